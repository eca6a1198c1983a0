//! Adds constraints that leave only the minimal models, so that an ordinary listing or count finds exactly those.
//!
//! The module `proof` shows once that the constraints suffice, which saves a minimality test of each answer. The proof
//! continues as long as `census` estimates enough answers to justify its effort. If the proof is abandoned, or runs
//! into a positive loop, each answer is tested instead.

use std::sync::Arc;

use super::census::Census;
use super::proof::Proof;
use crate::asp::{Asked, Moves, Preserve, Problem, Question, Request, prepare, prepare_with};
use crate::base::effort;
use crate::base::{Control, Simd};
use crate::program::{Lit, Program};

/// Prepares a problem whose models include all that are minimal in `targets`. Up to `limit` of them are wanted.
/// [`Problem::is_minimal`] tells whether the problem has no other models. Returns `None` only if the run is stopped.
pub(crate) fn prepare_minimal(
    program: &Program,
    request: &Request,
    (targets, limit): (&[Lit], u64),
    simd: Simd,
    control: &Control,
) -> Option<Arc<Problem>> {
    let plain = Arc::new(prepare(program, request, control)?);
    let question = Question::new(&plain, Asked { targets: Some(targets), simd, ..Asked::default() });
    let mut census = Census::new(&question, request.preserve == Preserve::Projection, limit, control);
    // A proof of minimality costs at least as much as preprocessing the program again.
    if !census.justifies(effort::RULE * program.rules().len() as u64) {
        return Some(plain);
    }
    let forbid_moves = &mut |mut moves: Moves<'_>| {
        Proof::run(&mut moves, &mut census, &request.parameters, simd, control)?;
        moves.commit();
        Some(())
    };
    let problem = prepare_with(program, request, control, targets, forbid_moves);
    control.proceed()?;
    Some(problem.map_or(plain, Arc::new))
}
