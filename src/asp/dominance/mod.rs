//! TODO

mod moves;
mod netlist;
mod pairs;

pub(crate) use moves::Moves;
pub(crate) use pairs::Pairs;
