//! The layer between logic programs and the solver.
//!
//! `compile` turns a program into a [`Problem`]. A [`Question`] says what one phase of a run asks about that problem,
//! and `solvers` builds a solver for it, with the `propagators` for the constraints that are not clauses.

mod compile;
mod completion;
mod costs;
mod definitions;
mod dependency;
mod dominance;
mod edges;
mod formula;
mod growing;
mod head_cycles;
mod heuristic;
mod links;
mod loops;
mod placements;
mod problem;
mod propagators;
mod question;
mod solvers;
mod sum;
mod targets;
#[cfg(test)]
mod tests;

pub(crate) use compile::{Preserve, Request, prepare, prepare_counting, prepare_with};
pub(crate) use costs::{Budget, Objective, Operand, Rewriting, RewrittenLevel, Version, add_stated_cores};
pub(crate) use definitions::Definitions;
pub(crate) use dependency::Dependencies;
pub(crate) use dominance::{Moves, Pairs};
pub(crate) use growing::GrowingSolver;
pub(crate) use heuristic::{AtomPreferences, DefaultSign, modification_of};
pub(crate) use loops::{Node, SupportKind};
pub(crate) use problem::Problem;
pub(crate) use propagators::{
    AnyOf, CostBound, SavedWeights, Stability, SubsetTester, WeightConstraints, plain_solver, priority,
};
pub(crate) use question::{Asked, Question};
pub(crate) use solvers::{Lease, SolverPool, new_prover, new_solver, new_tester};
pub(crate) use sum::{Costs, SumShape, Sums, Term, reduce_weights};
pub(crate) use targets::Targets;
