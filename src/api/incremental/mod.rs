//! [`IncrementalSolver`], which asks one program many questions.
//!
//! `solver` holds the program and its oracle. A `call` answers one search on the oracle, and writes its models as `records`.
//! A call that proves large moves to the parallel search, in the `background`. `explanations` lists conflicts and repairs,
//! and `write` prints the models of each step of a program.

mod answers;
mod background;
mod call;
mod explanations;
mod records;
mod solver;
#[cfg(test)]
mod tests;
mod write;

pub use answers::Answers;
pub use explanations::{Explanation, Explanations};
pub use solver::IncrementalSolver;
