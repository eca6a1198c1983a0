//! Deletes the less useful half of the learned clauses when the database reaches its limit.
//!
//! A clause is useful if conflicts have used it often and its glue (LBD) is low (Audemard and Simon, 2009). Binary
//! clauses and the latest blocking clauses are spared. The focused and stable modes also spare the clauses of very low
//! glue, and those of low glue that are still in use (Oh, 2015).

use serde::{Deserialize, Serialize};

use super::arena::ClauseKind;
use super::database::Clauses;
use crate::base::Parameters;
use crate::sat::trail::Trail;

/// The score of a learned clause that is exempt from deletion because it is binary or has a low glue.
const PROTECTED: usize = usize::MAX - 1;
/// A clause with at least this use count has been in a recent conflict, since each reduction halves the counts.
const RECENT_USES: usize = 2;

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::sat) struct Reduction {
    /// The limit on the number of learned clauses.
    room: usize,
    /// No reduction happens until this many clauses have been added. Clauses that are reasons cannot be deleted, so
    /// without this delay a database full of reasons would be reduced at every conflict.
    earliest: u64,
    /// About how many blocking clauses are spared. They do not count toward `room`.
    spared: usize,
    /// How many clauses the last reduction kept for being binary or of low glue. They do not count toward `room`.
    protected: usize,
}

impl Reduction {
    pub fn new(parameters: &Parameters) -> Self {
        Self { room: parameters.reduce_first, earliest: 0, spared: 0, protected: 0 }
    }

    /// Raises the limit on learned clauses by a fraction of `imports`, the number of clauses from other workers.
    pub fn note_imports(&mut self, imports: usize, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(self.room + imports / parameters.share_room).max(self.room);
    }

    /// Raises the limit on learned clauses to cover those that a new solver has imported, and some that it will learn.
    pub fn make_room(&mut self, clauses: &mut Clauses, trail: &mut Trail, parameters: &Parameters) {
        self.room = parameters.reduce_most.min(clauses.added().len() + self.room / 2).max(self.room);
        clauses.room = self.room;
        clauses.delete(|_| false, trail, parameters);
    }

    /// Takes over the limits of another solver, whose learned clauses this one has been given.
    pub fn take_over_from(
        &mut self,
        other: &Self,
        clauses: &mut Clauses,
        trail: &mut Trail,
        parameters: &Parameters,
    ) {
        (self.room, self.protected) = (other.room, other.protected);
        clauses.room = self.room + self.protected;
        clauses.delete(|_| false, trail, parameters);
    }

    pub fn note_blocking_clause(&mut self, parameters: &Parameters) {
        self.spared = parameters.reduce_spared.min(self.spared + 1);
    }

    pub fn is_due(&self, clauses: &Clauses, parameters: &Parameters) -> bool {
        (clauses.deletable_count() >= self.room + self.spared + self.protected
            || clauses.is_crowded(parameters))
            && clauses.added_count() >= self.earliest
    }

    pub fn reduce(
        &mut self,
        clauses: &mut Clauses,
        trail: &mut Trail,
        is_hard: bool,
        parameters: &Parameters,
    ) {
        self.room = parameters.reduce_most.min(self.room + parameters.reduce_step);
        self.earliest = clauses.added_count() + clauses.added().len() as u64 / 8;
        let arena = &clauses.arena;
        let is_protected = |clause| {
            let (glue, uses) = (arena.glue(clause), arena.uses(clause));
            let has_low_glue =
                glue <= parameters.tier1_glue || glue <= parameters.tier2_glue && uses >= RECENT_USES;
            arena.literals(clause).len() == 2 || is_hard && has_low_glue
        };
        let worth = |clause| match arena.kind(clause) {
            ClauseKind::Given => usize::MAX,
            _ if arena.literals(clause).iter().any(|&literal| trail.is_fixed(literal)) => 0,
            ClauseKind::Learned { .. } if is_protected(clause) => PROTECTED,
            _ => 1 + (arena.uses(clause) + 1) * 1024 / (arena.glue(clause) + 2),
        };
        // Of two clauses with the same worth, the older is deleted first.
        let mut ranks: Vec<_> = clauses.added().map(worth).zip(0..).collect();
        let blocking =
            clauses.added().zip(0..).filter(|&(clause, _)| arena.kind(clause) == ClauseKind::Blocking);
        let blocking: Vec<usize> = blocking.map(|(_, index)| index).collect();
        self.spared = self.spared.min(blocking.len());
        let is_crowded = clauses.is_crowded(parameters);
        if is_crowded {
            self.spared /= 2;
        }
        blocking.iter().rev().take(self.spared).for_each(|&index| ranks[index].0 = usize::MAX);
        self.protected = ranks.iter().filter(|rank| rank.0 == PROTECTED).count();
        self.protected = self.protected.min(if is_crowded { 0 } else { parameters.reduce_most });
        clauses.room = self.room + self.spared + self.protected;
        let half = (clauses.deletable_count() - self.spared - self.protected) / 2;
        let median: (usize, usize) = *ranks.clone().select_nth_unstable(half.min(ranks.len() - 1)).1;
        clauses.age();
        clauses.delete(|index| ranks[index] < median || ranks[index].0 == 0, trail, parameters);
    }
}
