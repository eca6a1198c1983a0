//! How the command ends: messages and exit codes.

use std::fmt::Display;
use std::io::{self, Write};

use stablemate::{Error, InputError, InputErrorKind, Outcome, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Finished,
    Usage,
    BadInput,
    EmptyInput,
    Unreadable,
    Fault,
    Unwritable,
    Stopped,
    /// A search has ended, and clasp's codes tell what it knows.
    Searched {
        outcome: Outcome,
        has_model: bool,
    },
}

impl Exit {
    pub fn after(summary: &Summary) -> Self {
        Self::Searched { outcome: summary.outcome, has_model: summary.is_satisfiable() == Some(true) }
    }

    pub fn code(self, like_clasp: bool) -> u8 {
        let (own, clasps) = match self {
            Self::Finished => (0, 0),
            Self::Usage => (2, 1),
            Self::BadInput => (65, 65),
            Self::EmptyInput => (65, 128),
            Self::Unreadable => (66, 128),
            Self::Fault => (70, 70),
            Self::Unwritable => (74, 74),
            Self::Stopped => (75, 1),
            Self::Searched { outcome: Outcome::Complete, has_model } => (0, if has_model { 30 } else { 20 }),
            Self::Searched { outcome: Outcome::Limit, .. } => (0, 10),
            Self::Searched { has_model, .. } => (75, if has_model { 11 } else { 1 }),
        };
        if like_clasp { clasps } else { own }
    }
}

/// A reason to end early. Only `main` reports it.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    message: String,
}

impl Failure {
    pub fn new(exit: Exit, message: impl Display) -> Self {
        Self { exit, message: message.to_string() }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    /// A reader that has seen enough is no fault, so this ends the run without a word.
    pub fn closed_pipe() -> Self {
        Self::new(Exit::Finished, "")
    }

    pub fn report(self, like_clasp: bool) -> Exit {
        if !self.message.is_empty() {
            tell(if like_clasp { "*** ERROR: (stablemate)" } else { "error" }, self.message);
        }
        self.exit
    }
}

/// Writes a message to standard error. Unlike `eprintln!`, it does not panic if that is closed or full.
pub fn tell(label: &str, message: impl Display) {
    tell_raw(&format!("{label}: {message}\n"));
}

pub fn tell_raw(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        let exit = match error.kind() {
            InputErrorKind::Unreadable => Exit::Unreadable,
            InputErrorKind::Empty => Exit::EmptyInput,
            _ => Exit::BadInput,
        };
        Self::new(exit, error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let exit = match &error {
            Error::Write { source, .. } if source.kind() == io::ErrorKind::BrokenPipe => {
                return Self::closed_pipe();
            }
            Error::Write { .. } => Exit::Unwritable,
            Error::Options(_) => Exit::Usage,
            Error::Program(_) | Error::Class(_) | Error::Refused { .. } => Exit::BadInput,
            Error::Read { .. } => Exit::Unreadable,
            Error::Unfinished(_) | Error::Stopped => Exit::Stopped,
            _ => Exit::Fault,
        };
        Self::new(exit, error)
    }
}

/// The command reads through the library, so its own errors are those of writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::closed_pipe(),
            _ => Self::new(Exit::Unwritable, format_args!("cannot write the output: {error}")),
        }
    }
}
