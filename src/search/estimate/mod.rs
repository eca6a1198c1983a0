//! Finding out how large a search is, by doing parts of it in random order.
//!
//! A worker's task is the *visit* of a *piece*. After each period, it sets aside the branches that have waited all that time,
//! and they become pieces in the `forest`. A gauge gives each a *breadth*. The `curve` learns from the visited pieces what a
//! breadth costs, `draw` picks the next pieces by that, and the `outlook` adds up the rest. No work is thrown away, and all
//! choices rest on effort, so one thread does the same on every run. The `tiling` turns a survey into the paths of a job.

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
