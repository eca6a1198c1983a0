//! The paper's procedures `complete`, one in each file, and the simplified program `[P]_L` that they inspect.
//!
//! Each procedure returns sets of literals such that every stable model agrees with one of them, and the search makes
//! one branch for each set. The sets contradict each other, so no model is found twice. A *branching vector* such as
//! (1, 4) lists the least number of atoms that each branch removes from `[P]_L`.

mod by_cases;
mod core;
mod lookahead;
mod loops;
mod no_dual;
mod residual;
mod t_program;
#[cfg(test)]
mod tests;
mod three_program;
mod two_program;
mod unfounded;

pub(crate) use by_cases::ByCases;
pub(crate) use lookahead::Lookahead;
pub(crate) use no_dual::NoDual;
pub(crate) use residual::Clauses;
pub(crate) use t_program::TProgram;
pub(crate) use three_program::ThreeProgram;
pub(crate) use two_program::TwoProgram;
