//! Lists models with the default algorithm: CDCL near the root, bit sets below, and trials to choose between them.
//!
//! `hybrid` implements `complete`, the step that expands a node in the generic tree search `stable`. `trials` wraps
//! `hybrid` and changes its strategy, but never the set of models.

mod bit_refuter;
pub(super) mod bitsets;
mod blocking;
mod hybrid;
mod prover;
mod strategies;
mod trials;

pub(crate) use bitsets::AnyModel;
pub(crate) use strategies::TrialResults;

use super::auto::Auto;
use super::stable::Stable;
use super::work::Explorer;
use bitsets::Compiler;
use hybrid::Hybrid;
use trials::Trials;

/// One worker's search for all models.
pub(super) fn explorer(auto: &Auto) -> Box<dyn Explorer + '_> {
    let problem = &auto.question.problem;
    let slice = problem.parameters.slice;
    let may_use_bits = Compiler::accepts(problem) && auto.question.targets.is_none();
    let hybrid = Hybrid::new(auto, may_use_bits);
    if may_use_bits && problem.parameters.trials {
        Box::new(Stable::new(Trials::new(hybrid, &auto.trial_results, &problem.parameters), slice))
    } else {
        Box::new(Stable::new(hybrid, slice))
    }
}
