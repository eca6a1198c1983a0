//! Dominance breaking for minimal sets: constraints that no small change of the choices leads to a smaller set.

mod moves;
mod netlist;
mod pairs;

pub(crate) use moves::Moves;
pub(crate) use pairs::Pairs;
