//! Utilities for all other modules: cancellation and progress, big numbers, SIMD vectors, the resources that the
//! process was granted, and the tables of parameters and statistics.

mod bits;
mod control;
mod dominators;
pub(crate) mod effort;
mod files;
mod forecast;
mod grouping;
mod lists;
pub(crate) mod memory;
mod numbers;
mod parameters;
mod processors;
mod scc;
mod schedule;
mod simd;
mod statistics;
mod team;

pub(crate) use bits::{has_bit, members, ones, set_bit};
pub(crate) use control::POLL;
pub use control::{Control, Outcome, Progress, Stage};
pub(crate) use dominators::Dominators;
pub(crate) use files::{Sources, is_at};
pub use forecast::{Estimate, Forecast, Interval};
pub(crate) use grouping::repeats;
pub(crate) use lists::Lists;
pub use numbers::Weight;
pub(crate) use numbers::{Product, Random, Shuffle, mix};
pub(crate) use parameters::Parameters;
pub(crate) use processors::{Stopwatch, usable_processors};
pub(crate) use scc::{Components, strong_components};
pub(crate) use schedule::{Schedule, slow_growth};
pub use simd::Simd;
pub(crate) use simd::{Vector, Vectorised, copy_into, or_into};
pub use statistics::Statistics;
pub(crate) use team::Team;
