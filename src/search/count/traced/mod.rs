//! Counts that produce more than a number: a circuit, a total weight, or samples drawn without a circuit.
//!
//! The result is the same on every run, and for any number of threads. In `first_to_finish`, the `counters` and the
//! `listing` each attempt the whole problem. A circuit is then built from the counters' traces or from the listing's
//! `rows`.

mod circuit;
mod counters;
mod first_to_finish;
mod listing;
mod lottery;
mod rows;
mod weighing;
mod witnesses;

pub(crate) use lottery::Lottery;
pub(crate) use witnesses::Witnesses;
