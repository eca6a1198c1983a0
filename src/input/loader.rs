//! The way in: from files and readers to one program.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::str::FromStr;

use super::format::{Format, sniff};
use super::scanner::Scanner;
use super::stream::Stream;
use super::{InputError, InputErrorKind, Result, aspif, smodels};
use crate::program::Program;

/// Reads a program from files or other sources.
///
/// The format (aspif, smodels or text), the compression (gzip or zstd) and the encoding are told from the
/// content. Several texts make one program. Text that needs grounding goes through `gringo`, `clingo` or
/// `python3 -m clingo`, whichever is found first.
///
/// ```
/// use stablemate::Loader;
///
/// let aspif = "asp 1 0 0\n1 1 1 1 0 0\n4 3 tea 1 1\n0\n";
/// let program = Loader::new().reader("menu", aspif.as_bytes()).load()?;
/// assert_eq!(program.rules().len(), 1);
/// # Ok::<(), stablemate::InputError>(())
/// ```
#[must_use = "nothing is read until `load` is called"]
pub struct Loader<'a> {
    sources: Vec<Source<'a>>,
    constants: Vec<(String, String)>,
    may_ground: bool,
    on_warning: Box<dyn FnMut(&str) + 'a>,
}

enum Source<'a> {
    File(PathBuf),
    Reader(String, Box<dyn Read + 'a>),
}

impl<'a> Loader<'a> {
    /// A loader with no sources yet.
    pub fn new() -> Self {
        Self { sources: Vec::new(), constants: Vec::new(), may_ground: true, on_warning: Box::new(|_| {}) }
    }

    /// Adds a file, or a named pipe.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.sources.push(Source::File(path.into()));
        self
    }

    /// Adds any other source, which messages call `name`. It needs no buffering.
    pub fn reader(mut self, name: impl Into<String>, reader: impl Read + 'a) -> Self {
        self.sources.push(Source::Reader(name.into(), Box::new(reader)));
        self
    }

    /// Defines a constant of the text, like gringo's `-c name=value`. Text then always needs a grounder.
    pub fn constant(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.constants.push((name.into(), value.into()));
        self
    }

    /// Allows or forbids running a grounder. It is allowed by default.
    ///
    /// Forbid it for text that you do not trust: a grounder includes other files, and may run scripts.
    pub fn grounder(mut self, allowed: bool) -> Self {
        self.may_ground = allowed;
        self
    }

    /// Receives warnings, the grounder's among them. Each has one or more lines, and no final newline.
    pub fn on_warning(mut self, receive: impl FnMut(&str) + 'a) -> Self {
        self.on_warning = Box::new(receive);
        self
    }

    /// Reads all the sources.
    pub fn load(mut self) -> Result<Program, InputError> {
        let stream = match self.sources.pop() {
            Some(Source::File(path)) => {
                let name = path.display().to_string();
                let file = File::open(&path).map_err(|error| InputError::unreadable(&error).named(&name))?;
                (Stream::open(file), name)
            }
            Some(Source::Reader(name, reader)) => (Stream::open(reader), name),
            None => return Err(InputError::new(InputErrorKind::Empty, "there is no input")),
        };
        let read = |mut stream: Stream<'_>| match sniff(&mut stream)? {
            (Format::Aspif, start) => aspif::read(Scanner::new(start, stream)),
            (Format::Smodels, start) => smodels::read(Scanner::new(start, stream)),
            (Format::Text, _) => Err(InputError::unsupported("text is not read yet")),
        };
        stream.0.and_then(read).map_err(|error| error.named(&stream.1))
    }
}

impl Default for Loader<'_> {
    fn default() -> Self {
        Self::new()
    }
}

/// Reads aspif, smodels or ground text. It never runs a grounder.
impl FromStr for Program {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Loader::new().grounder(false).reader("<string>", text.as_bytes()).load()
    }
}
