//! Escaping for each output format, since shown strings can hold any bytes.

/// Escapes line breaks as gringo does in strings, so that a model stays on one line.
pub(super) fn one_line(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter()
        .flat_map(|byte| match byte {
            b'\n' => b"\\n",
            b'\r' => b"\\r",
            _ => std::slice::from_ref(byte),
        })
        .copied()
}

/// Quotes `text` as a JSON string. JSON is Unicode, so a byte that is not valid UTF-8 is spelled as in `\xe9`. gringo's
/// strings never contain a `\x` escape, so the result is unambiguous.
pub(super) fn json_string(text: &[u8]) -> String {
    let spelled =
        text.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()));
    serde_json::Value::from(spelled.collect::<String>()).to_string()
}

/// Quotes `text` as a CSV cell by RFC 4180. With `guards`, a cell that a spreadsheet would take for a formula gets a
/// leading apostrophe.
pub(crate) fn csv_cell(text: &[u8], guards: bool) -> Vec<u8> {
    let is_formula = matches!(text.first(), Some(b'\t' | b'\r'))
        || matches!(text.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@'));
    // Some spreadsheets also split at semicolons and tabs.
    let needs_quotes = text.is_empty() || text.iter().any(|byte| b",;\t\"\n\r".contains(byte));
    let mut cell = Vec::with_capacity(text.len() + 3);
    cell.extend(needs_quotes.then_some(b'"'));
    cell.extend((guards && is_formula).then_some(b'\''));
    for &byte in text {
        cell.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
    }
    cell.extend(needs_quotes.then_some(b'"'));
    cell
}

#[test]
fn names_that_are_not_utf8_stay_apart_in_json() {
    assert_eq!(
        [&b"caf\xe9"[..], b"caf\xe8", "café".as_bytes()].map(json_string),
        [r#""caf\\xe9""#, r#""caf\\xe8""#, r#""café""#]
    );
}
