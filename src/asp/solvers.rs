//! Builds solvers for a question, and keeps them from one phase of a run to the next.
//!
//! A solver's learned clauses follow from everything that it has been given: the problem, the question's units and
//! bounds, and whatever a search adds, such as cost bounds, cores and blocking clauses. Removing a propagator does not
//! remove what was learned from it. So a solver may be reused only where all of that holds in every model that is still
//! wanted.

use std::ops::{Deref, DerefMut};

use parking_lot::Mutex;

use super::problem::Problem;
use super::propagators::{
    Acyclicity, Matching, Stability, SubsetTester, Subtours, Unfounded, WeightConstraints, plain_solver,
    priority,
};
use super::question::Question;
use crate::sat::{ClauseKind, Lemmas, Literal, Solver};

/// A solver for the stable models that `question` admits, whether or not they are minimal in its targets. It has only
/// the propagators that the problem needs.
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
    if let Some(subtours) = Subtours::new(problem) {
        solver.add_propagator(subtours);
    }
    if let Some(acyclicity) = Acyclicity::new(problem) {
        solver.add_propagator(acyclicity);
    }
    if !problem.head_cycles.is_empty() {
        // Phase scores follow the signs in learned clauses. The clauses of failed stability checks say little about the
        // candidates that pass, so those scores would mislead.
        solver.decider.ignore_phase_scores();
        solver.add_propagator(Stability::new(question));
    }
    restrict(&mut solver, question);
    solver
}

/// Like [`new_solver`], for a search that has proved hard. It also has the redundant propagators, which only slow an easy
/// search down.
pub(crate) fn new_prover(question: &Question) -> Solver {
    let mut solver = new_solver(question);
    add_redundant_propagators(&mut solver, &question.problem);
    solver
}

pub(super) fn add_redundant_propagators(solver: &mut Solver, problem: &Problem) {
    if let Some(matching) = Matching::new(&problem.placements, &problem.parameters) {
        solver.add_propagator(matching);
    }
}

fn restrict(solver: &mut Solver, question: &Question) {
    question.units.iter().for_each(|&unit| solver.add_clause([unit], ClauseKind::Given));
    if let Some(bounds) = WeightConstraints::new(&question.bounds, priority::ADDED_WEIGHTS) {
        solver.add_propagator(bounds);
    }
}

/// The tester for subset minimality in the targets of `question`, if it has any.
pub(crate) fn new_tester(question: &Question) -> Option<SubsetTester> {
    Some(SubsetTester::new(question.targets.as_ref()?, new_solver(question), &question.problem.parameters))
}

fn keep_to_minimal(mut solver: Solver, question: &Question) -> Solver {
    new_tester(question).into_iter().for_each(|tester| solver.add_propagator(tester));
    solver.decider.follow_preferences(question.targets.as_ref().map(|targets| &targets.preferences));
    solver
}

/// The idle solvers of one run. They keep their learned and blocking clauses, so all questions of the run must be about
/// one problem or its extension, and no later search may want a model that an earlier one has ruled out. For example,
/// the cost bounds and cores of an optimisation admit all optimal models, so the listing of those can reuse its
/// solvers.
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

    /// The learned clauses over the first `vars` variables, from the idle solver that has added the most clauses. They
    /// depend on everything that this solver was given, so they are valid elsewhere only if no search has blocked an
    /// answer.
    pub fn lemmas(&self, vars: usize) -> Option<Lemmas> {
        self.0
            .lock()
            .iter()
            .max_by_key(|solver| solver.clauses_added())
            .map(|solver| solver.export_lemmas(vars))
    }
}

/// A solver for exactly the models of a question. When dropped, the lease returns the solver to its pool, if any.
pub(crate) struct Lease<'a> {
    solver: Option<Solver>,
    pool: Option<&'a SolverPool>,
}

impl Lease<'_> {
    /// A new solver that belongs to no pool, so that nothing it learns outlives the lease.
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
