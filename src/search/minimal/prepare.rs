//! Making minimality a part of the problem, so that bit sets, the memo and the counter all serve as they are.
//!
//! One `proof` takes the place of a test for each answer. It goes on for as long as the `census` finds the answers many
//! enough to repay it. If it is given up, or meets a loop, each answer is tested after all.

use std::sync::Arc;

use super::census::Census;
use super::proof::Proof;
use crate::asp::{Asked, Moves, Preserve, Problem, Question, Request, prepare, prepare_with};
use crate::base::effort;
use crate::base::{Control, Simd};
use crate::program::{Lit, Program};

/// A problem with all the models that are minimal in `targets`, of which up to `limit` are wanted. It says whether it has
/// others. Fails only if it is stopped.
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
    // Preparing once more is the least that a proof costs.
    if !census.repays(effort::RULE * program.rules().len() as u64) {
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
