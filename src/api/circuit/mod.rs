//! Queries about all models at once: their total weight, marginals, counts under assumptions, and samples.
//!
//! `tracing` runs the model counter and records its search, as a circuit (a decision-DNNF) or as a weight. `compiled`
//! holds the public [`Circuit`], which adds `names` and `costs` to the graph. `marginals`, `queries` and `samples`
//! evaluate the circuit, and `sampling` has the options and the output of samples.
//!
//! The graph and its algorithms are in `crate::search::count::ddnnf`, and the compiled file is in `crate::store`.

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
