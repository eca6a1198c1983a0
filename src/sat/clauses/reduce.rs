//! Deletes the less useful half of the learned clauses when the database reaches its limit.
//!
//! A clause is useful if conflicts have used it often and its glue (LBD) is low (Audemard and Simon, 2009). The latest blocking
//! clauses are spared.

use super::arena::ClauseKind;
use super::database::Clauses;
use crate::base::Parameters;
use crate::sat::trail::Trail;

pub(in crate::sat) struct Reduction {
    /// The limit on the number of learned clauses.
    room: usize,
    /// The serial number before which there is no reduction. Reasons cannot be deleted, and must not make each conflict try again.
    earliest: u64,
    /// About how many blocking clauses are spared. They do not count toward `room`.
    spared: usize,
}

impl Reduction {
    pub fn new(parameters: &Parameters) -> Self {
        Self { room: parameters.reduce_first, earliest: 0, spared: 0 }
    }

    /// Makes room for a part of `imports` clauses of other workers.
    pub fn note_imports(&mut self, imports: usize, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(self.room + imports / parameters.share_room).max(self.room);
    }

    /// Makes room for the clauses that a new solver has been given, and for some of its own.
    pub fn make_room(&mut self, clauses: &mut Clauses, trail: &mut Trail, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(clauses.added().len() + self.room / 2).max(self.room);
        clauses.room = self.room;
        clauses.delete(|_| false, trail, parameters);
    }

    pub fn note_blocking_clause(&mut self, parameters: &Parameters) {
        self.spared = parameters.reduce_spared.min(self.spared + 1);
    }

    pub fn is_due(&self, clauses: &Clauses, parameters: &Parameters) -> bool {
        (clauses.deletable_count() >= self.room + self.spared
            || clauses.added_words() >= parameters.reduce_words)
            && clauses.added_count() >= self.earliest
    }

    pub fn reduce(&mut self, clauses: &mut Clauses, trail: &mut Trail, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(self.room + parameters.reduce_step);
        clauses.room = self.room + self.spared;
        self.earliest = clauses.added_count() + clauses.added().len() as u64 / 8;
        let arena = &clauses.arena;
        let worth = |clause| match arena.kind(clause) {
            ClauseKind::Given => usize::MAX,
            _ => (arena.uses(clause) + 1) * 1024 / (arena.glue(clause) + 2),
        };
        // Among equals the older goes first.
        let mut ranks: Vec<_> = clauses.added().map(worth).zip(0..).collect();
        let blocking =
            clauses.added().zip(0..).filter(|&(clause, _)| arena.kind(clause) == ClauseKind::Blocking);
        let blocking: Vec<usize> = blocking.map(|(_, index)| index).collect();
        self.spared = self.spared.min(blocking.len());
        if clauses.added_words() >= parameters.reduce_words {
            self.spared /= 2;
        }
        blocking.iter().rev().take(self.spared).for_each(|&index| ranks[index].0 = usize::MAX);
        let half = (clauses.deletable_count() - self.spared) / 2;
        let median: (usize, usize) = *ranks.clone().select_nth_unstable(half).1;
        clauses.age();
        clauses.delete(|index| ranks[index] < median, trail, parameters);
    }
}
