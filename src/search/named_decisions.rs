//! Turns the solver's decisions into branches. A guiding path can contain only *named* variables, which stand for
//! atoms, while the solver also decides auxiliary variables such as rule bodies.

use std::cmp::Reverse;

use crate::asp::Problem;
use crate::sat::{Literal, Solver, Var, Verdict};

/// Turns the first decision into an assumption, and returns it. If its variable stands for no atom, all decisions are
/// undone, and a literal of an atom that helps to make the decision true is assumed instead.
pub(crate) fn assume_first_decision(solver: &mut Solver, problem: &Problem) -> Option<Literal> {
    let mut decision = solver.decisions().next()?;
    if !problem.is_named(decision.var()) {
        solver.undo_decisions();
        decision = problem.definitions.backtrace(decision, |inputs| {
            let open = inputs.iter().filter(|input| solver.trail().is_open(input.var()));
            open.max_by_key(|input| solver.decider.activity(input.var())).copied()
        })?;
    }
    debug_assert!(problem.is_named(decision.var()));
    solver.assume(decision);
    Some(decision)
}

/// Like [`assume_first_decision`], but only for a variable that `is_wanted` accepts. If the first decision is not
/// wanted, the most active named variable that is wanted is assumed instead.
pub(super) fn assume_any(
    solver: &mut Solver,
    problem: &Problem,
    is_wanted: impl Fn(Var) -> bool,
) -> Option<Literal> {
    let first = solver.decisions().next()?.var();
    if first.index() < problem.var_count && is_wanted(first) {
        // After inprocessing, a gate's output can be open while all its inputs are assigned. No input can then replace
        // the decision, and the code below picks a variable.
        if let Some(literal) = assume_first_decision(solver, problem) {
            return Some(literal);
        }
    }
    let named = (0..problem.definitions.named_count()).map(Var::new);
    solver.spend(named.len() as u64);
    let is_free = |var: Var| {
        solver.trail().is_decidable(var)
            || !solver.trail().is_open(var) && solver.depth_of(var) > solver.assumptions().len()
    };
    let free = named.filter(|&var| is_free(var) && is_wanted(var));
    let literal = solver.decider.phase(free.max_by_key(|&var| solver.decider.activity(var))?);
    solver.undo_decisions();
    solver.assume(literal);
    Some(literal)
}

/// The decisions, and the literals that they imply.
pub(super) fn decided_literals(solver: &Solver) -> &[Literal] {
    &solver.trail().literals()[solver.trail_len_at(solver.assumptions().len())..]
}

/// Undoes all decisions, and returns the undone literals whose variables are wanted, the most active first.
pub(super) fn take_decided(solver: &mut Solver, is_wanted: impl Fn(Var) -> bool) -> Vec<Literal> {
    debug_assert!(solver.trail().is_total());
    let mut literals = decided_literals(solver).to_vec();
    literals.retain(|literal| is_wanted(literal.var()));
    literals.sort_by_key(|literal| Reverse(solver.decider.activity(literal.var())));
    solver.undo_decisions();
    literals
}

/// Assumes and propagates a literal of the model whose decisions have just been undone.
pub(super) fn assume_from_model(solver: &mut Solver, literal: Literal) {
    debug_assert!(solver.decisions().next().is_none());
    solver.assume(literal);
    assert_eq!(solver.propagate(u64::MAX), Verdict::Consistent, "a model has refuted its own literal");
}

/// If the current model has a decision on a variable that stands for no atom, backtracks over that decision and returns
/// true. The next search then reaches the same model by deciding atoms.
pub(crate) fn redecide_by_names(solver: &mut Solver, problem: &Problem) -> bool {
    debug_assert!(solver.trail().is_total());
    let is_named = |literal: &Literal| problem.is_named(literal.var());
    let Some(kept) = solver.decisions().position(|decision| !is_named(&decision)) else { return false };
    let undone = &solver.trail().literals()[solver.trail_len_at(solver.assumptions().len() + kept)..];
    let named: Vec<Literal> = undone.iter().copied().filter(is_named).collect();
    solver.redecide(kept, named.into_iter());
    true
}
