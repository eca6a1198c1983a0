//! The way in: from files and readers to one program.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::str::FromStr;

use super::error::printable;
use super::format::{Format, NumberedFormat, sniff};
use super::formula::{dimacs, opb};
use super::grounder::ground;
use super::limits::{MAX_NAME, MAX_TEXT};
use super::scanner::Scanner;
use super::stream::Stream;
use super::{InputError, InputErrorKind, Result, aspif, smodels, text};
use crate::program::Program;

/// Reads a program from files or other sources.
///
/// The format (aspif, smodels, text, DIMACS CNF or OPB), the compression and the encoding are told from the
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
    may_be_empty: bool,
    on_warning: Box<dyn FnMut(&str) + 'a>,
}

/// One input of text. It is held whole, since a grounder may need it again and a pipe cannot be reread.
pub(super) struct Text {
    pub name: String,
    pub bytes: Vec<u8>,
    pub path: Option<PathBuf>,
    /// Whether `path` leads to exactly these bytes, for any process.
    pub is_plain_file: bool,
}

enum Source<'a> {
    File(PathBuf),
    Reader(String, Box<dyn Read + 'a>),
}

impl<'a> Loader<'a> {
    /// A loader with no sources yet.
    pub fn new() -> Self {
        Self {
            sources: Vec::new(),
            constants: Vec::new(),
            may_ground: true,
            may_be_empty: false,
            on_warning: Box::new(|_| {}),
        }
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

    /// Defines a constant of the text, like gringo's `-c name=value`. Text that uses it needs a grounder.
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

    /// Takes empty input for the empty program, as clingo does. By default it is an error, since it is what
    /// a failed grounder leaves in a pipe.
    pub fn allow_empty(mut self, allowed: bool) -> Self {
        self.may_be_empty = allowed;
        self
    }

    /// Receives warnings, the grounder's among them. Each has one or more lines, and no final newline.
    pub fn on_warning(mut self, receive: impl FnMut(&str) + 'a) -> Self {
        self.on_warning = Box::new(receive);
        self
    }

    /// Reads all the sources.
    pub fn load(mut self) -> Result<Program, InputError> {
        let sources = std::mem::take(&mut self.sources);
        let is_alone = sources.len() == 1;
        let mut texts: Vec<Text> = Vec::new();
        for source in sources {
            let Opened { name, path, file, is_regular } = source.open()?;
            let named = |error: InputError| error.named(&name);
            let mut stream = Stream::open(file).map_err(named)?;
            let (format, mut bytes) = sniff(&mut stream).map_err(named)?;
            if let Format::Numbered(format) = format {
                return self
                    .read_numbered(format, Scanner::new(bytes, stream), &name, is_alone)
                    .map_err(named);
            }
            let room = MAX_TEXT - texts.iter().map(|text| text.bytes.len()).sum::<usize>();
            read_text(&mut stream, &mut bytes, room).map_err(named)?;
            if self.may_be_empty || !bytes.trim_ascii_start().is_empty() {
                texts.push(Text { name, path, is_plain_file: is_regular && stream.is_verbatim(), bytes });
            } else if is_regular && !is_alone {
                (self.on_warning)(&format!("{name} is empty"));
            } else {
                return Err(named(empty()));
            }
        }
        if texts.is_empty() { Err(empty()) } else { self.read_texts(&texts) }
    }

    fn read_numbered(
        &mut self,
        format: NumberedFormat,
        scanner: Scanner<'_>,
        name: &str,
        is_alone: bool,
    ) -> Result<Program> {
        if !is_alone {
            return Err(InputError::unsupported("only text can be combined with other inputs")
                .help("give aspif, smodels, DIMACS or OPB alone, or ground the sources together"));
        }
        if !self.constants.is_empty() {
            (self.on_warning)("constants have no effect on a program that is already ground");
        }
        let warn =
            &mut |line, warning: &str| (self.on_warning)(&format!("{name}:{line}: warning: {warning}"));
        match format {
            NumberedFormat::Aspif => aspif::read(scanner),
            NumberedFormat::Smodels => smodels::read(scanner),
            NumberedFormat::Dimacs => dimacs::read(scanner, warn),
            NumberedFormat::Opb => opb::read(scanner, warn),
        }
    }

    fn read_texts(&mut self, texts: &[Text]) -> Result<Program> {
        use InputErrorKind::{GrounderFailed, Malformed, NeedsGrounder};
        let constants: Vec<&str> = self.constants.iter().map(|(name, _)| name.trim()).collect();
        // What looks malformed may still be a corner of the language that only a grounder knows.
        let error = match text::read(texts.iter().map(|text| (&text.name[..], &text.bytes[..])), &constants) {
            Err(error) if self.may_ground && matches!(error.kind(), NeedsGrounder | Malformed) => error,
            Err(error) if error.kind() == NeedsGrounder => {
                return Err(error.help("ground it with gringo first"));
            }
            outcome => return outcome,
        };
        match (ground(texts, &self.constants, &mut self.on_warning), error.kind()) {
            (Ok(Some(program)), _) => Ok(program),
            (Ok(None), NeedsGrounder) => Err(error.help(
                "no grounder was found; install one with `pip install clingo`, `conda install -c conda-forge \
                 clingo` or `apt install gringo`",
            )),
            (Ok(None), _) => Err(error),
            (Err(failure), Malformed)
                if failure.kind() == GrounderFailed && failure.line() == error.line() =>
            {
                Err(error)
            }
            (Err(failure), Malformed) if failure.kind() == GrounderFailed && failure.line().is_none() => {
                Err(error)
            }
            (Err(failure), _) => Err(failure),
        }
    }
}

struct Opened<'a> {
    name: String,
    path: Option<PathBuf>,
    file: Box<dyn Read + 'a>,
    /// Whether another process could read the same bytes from `path`.
    is_regular: bool,
}

impl<'a> Source<'a> {
    fn open(self) -> Result<Opened<'a>> {
        match self {
            Self::Reader(name, file) => Ok(Opened { name, path: None, file, is_regular: false }),
            Self::File(path) => {
                let name = printable(path.as_os_str().as_encoded_bytes());
                let file = File::open(&path).map_err(|error| InputError::unreadable(&error).named(&name))?;
                let is_per_process =
                    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|root| path.starts_with(root));
                let is_regular = !is_per_process && file.metadata().is_ok_and(|metadata| metadata.is_file());
                Ok(Opened { name, path: Some(path), file: Box::new(file), is_regular })
            }
        }
    }
}

/// Appends the rest of `stream` to `text`. It gives up early on what cannot be a program.
fn read_text(stream: &mut Stream<'_>, text: &mut Vec<u8>, room: usize) -> Result<()> {
    let (mut checked, mut last_break) = (0, 0);
    while checked < text.len() {
        if let Some(at) = memchr::memchr(0, &text[checked..]) {
            let error = InputError::malformed("this is binary data, not a program: it has a zero byte");
            return Err(error
                .help("give aspif, smodels, text, DIMACS or OPB")
                .pointing_at(text, checked + at));
        }
        last_break =
            memchr::memrchr3(b'\n', b'.', b';', &text[checked..]).map_or(last_break, |at| checked + at);
        if text.len() - last_break > MAX_NAME {
            let cause = format!(
                "the text passes the limit of {} MiB without a `.`, a `;` or a new line",
                MAX_NAME >> 20
            );
            return Err(InputError::past_limit(cause).pointing_at(text, last_break));
        } else if text.len() > room {
            return Err(InputError::past_limit(format!(
                "the text passes the limit of {} GiB",
                MAX_TEXT >> 30
            ))
            .help("have the grounder write aspif, its default"));
        }
        checked = text.len();
        stream.append_to(text, 64 << 10)?;
    }
    Ok(())
}

fn empty() -> InputError {
    InputError::new(InputErrorKind::Empty, "the input is empty")
        .help("if it comes from a grounder, that has probably failed: look at its messages")
}

impl Default for Loader<'_> {
    fn default() -> Self {
        Self::new()
    }
}

/// Reads aspif, smodels, ground text, DIMACS CNF or OPB. It never runs a grounder.
impl FromStr for Program {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        Loader::new().grounder(false).reader("<string>", text.as_bytes()).load()
    }
}
