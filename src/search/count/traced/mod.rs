//! Counts that leave more than a number: a circuit, a weight, or samples for which no circuit is kept.
//!
//! They run on one worker, so that the result is the same on every run. The counter and the `listing` `race` on the whole
//! problem. The counter's trace or the listing's `rows` then make the circuit.

mod circuit;
mod listing;
mod lottery;
mod race;
mod rows;
mod weighing;
mod witnesses;

pub(crate) use lottery::Lottery;
pub(crate) use witnesses::Witnesses;
