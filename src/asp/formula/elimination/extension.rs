//! Extending a model to the variables that were eliminated although nothing defined them (Eén and Biere, 2005).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::Literal;

/// The clauses that held an eliminated variable positively, with it first, in the order of elimination.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extension {
    pub(in crate::asp) clauses: Lists<Literal>,
    /// The eliminated variables follow the problem's own, and end here.
    pub(in crate::asp) var_count: usize,
}

impl Extension {
    /// Appends the values of the eliminated variables to those of the problem's own. Each is false if it can be.
    pub fn extend(&self, values: &mut Vec<bool>) {
        values.resize(self.var_count, false);
        for clause in self.clauses.iter().rev() {
            if !clause.iter().any(|literal| values[literal.var().index()] == literal.is_positive()) {
                values[clause[0].var().index()] = true;
            }
        }
    }

    /// How many literals extending reads at most.
    pub fn size(&self) -> usize {
        self.clauses.items().len()
    }
}
