//! Dominance breaking for minimal sets: constraints that rule out a model if changing a few of its choices gives a
//! model with a smaller set.

mod moves;
mod netlist;
mod pairs;

pub(crate) use moves::Moves;
pub(crate) use pairs::Pairs;
