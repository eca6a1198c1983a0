//! Questions about all the models at once: their weight, their marginals, counts under assumptions, and samples.
//!
//! `tracing` runs a search's count with a trace. What that leaves can be kept as a [`Circuit`], with its `names`, and in a `file`.

mod compiled;
mod costs;
mod marginals;
mod names;
mod queries;
mod samples;
mod sampling;
#[cfg(test)]
mod tests;
mod tracing;

pub use compiled::Circuit;
pub(crate) use costs::{CostLevel, Costs};
pub use marginals::Marginal;
pub(crate) use names::{Meaning, Names, showing};
pub use queries::Queries;
pub use sampling::Sampling;
