//! The constraints that are not clauses, each a [`Propagator`](crate::engine::Propagator) in a file of its own, and
//! the solvers that have them.
//!
//! To add a kind: write its file, give it a [`Priority`](crate::engine::Priority), and add it in `pool`.

mod acyclicity;
mod any_of;
mod costs;
mod inclusion;
mod minimality;
mod pool;
#[cfg(test)]
mod tests;
mod unfounded;
mod weights;
mod widening;

pub(crate) use any_of::AnyOf;
pub(crate) use costs::CostBound;
pub(crate) use inclusion::SubsetTester;
pub(crate) use minimality::Minimality;
pub(crate) use pool::{Lease, SolverPool, new_solver, new_tester};
pub(crate) use weights::{WeightConstraints, plain_solver};
