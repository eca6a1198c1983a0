//! The costs of minimize statements, and how unsatisfiable cores rewrite them.

mod budget;
mod objective;
mod stated_cores;
mod stored_objective;

pub(crate) use budget::Budget;
pub(crate) use objective::Objective;
pub(crate) use stated_cores::add_stated_cores;
pub(crate) use stored_objective::{Operand, Rewriting, RewrittenLevel};
