//! The completion as clauses, gates (conjunctions) and sums (weight constraints), and its preprocessing.

mod at_most_one;
mod blocks;
mod classes;
mod elimination;
mod factoring;
mod gate_finding;
mod redundancy;
mod settled_sums;
mod simplify;
mod statements;

pub(super) use at_most_one::Groups;
pub(super) use blocks::Shift;
pub(crate) use elimination::Growth;
pub(crate) use simplify::binary_clauses;
pub(crate) use statements::{Formula, Statements};
