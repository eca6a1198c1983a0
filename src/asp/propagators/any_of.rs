//! The clause that drives the search for consequences: the next model must be a witness of some undecided candidate.
//!
//! After each model the clause is replaced by a subset of itself, so the clause is not worth storing among the solver's
//! clauses. The subset implies the old clause, so everything learned from the old one stays valid. The method is that
//! of Gebser, Kaufmann and Schaub (2009).
//!
//! Invariant: at a fixpoint, the clause's first literal is true, or neither of its first two is false.

use super::priority;
use crate::sat::{Conflict, Literal, Priority, Propagator, Trail};

pub(crate) struct AnyOf {
    literals: Vec<Literal>,
    /// Where the last search for a literal that is not false ended.
    cursor: usize,
}

impl AnyOf {
    pub fn new(mut literals: Vec<Literal>) -> Self {
        literals.sort_unstable();
        literals.dedup();
        Self { literals, cursor: 0 }
    }
}

impl Propagator for AnyOf {
    fn priority(&self) -> Priority {
        priority::CANDIDATES
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.literals.iter().copied().for_each(visit);
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        for slot in 0..2 {
            let (len, cursor) = (self.literals.len(), self.cursor.max(slot));
            let mut places = (slot..len.min(2)).chain(cursor..len).chain(slot..cursor);
            match places.find(|&place| !trail.is_false(self.literals[place])) {
                Some(place) => {
                    self.literals.swap(slot, place);
                    self.cursor = if place < 2 { cursor } else { place };
                }
                None if slot == 0 => return Err(trail.fail(self.literals.iter().copied())),
                None => {
                    let reason = trail.store(&self.literals[1..]);
                    trail.assign(self.literals[0], reason);
                }
            }
            if trail.is_true(self.literals[0]) {
                break;
            }
        }
        Ok(())
    }

    fn undo(&mut self, _: &Trail, _: usize) {}

    fn audit(&self, trail: &Trail) {
        let is_at_rest =
            trail.is_true(self.literals[0]) || self.literals[..2].iter().all(|&l| !trail.is_false(l));
        assert!(is_at_rest, "the clause of the candidates is not propagated");
    }
}
