//! Searches for a caller that asks one program many questions. They run on the caller's thread and on one solver, the
//! `oracle`, which keeps what it has learned from each question to the next.
//!
//! Each search advances by about `Parameters::call` of effort at a time, and can be left at any point.

mod conflicts;
mod listing;
mod narrowing;
mod oracle;
mod repairs;

pub(crate) use conflicts::Conflicts;
pub(crate) use listing::Listing;
pub(crate) use narrowing::Narrowing;
pub(crate) use oracle::Oracle;
pub(crate) use repairs::Repairs;
