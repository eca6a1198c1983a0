//! What a solver has learned, in a form that a solver of another process can start from.

use serde::{Deserialize, Serialize};

use super::literal::Literal;
use super::solver::Solver;
use crate::base::Lists;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Lemmas {
    clauses: Lists<Literal>,
    glues: Vec<usize>,
}

#[cfg(test)]
impl Lemmas {
    pub fn longest(&self) -> usize {
        self.clauses.iter().map(<[Literal]>::len).max().unwrap_or(0)
    }
}

impl Solver {
    /// The fixed literals and the learned clauses that speak only of the first `vars` variables. It must have forbidden no model.
    pub fn lemmas(&self, vars: usize) -> Lemmas {
        let units = self.trail.literals()[..self.trail.end_of_level(0)].chunks(1).map(|unit| (unit, 1));
        let arena = &self.clauses.arena;
        let learned = self.clauses.learned().map(|clause| (arena.literals(clause), arena.glue(clause)));
        let mut lemmas = Lemmas::default();
        for (clause, glue) in units.chain(learned) {
            if clause.iter().all(|literal| literal.var().index() < vars) {
                lemmas.clauses.push(clause.iter().copied());
                lemmas.glues.push(glue);
            }
        }
        lemmas
    }

    /// Learns `lemmas`, which hold in all the models that it seeks. There must be no assumptions.
    pub fn adopt(&mut self, lemmas: &Lemmas) {
        let mut clause = Vec::new();
        for (lemma, &glue) in lemmas.clauses.iter().zip(&lemmas.glues) {
            if lemma.iter().all(|&literal| self.trail.is_false(literal)) {
                return self.refuted = Some(0);
            }
            lemma.clone_into(&mut clause);
            self.trail.order_for_watching(&mut clause);
            self.add_learned(&clause, glue);
        }
        self.reduction.make_room(&mut self.clauses, &mut self.trail, &self.problem.parameters);
    }
}
