//! From the bytes of a file to plain UTF-8: decompression, byte-order marks and UTF-16, under the limits.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use super::compression::{Compression, explain};
use super::limits::{FREE_EXPANSION, MAX_EXPANSION, MAX_INPUT, MAX_LINE};
use super::stop::Stop;
use super::{InputError, Result};

/// Compressing a compressed file happens by accident, but hardly twice.
const MAX_LAYERS: usize = 2;

type Bytes<'a> = Box<dyn Read + 'a>;
type ByteOrder = fn([u8; 2]) -> u16;

/// The content of one input.
pub(super) struct Stream<'a> {
    bytes: Bytes<'a>,
    is_verbatim: bool,
    /// Whether lines end in a lone carriage return, which would let a comment swallow the whole text.
    has_bare_returns: bool,
    /// Bytes taken from the file, and bytes handed out.
    taken: Rc<Cell<u64>>,
    given: u64,
    line_length: u64,
    /// Whether it has no lines, so that there is no limit on them.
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
            // A decoder can take much and give nothing, or the reverse, so each side of it polls.
            (magic, bytes) = peek(Box::new(stop.polled(compression.decoder(bytes).map_err(explain)?)))?;
            is_verbatim = false;
        }
        let (mark, unit): (usize, Option<ByteOrder>) = match magic[..] {
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
            [1..=127, 0, 1..=127, 0, ..] => (0, Some(u16::from_le_bytes)),
            [0, 1..=127, 0, 1..=127, ..] => (0, Some(u16::from_be_bytes)),
            _ => (0, None),
        };
        bytes.read_exact(&mut magic[..mark]).map_err(explain)?;
        if let Some(unit) = unit {
            bytes = Box::new(Utf16 { bytes, unit, undecoded: Vec::new(), decoded: Cursor::default() });
        }
        is_verbatim &= mark == 0 && unit.is_none();
        Ok(Self {
            bytes,
            is_verbatim,
            has_bare_returns: false,
            taken,
            given: 0,
            line_length: 0,
            is_binary: false,
            stop: stop.clone(),
        })
    }

    /// Whether the content is the file's own bytes, so that another program could read the file instead.
    pub fn is_verbatim(&self) -> bool {
        self.is_verbatim && !self.has_bare_returns
    }

    /// Appends up to `count` bytes to `buffer`, and tells how many. It stops short only at the end.
    pub fn append_to(&mut self, buffer: &mut Vec<u8>, count: usize) -> Result<usize> {
        let length = (&mut self.bytes).take(count as u64).read_to_end(buffer).map_err(explain)?;
        let start = buffer.len() - length;
        let fresh = &mut buffer[start..];
        if self.given == 0 {
            self.has_bare_returns = !fresh.contains(&b'\n') && fresh.contains(&b'\r');
        }
        if self.has_bare_returns {
            fresh.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        self.given += length as u64;
        self.line_length = match memchr::memrchr(b'\n', fresh) {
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

/// The first few bytes, and a reader that still has them.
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

/// Turns UTF-16 into UTF-8, and refuses what is not valid instead of replacing it.
struct Utf16<'a> {
    bytes: Bytes<'a>,
    unit: ByteOrder,
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
}

impl Utf16<'_> {
    fn decode_more(&mut self) -> io::Result<()> {
        const CHUNK: usize = 16 << 10;
        let at_end = (&mut self.bytes).take(CHUNK as u64).read_to_end(&mut self.undecoded)? < CHUNK;
        let mut units: Vec<u16> = self.undecoded.as_chunks().0.iter().copied().map(self.unit).collect();
        // The first half of a surrogate pair waits for the second.
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.undecoded.drain(..2 * units.len());
        if at_end && !self.undecoded.is_empty() {
            return Err(io::Error::other(InputError::cut_off("the UTF-16 text ends inside a character")));
        }
        let invalid =
            |_| InputError::malformed("the UTF-16 text is not valid").help("save the file as UTF-8");
        self.decoded = Cursor::new(String::from_utf16(&units).map_err(invalid).map_err(io::Error::other)?);
        Ok(())
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}
