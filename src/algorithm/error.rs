//! Why an algorithm does not take a program.

use super::Algorithm;

/// A program is outside the class of the chosen [`Algorithm`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{algorithm}` cannot run this program: {reason}\nhelp: use `--algorithm {alternative}`")]
pub struct ClassError {
    pub(super) algorithm: Algorithm,
    pub(super) rule: Option<usize>,
    pub(super) reason: String,
    pub(super) alternative: Algorithm,
}

impl ClassError {
    /// The place in [`Program::rules`](crate::Program::rules) of a rule that puts the program outside, unless
    /// its number of atoms does.
    pub fn rule(&self) -> Option<usize> {
        self.rule
    }

    /// What puts the program outside, in words.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// An algorithm that takes the program.
    pub fn alternative(&self) -> Algorithm {
        self.alternative
    }
}
