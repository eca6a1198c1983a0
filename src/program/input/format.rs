//! Detects the format of an input from its beginning.
//!
//! The text language of gringo is the fallback, so each other format is recognised by a beginning that no valid text
//! can have.

use super::Result;
use super::limits::{MAX_NAME, MAX_TEXT};
use super::scanner::is_line_end;
use super::stream::Stream;

const CHUNK: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Numbered(NumberedFormat),
    Text,
}

/// The formats that identify atoms by number. They are streamed, and cannot be combined with other inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NumberedFormat {
    Aspif,
    Smodels,
    Dimacs,
    Opb,
}

/// Returns the format, and the bytes that were taken from `stream` to find it.
pub(super) fn sniff(stream: &mut Stream<'_>) -> Result<(Format, Vec<u8>)> {
    let (mut start, mut preamble, mut has_comments) = (Vec::new(), 0, false);
    // Lines that begin with `c` may be DIMACS comments or text statements. The first other line decides the format.
    loop {
        let is_last = stream.append_to(&mut start, CHUNK)? < CHUNK || start.len() > MAX_TEXT;
        let mut first = start[preamble..].trim_ascii_start();
        while let (Some(b'c'), Some(end)) = (first.first(), memchr::memchr2(b'\n', b'\r', first)) {
            (first, has_comments) = (first[end..].trim_ascii_start(), true);
        }
        if is_last || (first.len() >= CHUNK / 2 && (first[0] != b'c' || first.len() > MAX_NAME)) {
            let has = |bytes, mark| memchr::memmem::find(bytes, mark).is_some();
            let is_in_block_comment = has(&start[..start.len() - first.len()], b"%*") && has(first, b"*%");
            return Ok((
                if is_in_block_comment { Format::Text } else { format_of(first, has_comments) },
                start,
            ));
        }
        preamble = start.len() - first.len();
    }
}

fn format_of(start: &[u8], follows_comments: bool) -> Format {
    let mut words = words(start);
    // A text program can also begin with `asp`, `p` or a number, but a second name or number cannot directly follow.
    Format::Numbered(match [words.next(), words.next(), words.next()] {
        [Some(b"p"), Some(b"cnf" | b"wcnf"), _] => NumberedFormat::Dimacs,
        [Some(b"p"), Some([b'a'..=b'z', ..]), Some(count)] if is_number(count) => NumberedFormat::Dimacs,
        _ if follows_comments && !begins_with_clause(start) => return Format::Text,
        _ if follows_comments => NumberedFormat::Dimacs,
        [Some(b"asp"), Some([b'0'..=b'9', ..]), _] => NumberedFormat::Aspif,
        _ if begins_with_clause(start) && lines(start).any(|line| line.starts_with(b"h ")) => {
            NumberedFormat::Dimacs
        }
        [Some(first), Some(second), _] if is_number(first) && is_number(second) => NumberedFormat::Smodels,
        _ if begins_with_clause(start) => NumberedFormat::Dimacs,
        _ if begins_like_opb(start) => NumberedFormat::Opb,
        _ => return Format::Text,
    })
}

fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(|&byte| is_line_end(byte))
}

fn is_number(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_digit)
}

/// Whether the first line is a clause, or a hard clause of WCNF.
fn begins_with_clause(start: &[u8]) -> bool {
    let line = lines(start).next().unwrap_or(start);
    is_clause(line.strip_prefix(b"h ").unwrap_or(line))
}

/// Whether `line` has only integers, at least two, of which the last is 0.
pub(super) fn is_clause(line: &[u8]) -> bool {
    let is_integer = |word: &[u8]| is_number(word.strip_prefix(b"-").unwrap_or(word));
    words(line).all(is_integer) && words(line).skip(1).last() == Some(b"0")
}

/// Whether the input begins like OPB: with a comment, or with a coefficient and a variable, possibly in an objective.
fn begins_like_opb(start: &[u8]) -> bool {
    fn after<'a>(bytes: &'a [u8], tokens: &[&str]) -> Option<&'a [u8]> {
        tokens.iter().find_map(|token| bytes.strip_prefix(token.as_bytes())).map(<[u8]>::trim_ascii_start)
    }
    let sum = after(start, &["min", "max", "soft"]).and_then(|rest| after(rest, &[":"])).unwrap_or(start);
    let sum = after(sum, &[";"]).unwrap_or(sum);
    let unsigned = after(sum, &["+", "-"]).unwrap_or(sum);
    let (digits, rest) = unsigned.split_at(unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count());
    // The start is OPB only if it cannot be gringo's text. `0x1` and `2*x1` are valid terms there, but `2 x1`, `2 ~x1`
    // and `+2` are taken as OPB, and so is `soft: 6;`.
    let is_no_term = match rest.trim_ascii_start() {
        [b'x', b'0'..=b'9', ..] if rest[0] != b'x' => true,
        [b'~', b'x', ..] => true,
        [b';', ..] if start.starts_with(b"soft") => true,
        _ => sum.starts_with(b"+"),
    };
    start.starts_with(b"*") || (!digits.is_empty() && is_no_term)
}
