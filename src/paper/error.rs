//! The error for a program that the chosen algorithm does not accept.

use std::fmt;

use super::algorithm::Algorithm;

/// A program is outside the class of the chosen [`Algorithm`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassError {
    pub(super) algorithm: Algorithm,
    pub(super) rule: Option<usize>,
    pub(super) reason: String,
    pub(super) alternative: Algorithm,
}

impl ClassError {
    /// The index in [`Program::rules`](crate::Program::rules) of a rule that the algorithm does not accept. `None` if
    /// the program was rejected for its number of atoms.
    pub fn rule(&self) -> Option<usize> {
        self.rule
    }

    /// A description of why the program is outside the algorithm's class.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// An algorithm that accepts the program.
    pub fn alternative(&self) -> Algorithm {
        self.alternative
    }
}

impl fmt::Display for ClassError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { algorithm, reason, alternative, .. } = self;
        write!(f, "`{algorithm}` takes only {}, but {reason}\nhelp: ", algorithm.scope())?;
        if *alternative != Algorithm::Auto {
            write!(f, "`--algorithm {alternative}` takes this program, and ")?;
        }
        f.write_str("the default, `--algorithm auto`, takes any program")
    }
}

impl std::error::Error for ClassError {}

impl Algorithm {
    fn scope(self) -> &'static str {
        match self {
            Self::Auto => "ground programs",
            Self::TwoProgram => "normal rules of at most 2 literals, counting the head",
            Self::NoDual => "purely negative rules of at most 2 literals, without dual clauses",
            Self::ThreeProgram => "normal rules of at most 3 literals, counting the head",
            Self::TProgram | Self::Lookahead => "programs that translate to normal rules",
            Self::Permutation => "programs that translate to normal rules over at most 64 atoms",
            Self::BruteForce => "programs of at most 64 atoms",
        }
    }
}
