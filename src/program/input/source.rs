//! Input sources, and reading a whole text from one.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Result;
use super::error::{InputError, printable};
use super::limits::{MAX_NAME, MAX_TEXT};
use super::stop::Stop;
use super::stream::Stream;

pub(super) enum Source<'a> {
    File(PathBuf),
    Stdin,
    Reader(String, Box<dyn Read + 'a>),
}

pub(super) struct Opened<'a> {
    pub name: String,
    pub path: Option<PathBuf>,
    pub file: Box<dyn Read + 'a>,
    /// Whether another process could read the same bytes from `path`.
    pub is_regular: bool,
}

/// One text input. It is kept in memory, since a grounder may need it again and a pipe cannot be reread.
#[derive(Clone)]
pub(super) struct Text {
    pub name: String,
    /// The content. It is shared with helper threads, which may keep running after loading has been stopped.
    pub bytes: Arc<Vec<u8>>,
    pub path: Option<PathBuf>,
    /// Whether `path` leads to exactly these bytes, for any process.
    pub is_plain_file: bool,
    /// Whether some lines ended in a lone carriage return, and others in a line feed.
    pub had_mixed_line_ends: bool,
}

impl<'a> Source<'a> {
    /// A name that leads to the source's file, if it has one.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Stdin => Some(Path::new("/dev/stdin")),
            Self::Reader(..) => None,
        }
    }

    pub fn open(self, stop: &Stop) -> Result<Opened<'a>> {
        match self {
            Self::Reader(name, file) => Ok(Opened { name, path: None, file, is_regular: false }),
            Self::Stdin => Self::Reader("stdin".to_owned(), stop.relay(io::stdin())?).open(stop),
            Self::File(path) => {
                let name = printable(path.as_os_str().as_encoded_bytes());
                // Opening a named pipe blocks until it has a writer, so it runs under `stop.during`, which a stop can
                // interrupt.
                let target = path.clone();
                let open = || File::open(target).map_err(|error| InputError::unreadable(&error));
                let file = stop.during(open).map_err(|error| error.named(&name))?;
                let is_per_process =
                    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|root| path.starts_with(root));
                let is_regular = !is_per_process && file.metadata().is_ok_and(|metadata| metadata.is_file());
                let file = if is_regular { Box::new(file) } else { stop.relay(file)? };
                Ok(Opened { name, path: Some(path), file, is_regular })
            }
        }
    }
}

/// Appends the rest of `stream` to `text`. Fails early on binary data, or if `text` exceeds `room` bytes.
pub(super) fn read_text(stream: &mut Stream<'_>, text: &mut Vec<u8>, room: usize) -> Result<()> {
    let (mut checked, mut last_break) = (0, 0);
    while checked < text.len() {
        if let Some(at) = memchr::memchr(0, &text[checked..]) {
            let error = InputError::malformed("this is binary data, not a program: it has a zero byte");
            return Err(error
                .help("give aspif, smodels, text, DIMACS or OPB; save UTF-16 with a byte-order mark, or as UTF-8")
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

/// The offsets of the carriage returns that no line feed follows. Our readers treat them as line ends, but gringo does
/// not.
pub(super) fn lone_returns(text: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'))
}

/// Makes each lone carriage return a line feed, and returns whether there was any.
pub(super) fn replace_lone_returns(text: &mut [u8]) -> bool {
    let mut rest = 0;
    while let Some(at) = { lone_returns(&text[rest..]).next() } {
        text[rest + at] = b'\n';
        rest += at + 1;
    }
    rest > 0
}
