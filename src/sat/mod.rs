//! An incremental SAT solver by conflict-driven clause learning (CDCL). It knows nothing of logic programs.
//!
//! Start at `solver` for the interface and at `search` for the loop. A constraint that is not a clause is a
//! [`Propagator`]. When a search takes long, the solver changes its heuristics (`mode`), and may apply inprocessing
//! (`simplify`).
//!
//! Invariant: every learned clause follows from the clauses and propagators that the solver has been given, and from no
//! assumption. So it stays valid in later calls, and in other solvers that were given the same. A constraint that
//! should hold only for a while must be conditional on an activation literal: see [`Solver::activate`].
//!
//! Shared between workers: the [`Cnf`] that they start from, and the [`Exchange`] of learned clauses. Per worker: one
//! [`Solver`].

mod analysis;
mod assume;
mod assumptions;
mod audit;
mod clauses;
mod cnf;
mod decide;
mod encoding;
mod exchange;
mod handover;
mod lemmas;
mod literal;
mod mode;
mod priority;
mod propagator;
mod restart;
mod saved;
mod search;
mod shallow;
mod sharing;
mod simplify;
mod solver;
mod stand_ins;
mod template;
#[cfg(test)]
mod tests;
mod ticks;
mod trail;
mod vivification;
mod vivify;

pub(crate) use clauses::ClauseKind;
pub(crate) use cnf::{Cnf, by_literal, implications};
pub(crate) use decide::{Modification, Preference, Preferences};
pub(crate) use encoding::Encoding;
pub(crate) use exchange::Exchange;
pub(crate) use lemmas::Lemmas;
pub(crate) use literal::{Literal, LiteralMap, Var, VarMap};
pub(crate) use mode::Mode;
pub(crate) use priority::Priority;
pub(crate) use propagator::{Propagator, Verdict};
pub(crate) use saved::SavedSolver;
pub(crate) use search::Answer;
pub(crate) use simplify::{ClauseId, Eliminator, Extension, Store};
pub(crate) use solver::Solver;
pub(crate) use stand_ins::StandIns;
pub(crate) use template::Template;
pub(crate) use trail::{Conflict, Reason, Trail};
