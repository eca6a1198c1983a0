//! The default algorithm.

mod goal;
mod tuning;

pub(crate) use goal::{Goal, Tightening};
pub use tuning::Simd;
pub(crate) use tuning::Tuning;

use super::Explorer;
use crate::prepare::Problem;

/// One worker's search. Its paths are over the program's atoms and condition atoms.
pub(crate) fn explorer<'a>(
    _problem: &'a Problem,
    _goal: Goal<'a>,
    _tuning: Tuning,
) -> Box<dyn Explorer + 'a> {
    unimplemented!("the engine is not in yet")
}
