//! The result of grounding, for installed and embedded grounders alike.

use crate::program::Program;
use crate::program::input::Result;
use crate::program::input::error::{InputError, InputErrorKind};
use crate::program::input::source::Text;

/// The result of running a grounder.
pub(crate) struct Grounded {
    /// The ground program. If the grounder has failed, the error is of the kind `GrounderFailed`.
    pub program: Result<Program>,
    /// The grounder's standard error.
    pub messages: String,
}

pub(super) fn failed(cause: String) -> InputError {
    InputError::new(InputErrorKind::GrounderFailed, cause)
}

/// The error for a text that the grounder has rejected. It points at the line of the grounder's first error.
pub(super) fn rejection(grounder: &str, messages: &str, texts: &[Text]) -> InputError {
    let error = failed(format!("{grounder} could not ground the program"));
    let first_error = messages.lines().find(|line| line.contains(": error: ")).unwrap_or_default();
    match texts.iter().find_map(|text| Some((text, offset_of(first_error, text)?))) {
        Some((text, offset)) => error.pointing_at(&text.bytes, offset).named(&text.name),
        None => error,
    }
}

/// The byte offset in `text` that a message of the form `name:line:column...` is about.
fn offset_of(message: &str, text: &Text) -> Option<usize> {
    let mut numbers = message.strip_prefix(&text.name)?.strip_prefix(':')?.split([':', '-']);
    let mut index = || numbers.next()?.parse::<usize>().ok()?.checked_sub(1);
    let (line, column) = (index()?, index()?);
    let start: usize = text.bytes.split_inclusive(|&byte| byte == b'\n').take(line).map(<[u8]>::len).sum();
    Some(start.saturating_add(column).min(text.bytes.trim_ascii_end().len()))
}
