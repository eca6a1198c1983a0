//! Counts that produce more than a number: a circuit, a total weight, or samples drawn without a circuit.
//!
//! These counts run on one worker, so that the result is the same on every run. In `first_to_finish`, the counter and
//! the `listing` each attempt the whole problem. A circuit is then built from the counter's trace or from the listing's
//! `rows`.

mod circuit;
mod first_to_finish;
mod listing;
mod lottery;
mod rows;
mod weighing;
mod witnesses;

pub(crate) use lottery::Lottery;
pub(crate) use witnesses::Witnesses;
