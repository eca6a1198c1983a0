//! Extends a model to eliminated variables that had no definition (Eén and Biere, 2005).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::Literal;

/// The extension stack: the clauses in which an eliminated variable occurred positively, with that literal first, in
/// the order of elimination.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extension {
    pub(in crate::asp) clauses: Lists<Literal>,
    /// The number of variables including the eliminated ones, which are numbered after the problem's own.
    pub(in crate::asp) var_count: usize,
}

impl Extension {
    /// Appends the values of the eliminated variables to a model of the problem. A variable is false unless a clause
    /// needs it.
    pub fn extend(&self, values: &mut Vec<bool>) {
        debug_assert!(values.len() <= self.var_count);
        values.resize(self.var_count, false);
        for clause in self.clauses.iter().rev() {
            debug_assert!(clause[0].is_positive());
            if !clause.iter().any(|literal| values[literal.var().index()] == literal.is_positive()) {
                values[clause[0].var().index()] = true;
            }
        }
    }

    /// The most literals that [`Extension::extend`] reads.
    pub fn size(&self) -> usize {
        self.clauses.items().len()
    }
}
