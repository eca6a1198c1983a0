//! Numbers and strings from a stream, for every format but text, through one small buffer.
//!
//! Like clasp, it takes any white space between numbers. A statement with a wrong count therefore runs into
//! its neighbours, and fails only later. So the scanner remembers the first statement that did not fill
//! exactly one line, and an error names that as the likely cause.

use std::ops::RangeInclusive;

use super::error::printable;
use super::limits::MAX_NAME;
use super::stop::Stop;
use super::stream::Stream;
use super::{InputError, InputErrorKind, Result};

const CHUNK: usize = 64 << 10;
/// Longer than any number.
const LOOKAHEAD: usize = 32;

pub(super) struct Scanner<'a> {
    stream: Stream<'a>,
    buffer: Vec<u8>,
    position: usize,
    line: u64,
    /// The line on which the current statement began.
    statement_line: u64,
    /// The first line that held more or less than a statement, and which of the two.
    irregular: Option<(u64, &'static str)>,
}

impl<'a> Scanner<'a> {
    /// `start` is what has been taken from `stream` already.
    pub fn new(start: Vec<u8>, stream: Stream<'a>) -> Self {
        Self { stream, buffer: start, position: 0, line: 1, statement_line: 0, irregular: None }
    }

    /// Moves to the next statement, and tells whether there is any.
    #[inline]
    pub fn next_statement(&mut self) -> Result<bool> {
        if let Some(&[b'\n', b'0'..=b'9']) = self.buffer[self.position..].first_chunk() {
            self.position += 1;
            self.line += 1;
        } else {
            let previous_line = self.line;
            if !self.skip_while(|byte| byte.is_ascii_whitespace())? {
                return Ok(false);
            }
            if self.line == previous_line && self.statement_line > 0 {
                self.irregular.get_or_insert((self.line, "more"));
            }
        }
        self.statement_line = self.line;
        Ok(true)
    }

    /// Reads a number, which a message would call `what`.
    #[inline]
    pub fn number(&mut self, what: &'static str, range: RangeInclusive<i64>) -> Result<i64> {
        if let Some((number, length)) = self.buffer[self.position..].first_chunk().and_then(short_number)
            && range.contains(&number)
        {
            self.position += length;
            return Ok(number);
        }
        self.any_number(what, range)
    }

    #[inline(never)]
    fn any_number(&mut self, what: &'static str, range: RangeInclusive<i64>) -> Result<i64> {
        let word = self.word(what)?;
        let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            let error = expected(what, word);
            return Err(if self.peek()?.is_none() { ends_before(what) } else { error });
        }
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        number.filter(|number| range.contains(number) && word.len() < LOOKAHEAD).ok_or_else(|| {
            let (low, high) = range.into_inner();
            expected(what, word).help(format!("it must be from {low} to {high}"))
        })
    }

    /// Reads up to the next white space, or as much of that as any number or keyword could need.
    pub fn word(&mut self, what: &'static str) -> Result<&[u8]> {
        let line = self.line;
        if !self.skip_while(|byte| byte.is_ascii_whitespace())? {
            return Err(ends_before(what));
        }
        if self.line != line {
            self.irregular.get_or_insert((self.statement_line, "less"));
        }
        if self.buffer.len() - self.position < LOOKAHEAD {
            self.refill()?;
        }
        let rest = &self.buffer[self.position..];
        let length = rest.iter().take(LOOKAHEAD).take_while(|byte| !byte.is_ascii_whitespace()).count();
        self.position += length;
        Ok(&rest[..length])
    }

    /// Like [`Self::word`], but it is empty at the end of the line.
    pub fn word_on_line(&mut self) -> Result<&[u8]> {
        if self.at_line_end()? { Ok(&[]) } else { self.word("a word") }
    }

    /// Skips white space, and returns the byte after it.
    #[inline]
    pub fn next_token(&mut self) -> Result<Option<u8>> {
        self.skip_while(|byte| byte.is_ascii_whitespace())?;
        self.peek()
    }

    /// Takes `byte`, which is no line break, if it comes next.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.position += usize::from(is_next);
        Ok(is_next)
    }

    /// Takes `token`, which is short and on one line, if it comes next.
    pub fn eat_all(&mut self, token: &str) -> Result<bool> {
        if self.buffer.len() - self.position < LOOKAHEAD {
            self.refill()?;
        }
        let is_next = self.buffer[self.position..].starts_with(token.as_bytes());
        self.position += if is_next { token.len() } else { 0 };
        Ok(is_next)
    }

    /// Reads a length, one space and that many bytes. Memory follows the bytes, not the declared length.
    pub fn counted_string(&mut self, string: &mut Vec<u8>) -> Result<()> {
        let length = self.number("the length of a string", 0..=i64::MAX)?;
        let length =
            usize::try_from(length).ok().filter(|&length| length <= MAX_NAME).ok_or_else(long_name)?;
        string.clear();
        if length == 0 {
            return Ok(());
        }
        self.position += usize::from(self.peek()?.is_some());
        while string.len() < length {
            self.peek()?.ok_or_else(|| ends_before("the end of a string"))?;
            let rest = &self.buffer[self.position..];
            let part = &rest[..rest.len().min(length - string.len())];
            string.extend_from_slice(part);
            self.position += part.len();
        }
        if string.contains(&b'\n') {
            self.line += memchr::memchr_iter(b'\n', string).count() as u64;
            self.irregular.get_or_insert((self.statement_line, "less"));
        }
        if self.peek()?.is_some_and(|byte| !byte.is_ascii_whitespace()) {
            return Err(InputError::malformed(format!("a string does not end after its {length} bytes"))
                .help("its length counts the bytes of UTF-8, not the characters"));
        }
        Ok(())
    }

    /// Reads the rest of the line, without the white space at either end.
    pub fn rest_of_line(&mut self, string: &mut Vec<u8>) -> Result<()> {
        string.clear();
        self.at_line_end()?;
        while self.peek()?.is_some_and(|byte| byte != b'\n') {
            let rest = &self.buffer[self.position..];
            let part = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
            string.extend_from_slice(part);
            self.position += part.len();
            if string.len() > MAX_NAME {
                return Err(long_name());
            }
        }
        string.truncate(string.trim_ascii_end().len());
        Ok(())
    }

    pub fn skip_line(&mut self) -> Result<()> {
        self.skip_while(|byte| byte != b'\n').map(drop)
    }

    /// Skips spaces, and tells whether the line has nothing else.
    pub fn at_line_end(&mut self) -> Result<bool> {
        self.skip_while(|byte| byte != b'\n' && byte.is_ascii_whitespace())?;
        Ok(self.peek()?.is_none_or(|byte| byte == b'\n'))
    }

    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        if self.position == self.buffer.len() {
            self.refill()?;
        }
        Ok(self.buffer.get(self.position).copied())
    }

    pub fn stop(&self) -> &Stop {
        &self.stream.stop
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    /// Gives `error` the present line, for formats whose statements need not keep to lines.
    pub fn locate_here(&self, error: InputError) -> InputError {
        match error.kind() {
            InputErrorKind::Unreadable | InputErrorKind::Stopped => error,
            _ => error.on_line(self.line),
        }
    }

    /// Gives `error` the line of its statement.
    pub fn locate(&self, error: InputError) -> InputError {
        use InputErrorKind::{CutOff, Malformed, Stopped, Unreadable};
        let line = self.statement_line;
        match (error.kind(), self.irregular) {
            (Unreadable | Stopped, _) => error,
            (Malformed | CutOff, Some((first, amount))) => {
                let cause = format!("this line holds {amount} than the counts of its statement call for");
                let help = format!(
                    "check its counts; reading on led to this on line {}: {}",
                    self.line,
                    error.cause()
                );
                InputError::malformed(cause).help(help).on_line(first)
            }
            _ => error.on_line(line),
        }
    }

    /// Tells whether a byte follows those that were skipped.
    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) -> Result<bool> {
        while let Some(byte) = self.peek()? {
            if !is_skipped(byte) {
                return Ok(true);
            }
            self.line += u64::from(byte == b'\n');
            self.position += 1;
        }
        Ok(false)
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..self.position);
        self.position = 0;
        self.stream.append_to(&mut self.buffer, CHUNK).map(drop)
    }
}

/// Nearly every number is an optional space, an optional minus and up to eight digits. Returns such a number
/// and the bytes that it takes, with no branch on its length, which a processor could not predict.
#[inline]
fn short_number(bytes: &[u8; 12]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let space = usize::from(bytes[0] == b' ');
    let is_negative = bytes[space] == b'-';
    let start = space + usize::from(is_negative);
    let digits = u64::from_le_bytes(*bytes[start..].first_chunk()?) ^ (EACH * u64::from(b'0'));
    // The top bit of each byte that is above 9. A carry can only spoil bytes after the first such one.
    let others = (digits | digits.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
    let length = others.trailing_zeros() as usize / 8;
    if length == 0 || !bytes[start + length].is_ascii_whitespace() {
        return None;
    }
    // Pad with leading zeros, then join neighbours into numbers of two, four and eight digits.
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let number = (quads.wrapping_mul(10_000 << 32 | 1) >> 32) as i64;
    Some((if is_negative { -number } else { number }, start + length))
}

#[cold]
pub(super) fn expected(what: &str, found: &[u8]) -> InputError {
    InputError::malformed(format!("expected {what}, found `{}`", printable(found)))
}

#[cold]
pub(super) fn ends_before(what: &str) -> InputError {
    InputError::cut_off(format!("the input ends before {what}"))
}

pub(super) fn long_name() -> InputError {
    InputError::past_limit(format!("a name or string passes the limit of {} MiB", MAX_NAME >> 20))
}

#[test]
fn short_numbers_agree_with_the_standard_parser() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200_000 {
        let bytes = [(); 12].map(|()| rng.choice(*b"01234567890123456789 -\n/:\xb0\xff").unwrap());
        let start = usize::from(bytes[0] == b' ');
        let word = bytes[start..].split(u8::is_ascii_whitespace).next().unwrap();
        let is_short = word.strip_prefix(b"-").unwrap_or(word).len() <= 8;
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok()).filter(|_| is_short);
        assert_eq!(short_number(&bytes), number.map(|number| (number, start + word.len())), "{bytes:?}");
    }
}
