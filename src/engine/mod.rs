//! The engine: an assignment, the propagators that extend it, and conflict learning.
//!
//! Shared: the [`Problem`](crate::prepare::Problem), with the clauses that workers post there. Per worker: one [`Solver`].

mod acyclic;
mod assumptions;
mod clauses;
mod demand;
mod learning;
mod minimality;
mod order;
mod probing;
mod schedule;
mod scoped;
mod sharing;
mod solver;
mod sums;
mod trail;
mod unfounded;

pub(crate) use assumptions::Outcome;
pub(crate) use solver::Solver;
pub(crate) use trail::Trail;
