//! Error messages and exit codes.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use stablemate::{Error, InputError, InputErrorKind, Outcome, ProgramError, Refusal, Summary};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Finished,
    Usage,
    BadInput,
    EmptyInput,
    Unreadable,
    Unavailable,
    Internal,
    Unwritable,
    Stopped,
    /// A search has ended. clasp's exit codes also report whether it found a model and whether it was exhaustive.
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
            Self::Unavailable => (69, 69),
            Self::Internal => (70, 70),
            Self::Unwritable => (74, 74),
            Self::Stopped => (75, 1),
            Self::Searched { outcome: Outcome::Complete, has_model } => (0, if has_model { 30 } else { 20 }),
            Self::Searched { outcome: Outcome::Limit, .. } => (0, 10),
            Self::Searched { has_model, .. } => (75, if has_model { 11 } else { 1 }),
        };
        if like_clasp { clasps } else { own }
    }
}

/// An error that ends the command. Only `main` reports it.
#[derive(Debug)]
pub struct Failure {
    exit: Exit,
    message: String,
    form: Form,
}

/// The form in which an error is printed. Clients of clingo recognise an error only by a *diagnostic line* such as
/// `name:1:8-9: error: ...`, and treat a run without one as a program that has no models.
#[derive(Debug)]
enum Form {
    /// The message is printed after a label such as `error:`.
    Plain,
    /// The message already has a line such as `name:1:8-9: error: ...`, and is printed unchanged.
    Diagnostic,
    /// stablemate refuses an input that clingo would accept. When emulating clasp or clingo, the field (a line such as
    /// `name:1:1-1: error: ...`) is printed before the message, so that clients notice the error.
    Refusal(String),
    /// An option of clasp or clingo is not supported. The message is printed after a label.
    MissingFeature,
}

impl Failure {
    pub fn new(exit: Exit, message: impl Display) -> Self {
        Self { exit, message: message.to_string(), form: Form::Plain }
    }

    /// Whether the failure is that Slurm is missing or has rejected a request.
    pub fn is_unavailable(&self) -> bool {
        self.exit == Exit::Unavailable
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    pub fn missing_feature(message: impl Display) -> Self {
        Self { form: Form::MissingFeature, ..Self::usage(message) }
    }

    pub fn is_missing_feature(&self) -> bool {
        matches!(self.form, Form::MissingFeature)
    }

    /// A silent, successful exit: it is not an error when the reader of the output closes the pipe.
    pub fn closed_pipe() -> Self {
        Self::new(Exit::Finished, "")
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether this is an error in a program's text, reported in gringo's format.
    pub fn is_diagnostic(&self) -> bool {
        matches!(self.form, Form::Diagnostic)
    }

    pub fn report(self, like_clasp: bool) -> Exit {
        let label = if like_clasp { "*** ERROR: (stablemate)" } else { "error" };
        match self.form {
            _ if self.message.is_empty() => {}
            Form::Diagnostic if like_clasp => {
                tell_raw(&format!("{}\n{label}: parsing failed\n", self.message))
            }
            Form::Diagnostic => tell_raw(&format!("{}\n", self.message)),
            Form::Refusal(line) if like_clasp => tell_raw(&format!("{line}{label}: {}\n", self.message)),
            Form::Plain | Form::Refusal(_) | Form::MissingFeature => tell(label, self.message),
        }
        self.exit
    }
}

/// Writes a labelled message to standard error. Unlike `eprintln!`, it does not panic if the write fails.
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
        if let Some(message) = error.diagnostic() {
            return Self { exit, message, form: Form::Diagnostic };
        }
        let form = match (error.kind(), error.name()) {
            (InputErrorKind::Unsupported | InputErrorKind::PastLimit, Some(name)) => {
                let line = error.line().unwrap_or(1);
                Form::Refusal(format!("{name}:{line}:1-1: error: stablemate cannot solve this program\n"))
            }
            _ => Form::Plain,
        };
        Self { exit, message: error.to_string(), form }
    }
}

impl From<ProgramError> for Failure {
    fn from(error: ProgramError) -> Self {
        let is_usage = matches!(error, ProgramError::UnknownName { .. });
        Self::new(if is_usage { Exit::Usage } else { Exit::BadInput }, error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let error = match error {
            Error::Input(error) => return error.into(),
            Error::Program(error) => return error.into(),
            error => error,
        };
        let exit = match &error {
            Error::Write { source, .. } if source.kind() == io::ErrorKind::BrokenPipe => {
                return Self::closed_pipe();
            }
            Error::Write { .. } => Exit::Unwritable,
            Error::Options(_) | Error::Unprojected(_) => Exit::Usage,
            Error::Outgrown(_) | Error::Class(_) | Error::Refused { .. } => Exit::BadInput,
            Error::Read { .. } => Exit::Unreadable,
            Error::Unfinished(_) | Error::Stopped => Exit::Stopped,
            _ => Exit::Internal,
        };
        match &error {
            Error::Refused { path, reason, .. } if is_damaged_part(path, reason) => Self::new(
                exit,
                format_args!("{error}\nhelp: `stablemate run JOB --part I --restart` does a part again"),
            ),
            _ => Self::new(exit, error),
        }
    }
}

fn is_damaged_part(path: &Path, reason: &Refusal) -> bool {
    let is_of_part = |file: &Path| file.parent().is_some_and(|folder| folder.ends_with("parts"));
    match reason {
        Refusal::Damaged(_) | Refusal::ShortOutput { .. } | Refusal::OtherOutput => is_of_part(path),
        Refusal::Incomplete(file) => is_of_part(file),
        _ => false,
    }
}

/// The command reads its input through the library, so a bare I/O error always comes from writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::closed_pipe(),
            _ => Self::new(Exit::Unwritable, format_args!("cannot write the output: {error}")),
        }
    }
}
