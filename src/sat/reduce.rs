//! Reducing the learned clauses: when they fill their room, the half goes that is used least for its glue (LBD).
//!
//! Nothing relies on a learned clause to block a model, so any may go unless it is a reason. Glue as a measure of worth comes from
//! Glucose (Audemard and Simon, 2009).

use super::clauses::Clauses;
use super::trail::Trail;
use crate::base::Parameters;

pub(super) struct Reduction {
    room: usize,
    /// How many clauses must ever have been learned. Reasons cannot go, and must not make each conflict try again.
    earliest: u64,
    /// About how many blocking clauses are spared. They have a room of their own.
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
        self.room = parameters.reduce_most.min(clauses.learned().len() + self.room / 2).max(self.room);
        clauses.room = self.room;
        clauses.delete(|_| false, trail, parameters);
    }

    pub fn note_blocking_clause(&mut self, parameters: &Parameters) {
        self.spared = parameters.reduce_spared.min(self.spared + 1);
    }

    /// Keeps all clauses for good.
    pub fn suspend(&mut self) {
        self.earliest = u64::MAX;
    }

    pub fn is_due(&self, clauses: &Clauses, parameters: &Parameters) -> bool {
        (clauses.learned().len() >= self.room + self.spared
            || clauses.learned_words() >= parameters.reduce_words)
            && clauses.ever_learned() >= self.earliest
    }

    pub fn reduce(&mut self, clauses: &mut Clauses, trail: &mut Trail, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(self.room + parameters.reduce_step);
        clauses.room = self.room + self.spared;
        self.earliest = clauses.ever_learned() + clauses.learned().len() as u64 / 8;
        let worth = |clause| (clauses.arena.uses(clause) + 1) * 1024 / (clauses.arena.glue(clause) + 2);
        // Among equals the older goes first.
        let mut ranks: Vec<_> = clauses.learned().map(worth).zip(0..).collect();
        let blocking = clauses.learned().zip(0..).filter(|&(clause, _)| clauses.arena.glue(clause) == 0);
        let blocking: Vec<usize> = blocking.map(|(_, index)| index).collect();
        self.spared = self.spared.min(blocking.len());
        if clauses.learned_words() >= parameters.reduce_words {
            self.spared /= 2;
        }
        blocking.iter().rev().take(self.spared).for_each(|&index| ranks[index].0 = usize::MAX);
        let median: (usize, usize) = *ranks.clone().select_nth_unstable((ranks.len() - self.spared) / 2).1;
        clauses.age();
        clauses.delete(|index| ranks[index] < median, trail, parameters);
    }
}
