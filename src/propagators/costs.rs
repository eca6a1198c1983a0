//! The bound of branch and bound: the next model must cost less than the best so far, compared by priority.
//!
//! Invariant: `room` is exact for the part of the trail that has been counted, and at rest no open term would overdraw
//! it. Each bound is tighter than the last, so what was learned under that stays true (Simons, Niemelä and Soininen,
//! 2002).

use crate::engine::{Conflict, Priority, Propagator, Trail};
use crate::prepare::{Literal, Problem};

pub(crate) struct CostBound {
    /// For each priority, the bound less the costs of the true literals.
    room: Vec<i64>,
    counted: usize,
    is_at_rest: bool,
    causes: Vec<Literal>,
}

impl CostBound {
    pub fn below(costs: &[i64], problem: &Problem) -> Self {
        let mut room: Vec<i64> =
            costs.iter().zip(&problem.costs).map(|(cost, level)| cost - level.offset).collect();
        room.last_mut().into_iter().for_each(|last| *last -= 1);
        Self { room, counted: 0, is_at_rest: false, causes: Vec::new() }
    }

    fn count(&mut self, literals: &[Literal], sign: i64, problem: &Problem) {
        for &(at, weight) in literals.iter().flat_map(|literal| &problem.costs_by_literal[literal.index()]) {
            self.room[at as usize] -= sign * weight;
            self.is_at_rest = false;
        }
    }

    /// Priorities without room can take nothing more. The first one with room decides.
    fn deciding_priority(&self) -> usize {
        self.room.iter().position(|&room| room != 0).unwrap_or(self.room.len() - 1)
    }

    fn gather_causes(&mut self, deciding: usize, problem: &Problem, trail: &mut Trail) {
        self.causes.clear();
        for level in &problem.costs[..=deciding] {
            trail.effort += problem.parameters.effort_scan * level.terms.len() as u64;
            let paid = level.terms.iter().filter(|term| trail.is_true(term.literal));
            self.causes.extend(paid.map(|term| !term.literal));
        }
    }
}

impl Propagator for CostBound {
    fn priority(&self) -> Priority {
        Priority::Goal
    }

    fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        self.count(&trail.literals()[self.counted..], 1, problem);
        self.counted = trail.len();
        if std::mem::replace(&mut self.is_at_rest, true) {
            return Ok(());
        }
        let deciding = self.deciding_priority();
        if self.room[deciding] < 0 {
            self.gather_causes(deciding, problem, trail);
            return Err(trail.fail(self.causes.iter().copied()));
        }
        for (at, level) in problem.costs[..=deciding].iter().enumerate() {
            let (room, mut reason) = (self.room[at], None);
            for term in level.terms.iter().take_while(|term| term.weight > room) {
                trail.effort += problem.parameters.effort_scan;
                if trail.is_open(term.literal.var()) {
                    let reason = *reason.get_or_insert_with(|| {
                        self.gather_causes(at, problem, trail);
                        trail.store(&self.causes)
                    });
                    trail.assign(!term.literal, reason);
                }
            }
            if reason.is_some() {
                self.is_at_rest = false;
                break;
            }
        }
        Ok(())
    }

    fn undo(&mut self, problem: &Problem, trail: &Trail, len: usize) {
        self.count(trail.literals().get(len..self.counted).unwrap_or_default(), -1, problem);
        // The trail was at rest there under an earlier bound, and may not be under this one.
        (self.counted, self.is_at_rest) = (self.counted.min(len), false);
    }

    fn audit(&self, problem: &Problem, trail: &Trail) {
        for (level, &room) in problem.costs[..=self.deciding_priority()].iter().zip(&self.room) {
            let is_forced =
                level.terms.iter().any(|term| term.weight > room && trail.is_open(term.literal.var()));
            assert!(room >= 0 && !is_forced, "the bound on the costs is not propagated");
        }
    }
}
