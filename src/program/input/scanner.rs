//! Numbers and strings from a stream, for aspif, smodels, DIMACS and OPB, through one small buffer.
//!
//! Like clasp, the scanner accepts any white space between numbers. A statement with a wrong count therefore runs into
//! its neighbours, and fails only later. So the scanner remembers the first statement that did not fill exactly one
//! line, and an error names that as the likely cause.

use std::ops::RangeInclusive;

use super::Result;
use super::digits::short_number;
use super::error::{InputError, InputErrorKind, printable};
use super::limits::MAX_NAME;
use super::plain_rules::{PlainRules, Run};
use super::read_ahead::{CHUNK, ReadAhead};
use super::stop::Stop;
use super::stream::Stream;
use crate::program::rules::Span;

/// The number of bytes that are buffered before a word is read. Every valid number is shorter.
const LOOKAHEAD: usize = 32;

pub(super) struct Scanner<'a> {
    stream: Stream<'a>,
    buffer: Vec<u8>,
    position: usize,
    line: u64,
    /// The line on which the current statement began.
    statement_line: u64,
    /// The first line that did not hold exactly one statement, and the word "more" or "less" for the error message.
    irregular: Option<(u64, &'static str)>,
    read_ahead: Option<ReadAhead>,
    /// The plain rules (see `plain_rules`) that were parsed in advance from the last chunk.
    plain_rules: PlainRules,
    /// The offset in `buffer` at which the last chunk starts.
    chunk_start: usize,
}

impl<'a> Scanner<'a> {
    /// Creates a scanner. `start` holds the bytes that have been read from `stream` already.
    pub fn new(start: Vec<u8>, stream: Stream<'a>) -> Self {
        Self {
            stream,
            buffer: start,
            position: 0,
            line: 1,
            statement_line: 0,
            irregular: None,
            read_ahead: None,
            plain_rules: PlainRules::default(),
            chunk_start: 0,
        }
    }

    /// From the next chunk on, parses aspif's one-line rules in advance (see `plain_rules`), on up to `threads`
    /// threads.
    pub fn find_plain_rules(&mut self, threads: usize) {
        self.read_ahead = Some(ReadAhead::new(threads));
    }

    /// If rules that were parsed in advance start at the current statement, offers them to `add`. If that takes them,
    /// moves past them and returns true.
    #[inline]
    pub fn take_plain_rules(&mut self, add: impl FnOnce(&PlainRules, &Span) -> bool) -> bool {
        let run =
            self.position.checked_sub(self.chunk_start).and_then(|position| self.plain_rules.take(position));
        let Some(Run { bytes, span }) = run.filter(|run| add(&self.plain_rules, &run.span)) else {
            return false;
        };
        self.line += span.rules.len() as u64 - 1;
        (self.statement_line, self.position) = (self.line, self.chunk_start + bytes.end);
        debug_assert_eq!(self.buffer.get(self.position), Some(&b'\n'), "the rules belong to another chunk");
        true
    }

    /// Moves to the next statement, and returns whether there is one.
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

    /// Reads a number in `range`. `what` describes it in error messages.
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

    /// Reads the next word, up to white space but at most [`LOOKAHEAD`] bytes, which fits any number or keyword.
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

    /// Like [`Self::word`], but returns an empty word at the end of the line.
    pub fn word_on_line(&mut self) -> Result<&[u8]> {
        if self.at_line_end()? { Ok(&[]) } else { self.word("a word") }
    }

    /// Skips white space, and returns the byte after it.
    #[inline]
    pub fn next_token(&mut self) -> Result<Option<u8>> {
        self.skip_while(|byte| byte.is_ascii_whitespace())?;
        self.peek()
    }

    /// Consumes `byte` if it comes next. It must not be a line break.
    #[inline]
    pub fn eat(&mut self, byte: u8) -> Result<bool> {
        debug_assert!(!is_line_end(byte), "the line would not be counted");
        let is_next = self.peek()? == Some(byte);
        self.position += usize::from(is_next);
        Ok(is_next)
    }

    /// Consumes `token` if it comes next. It must fit in [`LOOKAHEAD`] bytes, and contain no line break.
    pub fn eat_all(&mut self, token: &str) -> Result<bool> {
        debug_assert!(token.len() <= LOOKAHEAD && !token.bytes().any(is_line_end));
        if self.buffer.len() - self.position < LOOKAHEAD {
            self.refill()?;
        }
        let is_next = self.buffer[self.position..].starts_with(token.as_bytes());
        self.position += if is_next { token.len() } else { 0 };
        Ok(is_next)
    }

    /// Reads a length, one space and that many bytes. Memory is allocated for the bytes actually read, not for the
    /// declared length.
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
        while self.peek()?.is_some_and(|byte| !is_line_end(byte)) {
            let rest = &self.buffer[self.position..];
            let part = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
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
        self.skip_while(|byte| !is_line_end(byte)).map(drop)
    }

    /// Skips spaces, and returns whether the line has nothing else.
    pub fn at_line_end(&mut self) -> Result<bool> {
        self.skip_while(|byte| !is_line_end(byte) && byte.is_ascii_whitespace())?;
        Ok(self.peek()?.is_none_or(is_line_end))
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

    /// Sets the line of `error` to the current line, for formats whose statements may span lines.
    pub fn locate_here(&self, error: InputError) -> InputError {
        match error.kind() {
            InputErrorKind::Unreadable | InputErrorKind::Stopped => error,
            _ => error.on_line(self.line),
        }
    }

    /// Sets the line of `error` to that of the current statement, or blames the first statement that did not fill
    /// exactly one line, since a wrong count in it is the likely cause.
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

    /// Skips the bytes that satisfy `is_skipped`, and returns whether any input remains.
    fn skip_while(&mut self, is_skipped: impl Fn(u8) -> bool) -> Result<bool> {
        let mut previous = 0;
        while let Some(byte) = self.peek()? {
            if !is_skipped(byte) {
                return Ok(true);
            }
            self.line += u64::from(is_line_end(byte) && (previous, byte) != (b'\r', b'\n'));
            previous = byte;
            self.position += 1;
        }
        Ok(false)
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..self.position);
        self.position = 0;
        let Some(read_ahead) = &mut self.read_ahead else {
            return self.stream.append_to(&mut self.buffer, CHUNK).map(drop);
        };
        let chunk;
        (chunk, self.plain_rules) = read_ahead.next(&mut self.stream)?;
        self.chunk_start = self.buffer.len();
        self.buffer.extend_from_slice(&chunk);
        Ok(())
    }
}

#[inline]
pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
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
