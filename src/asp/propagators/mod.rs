//! The constraints that are not clauses, each a [`Propagator`](crate::sat::Propagator) in a file of its own.
//!
//! To add a propagator: write its file, give it a constant in `priority`, and add it to the solver in `asp::solvers`.

mod acyclicity;
mod any_of;
mod costs;
mod inclusion;
mod matching;
mod necessity;
pub(crate) mod priority;
mod stability;
mod subtours;
#[cfg(test)]
mod tests;
mod totalizer;
mod unfounded;
mod weights;
mod widening;

pub(crate) use acyclicity::Acyclicity;
pub(crate) use any_of::AnyOf;
pub(crate) use costs::CostBound;
pub(crate) use inclusion::SubsetTester;
pub(crate) use matching::Matching;
pub(crate) use stability::Stability;
pub(crate) use subtours::Subtours;
pub(crate) use unfounded::Unfounded;
pub(crate) use weights::{SavedWeights, WeightConstraints, plain_solver};
