//! The search for models whose sets of true target literals are minimal by inclusion.

mod census;
mod lawler;
mod prepare;
mod proof;
mod target_order;

pub(crate) use lawler::Lawler;
pub(crate) use prepare::prepare_minimal;
pub(crate) use target_order::TargetOrder;
