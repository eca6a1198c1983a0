//! The minimality check for one component, while the rest of the problem is still open.

use super::minimality::Verdict;
use super::{Outcome, Solver};

impl Solver<'_> {
    /// Drops a check that was interrupted, which could else be mistaken for the next one.
    pub fn cancel_check(&mut self) {
        self.minimality.backtrack();
    }

    /// Checks one of the problem's head cycles, all of whose inputs the settled assumptions have assigned.
    /// If it has an unfounded set, the solver learns from that, and the assumptions are refuted.
    pub fn check_head_cycle(&mut self, index: usize, pause: u64) -> Outcome {
        match self.minimality.check_some(index..index + 1, self.problem, &mut self.trail, pause) {
            Verdict::Minimal => Outcome::Model,
            Verdict::Undecided => Outcome::Paused,
            Verdict::Unfounded(conflict) => {
                self.learn(conflict);
                Outcome::Exhausted
            }
        }
    }
}
