//! The solver's assignment as a row (a bit for each reported atom) and a key (the row's hash), both updated
//! incrementally from the part of the trail that changed.

use super::found::Found;
use crate::asp::Question;
use crate::sat::{Literal, Solver};

#[derive(Default)]
pub(super) struct Observer {
    /// The true literals that contribute to `key` and `row`, each with its position on the trail.
    counted: Vec<(u32, Literal)>,
    pub key: u64,
    /// The assignment as a bit for each output statement and each other reported atom. Empty if only keys are wanted.
    pub row: Vec<u64>,
}

impl Observer {
    pub fn update(&mut self, question: &Question, solver: &mut Solver, found: &Found) {
        if found.wants_rows() {
            self.row.resize(found.row_words(), 0);
        }
        let unchanged = solver.take_unchanged();
        while let Some((_, literal)) =
            self.counted.pop_if(|&mut (position, _)| position as usize >= unchanged)
        {
            self.key = self.key.wrapping_sub(question.keys[literal]);
            self.toggle(question, literal);
        }
        for (position, &literal) in solver.trail().literals().iter().enumerate().skip(unchanged) {
            if !question.columns_by_literal.get(literal.index()).is_empty() {
                self.counted.push((position as u32, literal));
                self.key = self.key.wrapping_add(question.keys[literal]);
                self.toggle(question, literal);
            }
        }
    }

    fn toggle(&mut self, question: &Question, literal: Literal) {
        if !self.row.is_empty() {
            for &column in &question.columns_by_literal[literal.index()] {
                self.row[column as usize / 64] ^= 1 << (column % 64);
            }
        }
    }

    /// Records the solver's assignment, which is a model.
    pub fn emit(&mut self, question: &Question, solver: &mut Solver, found: &mut Found) {
        debug_assert!(solver.trail().is_total());
        self.update(question, solver, found);
        self.record(found);
    }

    /// Records the assignment that the last [`Observer::update`] saw.
    pub fn record(&self, found: &mut Found) {
        debug_assert!(!found.wants_rows() || self.row.len() == found.row_words());
        found.keys.push(self.key);
        found.rows.extend_from_slice(&self.row);
    }
}
