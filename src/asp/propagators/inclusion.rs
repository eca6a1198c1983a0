//! Minimality by inclusion: a second solver, the *tester*, looks for a model with a smaller set of true target
//! literals.
//!
//! If the tester finds such a set, the main solver learns the clause that no model contains that set and one particular
//! additional target. The tester is given no guiding path and no blocking clause, so the learned clause holds in all
//! minimal models, on every path. The clause can be derived again after it is deleted, so no table of answers has to
//! grow.
//!
//! If the tester finds none, its reasons are kept as cores, which spare most later tests: see `necessity`.

use std::sync::Arc;

use super::necessity::Cores;
use super::priority;
use crate::asp::targets::Targets;
use crate::base::{Parameters, Schedule};
use crate::sat::{Answer, Literal, Priority, Propagator, Solver, Trail, Verdict};

/// The cores that show one set to be minimal may have about this many literals for each target of the problem. Reading
/// longer ones could take longer than a test.
const CORE_LITERALS: usize = 32;

/// Tests sets of targets for minimality. Its solver keeps what it learns, since the tested set enters only through
/// activation literals and a temporary constraint.
pub(crate) struct SubsetTester {
    targets: Arc<Targets>,
    parameters: Arc<Parameters>,
    solver: Solver,
    cores: Cores,
    /// The true targets of the current test that no core has shown to be needed.
    doubtful: Vec<Literal>,
    tracing: Schedule,
}

impl SubsetTester {
    /// `solver` must admit all minimal models, and nothing that is not a model.
    pub(crate) fn new(targets: &Arc<Targets>, mut solver: Solver, parameters: &Arc<Parameters>) -> Self {
        solver.decider.follow_preferences(Some(&targets.preferences));
        let (cores, doubtful, tracing) = Default::default();
        Self { targets: targets.clone(), parameters: parameters.clone(), solver, cores, doubtful, tracing }
    }

    /// Spends about `effort` on finding a model whose true targets are a proper subset of those that `hold` accepts.
    /// Calling it again with the same set resumes a paused search.
    pub fn find_smaller(&mut self, hold: impl Fn(Literal) -> bool + Copy, effort: u64) -> Answer {
        self.doubt_all(hold);
        self.drop_a_doubtful_target(hold, effort)
    }

    fn doubt_all(&mut self, hold: impl Fn(Literal) -> bool) {
        self.doubtful.clear();
        self.doubtful.extend(self.targets.unfixed().filter(|&target| hold(target)));
    }

    fn drop_a_doubtful_target(&mut self, hold: impl Fn(Literal) -> bool + Copy, effort: u64) -> Answer {
        let Self { targets, solver, doubtful, .. } = self;
        let limit = solver.effort().saturating_add(effort);
        solver.spend(2 * targets.literals.len() as u64);
        solver.activate(targets.literals.iter().filter(|&&target| !hold(target)).map(|&target| !target));
        solver.constrain(doubtful.iter().map(|&target| !target));
        solver.solve(limit)
    }

    /// Keeps the cores that have just refuted a subset of a set of `size` targets. `now` is the main solver's effort.
    fn keep_cores(&mut self, size: usize, now: u64) {
        let Self { targets, parameters, solver, cores, doubtful, tracing } = self;
        tracing.forfeit_before(now / 2);
        for &target in doubtful.iter() {
            if solver.trail().is_true(target) && tracing.is_due(now) {
                let start = solver.effort();
                let others: Box<[_]> = solver.assumptions_behind(target).map(|literal| !literal).collect();
                if others.len() * size <= CORE_LITERALS * targets.literals.len() {
                    cores.add(target, others, parameters.necessity_cores);
                }
                tracing.book(solver.effort() - start, parameters.necessity_share);
            }
        }
    }
}

impl Propagator for SubsetTester {
    fn priority(&self) -> Priority {
        priority::INCLUSION
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.targets.literals.iter().copied().for_each(visit);
    }

    fn undo(&mut self, _: &Trail, _: usize) {}

    fn check(&mut self, trail: &mut Trail, limit: u64) -> Verdict {
        debug_assert!(trail.is_total());
        let before = self.solver.effort();
        self.doubt_all(|target| trail.is_true(target));
        trail.spend(self.targets.literals.len() as u64);
        let size = self.doubtful.len();
        self.doubtful.retain(|&target| !self.cores.show_necessity(target, trail));
        if self.doubtful.is_empty() {
            return Verdict::Consistent;
        }
        let effort = limit.saturating_sub(trail.effort());
        let answer = self.drop_a_doubtful_target(|target| trail.is_true(target), effort);
        if answer == Answer::Refuted {
            self.keep_cores(size, trail.effort());
        }
        trail.spend(self.solver.effort() - before);
        trail.statistics.subset_checks += u64::from(answer != Answer::Paused);
        match answer {
            Answer::Refuted => Verdict::Consistent,
            Answer::Paused => Verdict::Paused,
            Answer::Model => {
                let held = self.targets.literals.iter().copied().filter(|&target| trail.is_true(target));
                let (smaller, spare): (Vec<_>, Vec<_>) =
                    held.partition(|&target| self.solver.trail().is_true(target));
                // The clause forbids the smaller set together with one more true target. The earliest assigned target
                // is chosen, since it is most often on the guiding path, and the clause then prunes the whole subtree.
                let oldest = spare.into_iter().min_by_key(|target| trail.position(target.var()));
                debug_assert!(oldest.is_some(), "the tester's set must be strictly smaller");
                trail.fail(smaller.into_iter().chain(oldest).map(|target| !target));
                Verdict::Conflicting
            }
        }
    }

    fn audit(&self, _: &Trail) {
        assert!(self.solver.assumptions().is_empty(), "the tester knows no path");
    }
}
