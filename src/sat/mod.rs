//! The engine: conflict-driven clause learning (CDCL) below a stack of assumptions.
//!
//! Start at `cdcl`, which is the search loop. It knows clauses, and every other kind of constraint only as a
//! [`Propagator`]. A learned clause is what the literature on answer sets calls a nogood, with its signs turned.
//!
//! Shared: the [`Problem`](crate::asp::Problem), and the [`Exchange`] of learned clauses. Per worker: one
//! [`Solver`].

mod analysis;
mod arena;
mod assumptions;
mod audit;
mod cdcl;
mod clauses;
mod fanout;
mod lemmas;
mod literal;
mod matrix;
mod priority;
mod propagator;
mod reduce;
mod restart;
mod sharing;
mod short;
mod solver;
mod steer;
mod trail;
mod vivify;
mod vsids;
mod watches;

pub(crate) use cdcl::Answer;
pub(crate) use lemmas::Lemmas;
pub(crate) use literal::{Literal, LiteralMap, Var, VarMap};
pub(crate) use priority::Priority;
pub(crate) use propagator::{Propagator, Verdict};
pub(crate) use sharing::Exchange;
pub(crate) use solver::Solver;
pub(crate) use trail::{Conflict, Reason, Trail};
