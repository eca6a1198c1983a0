//! The search for models whose sets of true target literals are minimal by inclusion.

mod census;
mod lawler;
mod prepare;
mod proof;

pub(crate) use lawler::Lawler;
pub(crate) use prepare::prepare_minimal;
