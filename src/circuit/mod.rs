//! Questions about all the models at once: their weight, their marginals, counts under assumptions, and samples.
//!
//! `tracing` runs a search's count with a trace. What that leaves can be kept as a [`Circuit`], with its `names`, and in a `file`.

mod compiled;
mod costs;
mod file;
mod marginals;
mod names;
mod queries;
mod samples;
mod sampling;
#[cfg(test)]
mod tests;
mod tracing;

pub use compiled::Circuit;
pub use file::Loaded;
pub use marginals::Marginal;
pub use queries::Queries;
pub use sampling::Sampling;
