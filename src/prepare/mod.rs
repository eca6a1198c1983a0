//! From a program to the forms that the algorithms search.

mod circuit;
mod compile;
mod completion;
mod definitions;
mod dependency;
mod elimination;
mod factoring;
mod formula;
mod gate_finding;
mod head_cycles;
mod literal;
mod loops;
mod moves;
mod normal;
mod objective;
mod pairs;
mod prepared;
mod problem;
mod question;
mod redundancy;
mod rewriting;
mod simplify;
mod stated_cores;
mod steering;
mod sum;
mod targets;
#[cfg(test)]
mod tests;

pub(crate) use compile::{Request, prepare, prepare_with};
pub(crate) use definitions::Definitions;
pub(crate) use dependency::positive_loops;
pub(crate) use literal::{Literal, LiteralMap, Var, VarMap};
pub(crate) use loops::{Node, Support, SupportKind};
pub(crate) use moves::Moves;
pub(crate) use normal::{NormalProgram, PositiveLoops, TRANSLATION_VERSION, Untranslatable};
pub(crate) use objective::Objective;
pub(crate) use pairs::Pairs;
pub use prepared::Prepared;
pub(crate) use problem::{Edge, HeadCycle, Problem};
pub(crate) use question::{Asked, Question};
pub(crate) use rewriting::{Operand, Rewriting, RewrittenLevel};
pub(crate) use stated_cores::add_stated_cores;
pub(crate) use steering::{Advice, Change, DefaultSign, Stance, Steering};
pub(crate) use sum::{Costs, SumShape, Sums, Term, reduce_weights};
pub(crate) use targets::Targets;
