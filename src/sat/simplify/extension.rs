//! The clauses of removed variables, from which a model gets their values (Eén and Biere, 2005).

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::literal::Literal;

/// The clauses that held each removed variable, with its literal first, in the order of removal.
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

    /// Takes out the clauses that are `wanted`, which sees all of them in order.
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

    /// Completes a model in which all removed variables are false. Each stays false if it can.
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
