//! Shrinks an unsatisfiable core: leaves out one member after another, and tests whether the rest are still a core.
//!
//! A smaller core is a stronger constraint. A core raises the lower bound by its least weight, so dropping the lightest
//! member gains most. Each test has a budget, so the result need not be minimal (Marques-Silva and Lynce, 2011).

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::asp::Term;
use crate::base::Parameters;
use crate::sat::{Answer, Literal, Solver};

/// The cost literals whose negations the solver has just refuted. One of them holds in each model that the solver
/// admits.
pub(super) fn core_of(solver: &Solver) -> Vec<Literal> {
    solver.failed().iter().map(|&literal| !literal).collect()
}

/// Whether the solver's last refutation rests on no assumption.
pub(super) fn has_no_model(solver: &Solver) -> bool {
    solver.refuted().is_some_and(|depth| depth == 0 || solver.failed().is_empty())
}

pub(super) struct Shrinking {
    /// The members of the core, heaviest first. Those from index `untested` on have been tested.
    core: Vec<Literal>,
    untested: usize,
    /// The effort allowed for each test. The current test ends at the effort `test_end`, and all shrinking at `end`.
    allowance: u64,
    test_end: Option<u64>,
    end: u64,
}

impl Shrinking {
    /// Starts to shrink the core `terms`, with a budget in proportion to the `effort` that finding it took.
    pub fn new(mut terms: Vec<Term>, effort: u64, parameters: &Parameters, solver: &mut Solver) -> Self {
        debug_assert!(terms.len() > 1);
        terms.sort_by_key(|term| Reverse(term.weight));
        let budget = (parameters.core_shrinking * (effort + parameters.call / 8) as f64) as u64;
        // A core that was hard to find is seldom shrunk by tests that are each allowed only a part of that effort.
        let budget = budget.min(parameters.core_patience + effort);
        solver.retract(0);
        Self {
            core: terms.iter().map(|term| term.literal).collect(),
            untested: terms.len(),
            allowance: 2 * budget / terms.len() as u64,
            test_end: None,
            end: solver.effort() + budget,
        }
    }

    pub fn core(&self) -> &[Literal] {
        &self.core
    }

    /// Continues the current test until the effort reaches `limit`. Returns whether shrinking has finished.
    pub fn advance(&mut self, solver: &mut Solver, limit: u64) -> bool {
        let Some(test_end) = self.test_end else { return !self.begin_test(solver) };
        match solver.solve(limit.min(test_end)) {
            Answer::Paused if solver.effort() < test_end => return false,
            Answer::Paused | Answer::Model => {}
            Answer::Refuted if has_no_model(solver) => return false,
            Answer::Refuted => {
                let needed: FxHashSet<Literal> = core_of(solver).into_iter().collect();
                self.untested =
                    self.core[..self.untested].iter().filter(|&member| needed.contains(member)).count();
                self.core.retain(|member| needed.contains(member));
                debug_assert_eq!(self.core.len(), needed.len(), "the new core must be a subset of the old");
            }
        }
        self.test_end = None;
        false
    }

    fn begin_test(&mut self, solver: &mut Solver) -> bool {
        if self.untested == 0 || self.core.len() == 1 || solver.effort() >= self.end {
            return false;
        }
        self.untested -= 1;
        let (before, after) = (&self.core[..self.untested], &self.core[self.untested + 1..]);
        let wanted = before.iter().chain(after).map(|&member| !member);
        let common = solver.common_depth(wanted.clone());
        solver.retract(common);
        wanted.skip(common).for_each(|literal| solver.assume(literal));
        solver.spend(self.core.len() as u64);
        self.test_end = Some(solver.effort() + self.allowance);
        true
    }
}
