//! Splits a CSV table into cells, by RFC 4180. As an extension, a term such as `edge(1,2)` needs no quotes, since
//! people type it that way.

use super::Result;
use super::error::InputError;

pub(super) struct Row {
    /// The cells, without surrounding white space.
    pub cells: csv::ByteRecord,
    /// The number of the line on which the row begins.
    pub line: u64,
}

/// The rows of `text`, whose first line has the number `first_line`.
pub(super) fn rows(text: &[u8], separator: u8, first_line: u64) -> Result<Vec<Row>> {
    let (text, mut rows) = (with_quoted_terms(text, separator, first_line)?, Vec::new());
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    let (mut line, mut counted) = (first_line, 0);
    for cells in reader.from_reader(&text[..]).into_byte_records() {
        let cells = cells.expect("a flexible reader of bytes in memory cannot fail");
        // The `csv` crate reports a record as starting at the blank lines before it, so those are skipped.
        let start = cells.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
        line +=
            memchr::memchr_iter(b'\n', &text[std::mem::replace(&mut counted, start)..start]).count() as u64;
        rows.push(Row { cells, line });
    }
    Ok(rows)
}

/// Quotes each cell that has parentheses, and drops the spaces before a quote, so that the text is CSV by RFC 4180.
fn with_quoted_terms(text: &[u8], separator: u8, first_line: u64) -> Result<Vec<u8>> {
    let (mut quoted, mut rest) = (Vec::with_capacity(text.len()), text);
    while !rest.is_empty() {
        rest = &rest[rest.iter().take_while(|&&byte| byte == b' ').count()..];
        let Some(length) = cell_length(rest, separator) else {
            let line =
                first_line + memchr::memchr_iter(b'\n', &text[..text.len() - rest.len()]).count() as u64;
            return Err(InputError::malformed("a quoted cell does not end with its quote")
                .help("close it with `\"`, and double each `\"` inside it")
                .on_line(line));
        };
        let cell = rest.split_off(..length).unwrap_or_default();
        if cell.contains(&b'(') && cell[0] != b'"' {
            let inner = cell.split(|&byte| byte == b'"').collect::<Vec<_>>().join(&b"\"\""[..]);
            quoted.extend([b"\"", &inner[..], b"\""].concat());
        } else {
            quoted.extend(cell);
        }
        quoted.extend(rest.split_off_first());
    }
    Ok(quoted)
}

/// The length of the first cell of `text`, up to its separator or line break. Returns `None` if the cell is quoted and
/// does not end with its closing quote.
fn cell_length(text: &[u8], separator: u8) -> Option<usize> {
    let end_from = |start: usize| {
        memchr::memchr2(separator, b'\n', &text[start..]).map_or(text.len(), |end| start + end)
    };
    if !text.starts_with(b"\"") {
        return term_length(text, separator).or(Some(end_from(0)));
    }
    let mut close = 1 + memchr::memchr(b'"', &text[1..])?;
    while text[close + 1..].starts_with(b"\"") {
        close += 2 + memchr::memchr(b'"', &text[close + 2..])?;
    }
    Some(end_from(close)).filter(|&end| text[close + 1..end].trim_ascii().is_empty())
}

/// The length of `text` up to the first separator outside parentheses, or up to the end of the line. Returns `None` if
/// a parenthesis is still open there.
fn term_length(text: &[u8], separator: u8) -> Option<usize> {
    let (mut depth, mut is_in_string, mut is_escaped) = (0usize, false, false);
    for (at, &byte) in text.iter().chain(b"\n").enumerate() {
        match byte {
            _ if depth == 0 && (byte == separator || byte == b'\n') => return Some(at),
            b'\n' => break,
            b'"' if depth > 0 && !is_escaped => is_in_string = !is_in_string,
            b'(' if !is_in_string => depth += 1,
            b')' if !is_in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = is_in_string && byte == b'\\' && !is_escaped;
    }
    None
}
