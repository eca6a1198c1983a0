//! Minimality by inclusion: a second solver, which knows no path, looks for a model with a smaller set of targets.
//!
//! If it finds one, no minimal model has that set and a further target. That clause holds on every path and may be
//! forgotten, so no table of answers grows.

use std::sync::Arc;

use super::priority;
use crate::asp::targets::Targets;
use crate::sat::{Answer, Literal, Priority, Propagator, Solver, Trail, Verdict};

/// It keeps what it learns, since a set enters only through assumptions.
pub(crate) struct SubsetTester {
    targets: Arc<Targets>,
    solver: Solver,
}

impl SubsetTester {
    /// `solver` must admit at least the minimal models, and only models.
    pub(crate) fn new(targets: &Arc<Targets>, mut solver: Solver) -> Self {
        solver.decider.follow_preferences(Some(&targets.preferences));
        Self { targets: targets.clone(), solver }
    }

    /// Searches for about `effort` for a model whose targets are a proper subset of those that `hold`. Asking again goes
    /// on where it paused.
    pub fn find_smaller(&mut self, hold: impl Fn(Literal) -> bool + Copy, effort: u64) -> Answer {
        let Self { targets, solver } = self;
        let limit = solver.effort().saturating_add(effort);
        solver.spend(2 * targets.literals.len() as u64);
        solver.activate(targets.literals.iter().filter(|&&target| !hold(target)).map(|&target| !target));
        solver.constrain(targets.unfixed().filter(|&target| hold(target)).map(|target| !target));
        solver.solve(limit)
    }
}

impl Propagator for SubsetTester {
    fn priority(&self) -> Priority {
        priority::INCLUSION
    }

    fn undo(&mut self, _: &Trail, _: usize) {}

    fn check(&mut self, trail: &mut Trail, limit: u64) -> Verdict {
        let before = self.solver.effort();
        let answer = self.find_smaller(|target| trail.is_true(target), limit.saturating_sub(trail.effort()));
        trail.spend(self.solver.effort() - before);
        trail.statistics.subset_checks += u64::from(answer != Answer::Paused);
        match answer {
            Answer::Refuted => Verdict::Consistent,
            Answer::Paused => Verdict::Paused,
            Answer::Model => {
                let held = self.targets.literals.iter().copied().filter(|&target| trail.is_true(target));
                let (smaller, spare): (Vec<_>, Vec<_>) =
                    held.partition(|&target| self.solver.trail().is_true(target));
                // The oldest is most often on the path, and then the clause serves all below it.
                let oldest = spare.into_iter().min_by_key(|target| trail.position(target.var()));
                trail.fail(smaller.into_iter().chain(oldest).map(|target| !target));
                Verdict::Conflicting
            }
        }
    }

    fn audit(&self, _: &Trail) {
        assert!(self.solver.assumptions().is_empty(), "the tester knows no path");
    }
}
