//! The search for one model below a worker's guiding path. It splits off a branch when another worker is idle.

use super::named_decisions::assume_any;
use super::tree::Tree;
use crate::asp::Question;
use crate::base::Statistics;
use crate::program::Lit;
use crate::sat::{Answer, Solver};

/// The statistics of a search that consists only of calls of `solver`. Each conflict counts as a leaf.
pub(super) fn statistics_of(solver: &Solver) -> Statistics {
    let statistics = *solver.statistics();
    Statistics { effort: solver.effort(), leaves: statistics.conflicts, ..statistics }
}

/// Whether another worker is idle, and the solver has had enough conflicts to choose a good variable to split on.
pub(super) fn must_divide(solver: &Solver, question: &Question, tree: &Tree) -> bool {
    tree.needs_branch() && solver.statistics().conflicts >= question.problem.parameters.divide_conflicts
}

/// Assumes the literals of `path` that follow the solver's assumptions.
pub(super) fn assume_path(solver: &mut Solver, question: &Question, path: &[Lit]) {
    path[solver.assumptions().len()..].iter().for_each(|&lit| solver.assume(question.problem.meaning(lit)));
}

/// Searches below the tree's path for about `Parameters::call` of effort. The solver's assumptions must be a prefix of
/// the path. A search that `follows_preferences` never splits, since another worker might then report some other model
/// before the preferred one.
pub(super) fn search_below(
    solver: &mut Solver,
    question: &Question,
    tree: &mut Tree,
    follows_preferences: bool,
) -> Answer {
    debug_assert!(
        solver.assumptions().last().copied()
            == tree.path()[..solver.assumptions().len()].last().map(|&lit| question.problem.meaning(lit)),
        "the assumptions have left the path"
    );
    assume_path(solver, question, tree.path());
    let divides = !follows_preferences && must_divide(solver, question, tree);
    // Before a split, the search runs only long enough to make a decision.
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
