//! The search for the least cost, by branch and bound, unsatisfiable cores, neighbourhoods and bit sets.

mod bit_proof;
mod cores;
mod first_model;
mod interludes;
mod learned;
mod neighbourhoods;
mod optimizer;
mod optimum;
mod pace;
mod saved_worker;
mod shrink;
mod solvers;
mod ties;
mod tighten;
mod turns;

pub(crate) use learned::Learned;
pub(crate) use optimizer::Optimizer;
pub(crate) use optimum::Optimum;
pub(crate) use tighten::tighten_budget;
