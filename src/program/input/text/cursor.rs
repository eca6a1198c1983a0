//! A position in a text, and the tokens that can stand there.

use crate::program::input::Result;
use crate::program::input::error::{InputError, InputErrorKind};
use crate::program::input::limits::MAX_NAME;
use crate::program::input::scanner::{expected, long_name};

/// A position in a text. It is always at a token or at the end, since white space and comments are skipped after each
/// token.
#[derive(Clone)]
pub(super) struct Cursor<'t> {
    pub text: &'t [u8],
    pub position: usize,
}

impl<'t> Cursor<'t> {
    pub fn new(text: &'t [u8], position: usize) -> Self {
        let mut cursor = Self { text, position };
        cursor.advance(0);
        cursor
    }

    #[inline]
    pub fn rest(&self) -> &'t [u8] {
        &self.text[self.position..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.position).copied()
    }

    #[inline]
    pub fn sees(&self, token: &str) -> bool {
        self.rest().starts_with(token.as_bytes())
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    #[inline]
    pub fn sees_keyword(&self, keyword: &str) -> bool {
        self.sees(keyword) && !self.rest().get(keyword.len()).copied().is_some_and(is_word_byte)
    }

    #[inline]
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.sees_keyword(keyword) && self.eat(keyword)
    }

    /// Consumes a token only if no space is on either side, as in the syntax that only `gringo --text` writes.
    pub fn eat_tight(&mut self, token: &str) -> bool {
        self.sees_tight(token) && self.eat(token)
    }

    pub fn sees_tight(&self, token: &str) -> bool {
        let is_filled = |at: usize| self.text.get(at).is_some_and(|byte| !byte.is_ascii_whitespace());
        self.sees(token) && is_filled(self.position.wrapping_sub(1)) && is_filled(self.position + token.len())
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    /// Consumes the dot that ends a statement. `wanted` lists the valid tokens for the error message.
    #[inline]
    pub fn expect_dot(&mut self, wanted: &str) -> Result<()> {
        if !self.sees("..") && self.eat(".") { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    /// The name or number that comes next, including a leading `#` if there is one.
    #[inline]
    pub fn word(&self) -> &'t [u8] {
        let rest = self.rest();
        let mark = usize::from(rest.first() == Some(&b'#'));
        &rest[..mark + rest[mark..].iter().take_while(|&&byte| is_word_byte(byte)).count()]
    }

    /// Consumes the string that comes next, and returns it with its quotes and escapes.
    pub fn string(&mut self) -> Result<&'t [u8]> {
        debug_assert_eq!(self.peek(), Some(b'"'));
        let rest = self.rest();
        let mut length = 1;
        loop {
            length += memchr::memchr3(b'"', b'\\', b'\n', &rest[length..]).unwrap_or(rest.len() - length);
            match rest[length..] {
                _ if length > MAX_NAME => return Err(self.point(long_name())),
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'n', ..] => length += 2,
                [] | [b'\\'] => {
                    return Err(self.point(InputError::cut_off("the input ends inside this string")));
                }
                [b'\n', ..] => {
                    let error = InputError::malformed("this string is not closed on its line");
                    return Err(self.point(error.help("add the `\"`, and write a line break as `\\n`")));
                }
                _ => {
                    let error = InputError::malformed("a string has an unknown escape");
                    let help = r#"the escapes are `\"`, `\\` and `\n`"#;
                    return Err(error.help(help).pointing_at(self.text, self.position + length));
                }
            }
        }
        self.advance(length + 1);
        Ok(&rest[..=length])
    }

    #[inline]
    pub fn advance(&mut self, length: usize) {
        debug_assert!(self.position + length <= self.text.len());
        self.position += length;
        if let Some(..=b' ' | b'%' | b'#') = self.peek() {
            self.skip_blanks();
        }
    }

    /// The position of the end of the line.
    pub fn line_end(&self) -> usize {
        memchr::memchr(b'\n', self.rest()).map_or(self.text.len(), |length| self.position + length)
    }

    /// Skips white space and comments. Stops before an unclosed block comment, which [`Self::unexpected`] reports.
    fn skip_blanks(&mut self) {
        loop {
            match self.rest() {
                [byte, ..] if byte.is_ascii_whitespace() => self.position += 1,
                [b'%', b'*', ..] => match block_comment_length(self.rest()) {
                    Some(length) => self.position += length,
                    None => return,
                },
                [b'%', ..] | [b'#', b'!', ..] => self.position = self.line_end(),
                _ => return,
            }
        }
    }

    pub fn point(&self, error: InputError) -> InputError {
        error.pointing_at(self.text, self.position)
    }

    #[cold]
    pub fn needs_grounder(&self, what: &str) -> InputError {
        self.point(InputError::new(InputErrorKind::NeedsGrounder, format!("{what} needs grounding")))
    }

    /// The error for a token that is not `wanted`. At the end of the input, the caller has to set the error's location.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> InputError {
        let word = self.word();
        let first_letter = word.iter().find(|byte| !b"_'".contains(byte));
        match self.rest() {
            [] => InputError::cut_off("the input ends inside the statement that begins here")
                .help(format!("add {wanted}, or check whether the file was cut short")),
            [b'%', ..] => self.point(
                InputError::cut_off("this comment is never closed")
                    .help("close it with `*%`, which must not follow a single `%` on its line"),
            ),
            _ if word == b"_" || first_letter.is_some_and(u8::is_ascii_uppercase) => {
                self.needs_grounder("this variable")
            }
            [b'.', b'.', ..] => self.needs_grounder("this interval"),
            [b'+' | b'-' | b'*' | b'/' | b'\\' | b'^' | b'?' | b'~' | b'|' | b'&', ..] => {
                self.needs_grounder("this arithmetic")
            }
            [b'@', ..] => self.needs_grounder("this call"),
            rest @ [..=0x1f | 0x7f.., ..] => {
                let start = String::from_utf8_lossy(&rest[..rest.len().min(4)]);
                let code = start.chars().next().map_or(0, u32::from);
                let error =
                    InputError::malformed(format!("expected {wanted}, found the character U+{code:04X}"));
                self.point(error.help("outside strings and comments, only printable ASCII can be used"))
            }
            rest => {
                let length = if self.sees(":-") { 2 } else { word.len().clamp(1, 30) };
                self.point(expected(wanted, &rest[..length]))
            }
        }
    }
}

#[inline]
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

/// The length of the block comment that `text` begins with, or `None` if it is never closed. Block comments nest, and a
/// `%` in one hides the rest of its line.
pub(super) fn block_comment_length(text: &[u8]) -> Option<usize> {
    debug_assert!(text.starts_with(b"%*"));
    let (mut length, mut depth) = (2, 1usize);
    while depth > 0 {
        match text.get(length..length + 2)? {
            b"%*" => (length, depth) = (length + 2, depth + 1),
            b"*%" => (length, depth) = (length + 2, depth - 1),
            [b'%', _] => length += memchr::memchr(b'\n', &text[length..])?,
            _ => length += 1,
        }
    }
    Some(length)
}
