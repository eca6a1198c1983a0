//! The search for one model below a worker's path, which gives a branch to a worker that is waiting.

use super::named_decisions::assume_any;
use super::tree::Tree;
use crate::asp::Question;
use crate::base::Statistics;
use crate::sat::{Answer, Solver};

/// The counters of a search that `solver` does alone, and whose leaves are its conflicts.
pub(super) fn statistics_of(solver: &Solver) -> Statistics {
    let statistics = *solver.statistics();
    Statistics { effort: solver.effort(), leaves: statistics.conflicts, ..statistics }
}

/// Whether a worker is waiting, and the solver has seen enough to choose a branch.
pub(super) fn must_divide(solver: &Solver, question: &Question, tree: &Tree) -> bool {
    tree.needs_branch() && solver.statistics().conflicts >= question.problem.parameters.divide_conflicts
}

/// Searches for the effort of a call. The solver's assumptions must be a prefix of the path.
/// A search that `follows_preferences` does not divide, since another worker might then come first with a model that is not preferred.
pub(super) fn search_below(
    solver: &mut Solver,
    question: &Question,
    tree: &mut Tree,
    follows_preferences: bool,
) -> Answer {
    for &lit in &tree.path()[solver.assumptions().len()..] {
        solver.assume(question.problem.meaning(lit));
    }
    let divides = !follows_preferences && must_divide(solver, question, tree);
    // To divide, the search runs only for long enough to come to a decision.
    let answer =
        solver.solve(solver.effort() + question.problem.parameters.call / if divides { 16 } else { 1 });
    if answer == Answer::Paused
        && divides
        && let Some(literal) = assume_any(solver, &question.problem, |var| question.may_divide_on(var))
    {
        tree.descend(question.name(literal), 0.5);
    }
    answer
}
