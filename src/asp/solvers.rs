//! Putting a solver together, and keeping it from one phase of a run to the next.

use std::ops::{Deref, DerefMut};

use parking_lot::Mutex;

use super::propagators::{
    Acyclicity, Stability, SubsetTester, Unfounded, WeightConstraints, plain_solver, priority,
};
use super::question::Question;
use crate::sat::{ClauseKind, Lemmas, Literal, Solver};

/// A solver for the stable models that `question` admits, be they minimal or not. It has only the propagators that they need.
pub(crate) fn new_solver(question: &Question) -> Solver {
    let problem = &question.problem;
    let mut solver = plain_solver(problem, question.simd);
    if !problem.loops.nodes.is_empty() {
        solver.add_propagator(Unfounded::new(problem));
        let loops = &problem.loops;
        let needed =
            loops.supports.iter().filter(|support| loops.nodes[support.head as usize] == Literal::TRUE);
        needed
            .filter(|_| problem.parameters.phases_from_supports)
            .for_each(|support| solver.decider.prefer(support.condition));
    }
    if let Some(acyclicity) = Acyclicity::new(problem) {
        solver.add_propagator(acyclicity);
    }
    if !problem.head_cycles.is_empty() {
        // The nogoods of failed checks say little about the candidates that pass.
        solver.decider.ignore_phase_scores();
        solver.add_propagator(Stability::new(question));
    }
    restrict(&mut solver, question);
    solver
}

fn restrict(solver: &mut Solver, question: &Question) {
    question.units.iter().for_each(|&unit| solver.add_clause([unit], ClauseKind::Given));
    if let Some(bounds) = WeightConstraints::new(&question.bounds, priority::ADDED_WEIGHTS) {
        solver.add_propagator(bounds);
    }
}

/// The tester for the targets of `question`, if it has any.
pub(crate) fn new_tester(question: &Question) -> Option<SubsetTester> {
    Some(SubsetTester::new(question.targets.as_ref()?, new_solver(question)))
}

fn keep_to_minimal(mut solver: Solver, question: &Question) -> Solver {
    new_tester(question).into_iter().for_each(|tester| solver.add_propagator(tester));
    solver.decider.follow_preferences(question.targets.as_ref().map(|targets| &targets.preferences));
    solver
}

/// The solvers of one run that no worker holds. They keep what they have learned, so the questions of the run must
/// be about one problem or its extension, and each must admit no more than the one before.
#[derive(Default)]
pub(crate) struct SolverPool(Mutex<Vec<Solver>>);

impl SolverPool {
    pub fn lease(&self, question: &Question) -> Lease<'_> {
        let mut solver = self.0.lock().pop();
        if let Some(solver) = &mut solver {
            solver.reset();
            priority::OF_ONE_PHASE.into_iter().for_each(|priority| solver.remove_propagator(priority));
            solver.grow(question.problem.var_count);
            restrict(solver, question);
        }
        Lease {
            solver: Some(keep_to_minimal(solver.unwrap_or_else(|| new_solver(question)), question)),
            pool: Some(self),
        }
    }

    /// What the one that has learned most knows of the first `vars` variables.
    pub fn lemmas(&self, vars: usize) -> Option<Lemmas> {
        self.0
            .lock()
            .iter()
            .max_by_key(|solver| solver.clauses_added())
            .map(|solver| solver.export_lemmas(vars))
    }
}

/// A solver for just the models of a question, which returns to its pool.
pub(crate) struct Lease<'a> {
    solver: Option<Solver>,
    pool: Option<&'a SolverPool>,
}

impl Lease<'_> {
    /// A new solver that returns to none.
    pub fn private(question: &Question) -> Self {
        Self { solver: Some(keep_to_minimal(new_solver(question), question)), pool: None }
    }
}

impl Deref for Lease<'_> {
    type Target = Solver;

    fn deref(&self) -> &Solver {
        self.solver.as_ref().expect("it is taken only on drop")
    }
}

impl DerefMut for Lease<'_> {
    fn deref_mut(&mut self) -> &mut Solver {
        self.solver.as_mut().expect("it is taken only on drop")
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        if let Some(pool) = self.pool {
            pool.0.lock().extend(self.solver.take());
        }
    }
}
