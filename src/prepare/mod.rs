//! From a program to the forms that the algorithms search.

mod compile;
mod completion;
mod formula;
mod head_cycles;
mod lemmas;
mod literal;
mod loops;
mod normal;
mod problem;
mod simplify;
mod sum;

pub(crate) use compile::{Request, prepare};
pub(crate) use head_cycles::HeadCycle;
pub(crate) use lemmas::Lemmas;
pub(crate) use literal::{Literal, LiteralMap, Var, VarMap};
pub(crate) use loops::{Node, SupportKind};
pub(crate) use normal::{NormalProgram, PositiveLoops, TRANSLATION_VERSION, Untranslatable};
pub(crate) use problem::Problem;
pub(crate) use sum::{SumShape, Term, reduce_weights};
