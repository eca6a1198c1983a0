//! The extension stack: the clauses of eliminated variables, from which those variables get their values in a model
//! (Eén and Biere, 2005).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::literal::Literal;

/// The clauses that contained each removed variable, in the order of removal. Each starts with that variable's literal.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extension {
    clauses: Lists<Literal>,
}

impl Extension {
    /// Adds a clause of the variable of `removed`. All clauses of one variable must come together.
    pub(super) fn push(&mut self, removed: Literal, others: impl IntoIterator<Item = Literal>) {
        self.clauses.push([removed].into_iter().chain(others));
    }

    pub(super) fn append(&mut self, later: &Self) {
        later.clauses.iter().for_each(|clause| _ = self.clauses.push(clause.iter().copied()));
    }

    /// Removes and returns the clauses that `is_wanted` accepts. It is called on every clause, oldest first.
    pub(super) fn extract(&mut self, mut is_wanted: impl FnMut(&[Literal]) -> bool) -> Lists<Literal> {
        let mut wanted = Lists::default();
        for clause in std::mem::take(&mut self.clauses).iter() {
            if is_wanted(clause) { &mut wanted } else { &mut self.clauses }.push(clause.iter().copied());
        }
        wanted
    }

    pub fn literals_mut(&mut self) -> &mut [Literal] {
        self.clauses.items_mut()
    }

    /// Extends a model to the removed variables, which must be false in `values` at the start. Each becomes true only
    /// if one of its clauses requires that.
    pub fn extend(&self, values: &mut [bool]) {
        for clause in self.clauses.iter().rev().filter(|clause| clause[0].is_positive()) {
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
