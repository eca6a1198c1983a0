//! Learned clauses outside a solver.

use serde::{Deserialize, Serialize};

use super::literal::Literal;
use crate::base::Lists;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Lemmas {
    clauses: Lists<Literal>,
    glues: Vec<usize>,
}

impl Lemmas {
    pub fn push(&mut self, glue: usize, clause: impl IntoIterator<Item = Literal>) {
        self.clauses.push(clause);
        self.glues.push(glue);
    }

    pub fn is_empty(&self) -> bool {
        self.glues.is_empty()
    }

    /// The glue and the literals of each clause.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Literal])> {
        self.glues.iter().copied().zip(self.clauses.iter())
    }
}
