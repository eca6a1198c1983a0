//! Handing text to a grounder that the caller has in its own process, as the Python package does.

use std::ffi::OsString;
use std::path::PathBuf;

use super::handover::Handover;
use super::outcome::{Grounded, rejection};
use crate::program::input::includes::Includes;
use crate::program::input::scanner::Scanner;
use crate::program::input::source::Text;
use crate::program::input::stop::Stop;
use crate::program::input::stream::Stream;
use crate::program::input::{Result, aspif};

/// What a grounder is asked to read. The texts are decoded, and their lines end in LF or CRLF.
#[doc(hidden)]
#[derive(Debug)]
pub struct Grounding<'a> {
    /// The input files, as gringo would get them on its command line. `-` stands for `piped`.
    pub files: &'a [PathBuf],
    pub piped: &'a [u8],
    /// The value of `CLINGOPATH`, if the texts include files and need one.
    pub include_path: Option<OsString>,
    pub has_script: bool,
}

/// An in-process grounder. It returns the aspif, or `None` on failure, and messages in gringo's format.
pub(crate) type Embedded<'a> = Box<dyn FnMut(Grounding<'_>) -> (Option<Vec<u8>>, String) + 'a>;

pub(crate) fn ground_embedded(
    grounder: &mut Embedded<'_>,
    texts: &[Text],
    includes: &Includes,
    stop: &Stop,
) -> Result<Grounded> {
    let handover = Handover::new(texts, stop)?;
    let (output, messages) = grounder(Grounding {
        files: &handover.arguments,
        piped: &handover.piped,
        include_path: handover.include_path().filter(|_| !includes.files.is_empty()),
        has_script: includes.script.is_some(),
    });
    let messages = handover.with_own_names(messages.as_bytes());
    let read = |output: Vec<u8>| {
        Stream::open(Box::new(&output[..]), stop)
            .and_then(|stream| aspif::read(Scanner::new(Vec::new(), stream), 1, None))
            .map_err(|error| error.named("the output of clingo"))
    };
    let program = output.map_or_else(|| Err(rejection("clingo", &messages, texts)), read);
    Ok(Grounded { program, messages })
}
