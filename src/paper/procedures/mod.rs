//! The paper's procedures `complete`, one to a file, and the simplified program `[P]_L` that they look at.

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
