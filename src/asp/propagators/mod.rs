//! The constraints that are not clauses, each a [`Propagator`](crate::sat::Propagator) in a file of its own, and
//! the solvers that have them.
//!
//! To add a kind: write its file, give it a [`Priority`](crate::sat::Priority), and add it in `pool`.

mod acyclicity;
mod any_of;
mod costs;
mod inclusion;
mod stability;
#[cfg(test)]
mod tests;
mod unfounded;
mod weights;
mod widening;

pub(crate) use acyclicity::Acyclicity;
pub(crate) use any_of::AnyOf;
pub(crate) use costs::CostBound;
pub(crate) use inclusion::SubsetTester;
pub(crate) use stability::Minimality;
pub(crate) use unfounded::Unfounded;
pub(crate) use weights::{WeightConstraints, plain_solver};
