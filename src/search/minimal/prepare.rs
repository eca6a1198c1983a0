//! Compiles minimality into the problem, so that bit sets, the memo and the counter all work unchanged.
//!
//! One `proof` that the added constraints leave only minimal models replaces a test of each answer. The proof continues
//! as long as the `census` estimates enough answers to justify it. If it is abandoned, or runs into a positive loop,
//! each answer is tested instead.

use std::sync::Arc;

use super::census::Census;
use super::proof::Proof;
use crate::asp::{Asked, Moves, Preserve, Problem, Question, Request, prepare, prepare_with};
use crate::base::effort;
use crate::base::{Control, Simd};
use crate::program::{Lit, Program};

/// A problem that has all models that are minimal in `targets`, of which up to `limit` are wanted.
/// [`Problem::is_minimal`] tells whether it has only those. Returns `None` only if the run is stopped.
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
    // A proof costs at least a second preprocessing of the program.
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
