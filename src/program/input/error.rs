//! Input errors and their messages.

use std::borrow::Cow;
use std::ops::Range;
use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::program::ProgramError;

/// Why a program could not be read. The message gives the location, the cause and, if known, a remedy.
#[derive(Debug)]
pub struct InputError(Box<Details>);

/// The kinds of [`InputError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InputErrorKind {
    /// A file is missing, or the system could not read it.
    Unreadable,
    /// The input contains only white space.
    Empty,
    /// The input ends too early.
    CutOff,
    /// The input breaks the rules of its format.
    Malformed,
    /// The input is valid, but uses something that stablemate does not solve, such as theory atoms.
    Unsupported,
    /// The input exceeds a limit on size, nesting or weights.
    PastLimit,
    /// The text needs grounding, and no grounder is installed or allowed.
    NeedsGrounder,
    /// The grounder rejected the text, or could not be run.
    GrounderFailed,
    /// The [`Control`](crate::Control) of the loader was cancelled, or its time ran out.
    Stopped,
}

#[derive(Debug)]
struct Details {
    kind: InputErrorKind,
    name: Option<String>,
    line: Option<u64>,
    excerpt: Option<Excerpt>,
    cause: Cow<'static, str>,
    /// The grounder's messages, which are printed with the error.
    quoted: Option<String>,
    help: Option<Cow<'static, str>>,
}

/// The part of a line around an error.
#[derive(Debug)]
struct Excerpt {
    /// The column of the error, in characters, counted from 1.
    column: usize,
    /// The columns of the offending token as gringo reports them: in bytes, counted from 1.
    token: Range<usize>,
    /// Whether no token of the language starts here, which gringo calls a lexer error.
    is_lexical: bool,
    /// The line, shortened to the text near the error.
    text: String,
    /// The byte range of the offending token in `text`.
    marked: Range<usize>,
}

impl InputError {
    /// What kind of error this is.
    pub fn kind(&self) -> InputErrorKind {
        self.0.kind
    }

    /// The name of the input that has the error, if the error concerns a single input.
    pub fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// The line of the error, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The error in gringo's format, for tools that parse gringo's messages. A grounder's own messages come first,
    /// verbatim. Returns `None` unless the error has such messages or a location in a text.
    ///
    /// ```
    /// let error = "a :- b c.".parse::<stablemate::Program>().unwrap_err();
    /// assert!(error.diagnostic().unwrap().starts_with("<string>:1:8-9: error: syntax error, expected"));
    /// ```
    pub fn diagnostic(&self) -> Option<String> {
        let Details { kind, name, line, excerpt, quoted, .. } = &*self.0;
        let quoted = quoted.as_ref().map_or(String::new(), |messages| format!("{messages}\n"));
        // If the grounder has reported the error too, our message avoids gringo's format, so that tools that parse that
        // format count the error once.
        let start = if quoted.contains(": error: ") {
            format!("error: {}", self.place())
        } else {
            let (name, line, Excerpt { token, is_lexical, .. }) =
                (name.as_ref()?, (*line)?, excerpt.as_ref()?);
            let class = match kind {
                InputErrorKind::Malformed | InputErrorKind::CutOff if *is_lexical => "lexer error, ",
                InputErrorKind::Malformed | InputErrorKind::CutOff => "syntax error, ",
                _ => "",
            };
            format!("{name}:{line}:{}-{}: error: {class}", token.start, token.end)
        };
        Some(format!("{quoted}{start}{}{}{}", self.0.cause, self.rendered_excerpt(), self.help_line()))
    }

    #[cold]
    pub(super) fn new(kind: InputErrorKind, cause: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Details {
            kind,
            name: None,
            line: None,
            excerpt: None,
            cause: cause.into(),
            quoted: None,
            help: None,
        }))
    }

    pub(super) fn malformed(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(InputErrorKind::Malformed, cause)
    }

    pub(super) fn unsupported(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(InputErrorKind::Unsupported, cause)
    }

    pub(super) fn past_limit(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(InputErrorKind::PastLimit, cause)
    }

    pub(super) fn cut_off(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::new(InputErrorKind::CutOff, cause)
            .help("check that the grounder finished, and that the file was copied whole")
    }

    pub(super) fn unreadable(error: &io::Error) -> Self {
        let unreadable = Self::new(InputErrorKind::Unreadable, format!("cannot be read: {error}"));
        match error.kind() {
            io::ErrorKind::NotFound => unreadable.help("check the spelling and the working directory"),
            io::ErrorKind::IsADirectory => unreadable.help("name the files in it"),
            _ => unreadable,
        }
    }

    pub(super) fn theory_atoms() -> Self {
        Self::unsupported("theory atoms are not supported").help(
            "use the solver that defines the theory, such as clingo-dl, clingcon or clingo with a propagator",
        )
    }

    pub(super) fn several_steps() -> Self {
        Self::unsupported(
            "a second step begins here, and several steps are read only from aspif, to list their models",
        )
        .help("give the aspif to `stablemate` without a command, or ground one step at a time")
    }

    pub(super) fn help(mut self, help: impl Into<Cow<'static, str>>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(super) fn quoting(mut self, messages: &str) -> Self {
        self.0.quoted = Some(messages.to_owned()).filter(|messages| !messages.is_empty());
        self
    }

    pub(super) fn cause(&self) -> &str {
        &self.0.cause
    }

    /// Sets the name of the input, unless it is set already.
    pub(super) fn named(mut self, name: &str) -> Self {
        self.0.name.get_or_insert_with(|| name.to_owned());
        self
    }

    /// Sets the line, unless it is set already.
    pub(super) fn on_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Sets the location to byte `offset` of `text`, unless a line is set already.
    pub(super) fn pointing_at(mut self, text: &[u8], offset: usize) -> Self {
        const REACH: usize = 60;
        if self.0.line.is_some() {
            return self;
        }
        let (before, after) = text.split_at(offset);
        let line = memchr::memchr_iter(b'\n', before).count() as u64 + 1;
        let before = &before[memchr::memrchr(b'\n', before).map_or(0, |end| end + 1)..];
        let after = &after[..memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len())];
        let dots = |part: &[u8]| if part.len() > REACH { "..." } else { "" };
        let length = token_length(after);
        let start = dots(before).to_owned() + &printable(&before[before.len().saturating_sub(REACH)..]);
        let marked = start.len()
            ..start.len() + printable(&after[..length.unwrap_or(0).min(after.len()).min(REACH)]).len();
        self.0.excerpt = Some(Excerpt {
            token: before.len() + 1..before.len() + 1 + length.unwrap_or(1),
            is_lexical: length.is_none(),
            column: before.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() + 1,
            text: start + &printable(&after[..after.len().min(REACH)]) + dots(after),
            marked,
        });
        self.on_line(line)
    }

    fn place(&self) -> String {
        match (&self.0.name, self.0.line, &self.0.excerpt) {
            (Some(name), Some(line), Some(excerpt)) => format!("{name}:{line}:{}: ", excerpt.column),
            (Some(name), Some(line), None) => format!("{name}:{line}: "),
            (Some(name), None, _) => format!("{name}: "),
            (None, ..) => String::new(),
        }
    }

    /// A line break and the excerpt with its token marked, or the empty string if there is no excerpt.
    fn rendered_excerpt(&self) -> String {
        let (Some(line), Some(Excerpt { text, marked, .. })) = (self.0.line, &self.0.excerpt) else {
            return String::new();
        };
        let snippet = Snippet::source(text)
            .line_start(line as usize)
            .annotation(AnnotationKind::Primary.span(marked.clone()));
        format!("\n{}", Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]))
    }

    fn help_line(&self) -> String {
        self.0.help.as_ref().map_or(String::new(), |help| format!("\nhelp: {help}"))
    }
}

/// The length of the token at the start of `rest`, or `None` if no valid token starts there.
fn token_length(rest: &[u8]) -> Option<usize> {
    let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_'".contains(byte);
    match rest {
        [b'"', string @ ..] => {
            let mut is_escaped = false;
            let closes = |&byte: &u8| {
                let was_escaped = is_escaped;
                is_escaped = byte == b'\\' && !was_escaped;
                byte == b'"' && !was_escaped
            };
            string.iter().position(closes).map(|length| length + 2)
        }
        // These bytes start no token. An error points at `\` only for a bad escape, and at `%` only for an unclosed
        // comment.
        [..=0x1f | 0x7f.. | b'$' | b'`' | b'\\' | b'%', ..] => None,
        [b':', b'-' | b'~', ..] | [b'.', b'.', ..] | [b'<' | b'>' | b'!' | b'=', b'=', ..] => Some(2),
        [b'#', word @ ..] => Some(1 + word.iter().take_while(is_in_word).count()),
        _ => Some(rest.iter().take_while(is_in_word).count().max(1)),
    }
}

/// Input as it may appear in a message: without control characters, which a terminal would obey.
pub(crate) fn printable(bytes: &[u8]) -> String {
    let replace = |letter: char| match letter {
        '\t' => ' ',
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    };
    String::from_utf8_lossy(bytes).chars().map(replace).collect()
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.place(), self.0.cause, self.rendered_excerpt())?;
        self.0.quoted.as_ref().map_or(Ok(()), |messages| write!(f, "\n{messages}"))?;
        f.write_str(&self.help_line())
    }
}

impl std::error::Error for InputError {}

impl From<ProgramError> for InputError {
    #[cold]
    fn from(error: ProgramError) -> Self {
        match error {
            ProgramError::TooLarge | ProgramError::WeightOverflow => Self::past_limit(error.to_string()),
            _ => Self::malformed(error.to_string()),
        }
    }
}
