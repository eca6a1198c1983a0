//! How a solver stores and propagates its clauses, and which ones it deletes.

mod arena;
mod database;
mod matrix;
mod reduce;
mod short;
mod watches;

pub(crate) use arena::ClauseKind;
pub(super) use arena::ClauseRef;
pub(super) use database::Clauses;
pub(super) use reduce::Reduction;
