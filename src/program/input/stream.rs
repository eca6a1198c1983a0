//! From the bytes of a file to its content: decompresses them, decodes them if they have a byte-order mark, and
//! enforces the limits on size.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Result;
use super::compression::{Compression, explain};
use super::error::InputError;
use super::limits::{FREE_EXPANSION, MAX_EXPANSION, MAX_INPUT, MAX_LINE};
use super::stop::Stop;

/// The maximum number of nested compression layers. Files get compressed twice by accident, but hardly three times.
const MAX_LAYERS: usize = 2;

type Bytes<'a> = Box<dyn Read + 'a>;

/// The content of one input.
pub(super) struct Stream<'a> {
    bytes: Bytes<'a>,
    is_verbatim: bool,
    /// The number of bytes read from the file, before decompression.
    taken: Rc<Cell<u64>>,
    /// The number of content bytes returned so far.
    given: u64,
    line_length: u64,
    /// Whether the content is binary, so that the limit on line length does not apply.
    pub is_binary: bool,
    pub stop: Stop,
}

impl<'a> Stream<'a> {
    pub fn open(file: impl Read + 'a, stop: &Stop) -> Result<Self> {
        let taken = Rc::new(Cell::new(0));
        let file = Counted { file, taken: Rc::clone(&taken) };
        let (mut magic, mut bytes) = peek(Box::new(stop.polled(file)))?;
        let mut is_verbatim = true;
        for _ in 0..MAX_LAYERS {
            let Some(compression) = Compression::of(&magic)? else { break };
            // A decoder can read much and write little, or the reverse, so both its input and its output check for a
            // stop.
            (magic, bytes) = peek(Box::new(stop.polled(compression.decoder(bytes).map_err(explain)?)))?;
            is_verbatim = false;
        }
        is_verbatim &= Encoding::for_bom(&magic).is_none();
        let bytes =
            Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes));
        Ok(Self { bytes, is_verbatim, taken, given: 0, line_length: 0, is_binary: false, stop: stop.clone() })
    }

    /// Whether the content is the file's own bytes, so that another program could read the file instead.
    pub fn is_verbatim(&self) -> bool {
        self.is_verbatim
    }

    /// Appends up to `count` bytes to `buffer`, and returns how many. It appends fewer only at the end of the input.
    pub fn append_to(&mut self, buffer: &mut Vec<u8>, count: usize) -> Result<usize> {
        let length = (&mut self.bytes).take(count as u64).read_to_end(buffer).map_err(explain)?;
        let fresh = &buffer[buffer.len() - length..];
        self.given += length as u64;
        self.line_length = match memchr::memrchr2(b'\n', b'\r', fresh) {
            Some(end) => (length - end - 1) as u64,
            None => self.line_length + length as u64,
        };
        if self.given > FREE_EXPANSION + MAX_EXPANSION * self.taken.get() {
            let cause =
                format!("the compressed data expands past the limit of {MAX_EXPANSION} times its size");
            Err(InputError::past_limit(cause).help("if it really is a program, decompress it first"))
        } else if self.given > MAX_INPUT {
            Err(InputError::past_limit(format!("the input passes the limit of {} GiB", MAX_INPUT >> 30)))
        } else if self.line_length > MAX_LINE && !self.is_binary {
            Err(InputError::past_limit(format!("a line passes the limit of {} MiB", MAX_LINE >> 20)))
        } else {
            Ok(length)
        }
    }
}

/// Returns the first 8 bytes, and a reader that yields the whole input, including those bytes.
fn peek(mut bytes: Bytes<'_>) -> Result<(Vec<u8>, Bytes<'_>)> {
    let mut magic = Vec::new();
    (&mut bytes).take(8).read_to_end(&mut magic).map_err(explain)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(bytes))))
}

struct Counted<R> {
    file: R,
    taken: Rc<Cell<u64>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.file.read(buffer) {
                Ok(length) => {
                    self.taken.set(self.taken.get() + length as u64);
                    return Ok(length);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    let error = error.downcast().unwrap_or_else(|error| InputError::unreadable(&error));
                    return Err(io::Error::other(error));
                }
            }
        }
    }
}
