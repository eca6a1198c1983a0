//! The *survey*: estimating the size of a search by searching its subtrees in random order.
//!
//! A worker's task is the *visit* of one subtree. After each *period*, a stretch of effort that grows with the run, the
//! worker sets aside the branches that have been open for that whole period. They become new subtrees in the `forest`.
//! The `gauge` measures each subtree's *freedom*, roughly the number of variables that its guiding path leaves open.
//! The `curve` fits cost to freedom from the visited subtrees, `draw` picks the next subtrees by their expected cost,
//! and the `outlook` adds up the cost of the rest. The `tiling` turns a survey into *tiles*: guiding paths of estimated
//! size, for the parts of a job.
//!
//! No work is discarded. All choices depend on effort and none on the clock, so one thread does the same on every run.

mod curve;
mod draw;
mod forest;
mod gauge;
mod outlook;
mod prober;
mod subtree;
mod surveyor;
#[cfg(test)]
mod tests;
mod tiling;

pub(crate) use prober::{Prober, SizedWork, extent};
pub(crate) use subtree::Cost;
pub(crate) use surveyor::{Gauge, Pace, Purpose, Report, Survey};
pub(crate) use tiling::Tiling;
