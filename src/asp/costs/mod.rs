//! The costs of minimize statements, and how unsatisfiable cores rewrite them.

mod aggregate_values;
mod budget;
mod objective;
mod stated_cores;
mod stored_objective;

pub(super) use aggregate_values::SoleRules;
pub(crate) use budget::Budget;
pub(crate) use objective::{Objective, Version};
pub(crate) use stated_cores::add_stated_cores;
pub(crate) use stored_objective::{Operand, Rewriting, RewrittenLevel};
