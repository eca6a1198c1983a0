//! Shown strings can hold any bytes. These functions keep them from breaking each format.

/// Writes line breaks as gringo does in strings, so that a model stays on one line.
pub(super) fn one_line(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter()
        .flat_map(|byte| match byte {
            b'\n' => b"\\n",
            b'\r' => b"\\r",
            _ => std::slice::from_ref(byte),
        })
        .copied()
}

/// JSON is Unicode, so bytes that are not UTF-8 become U+FFFD.
pub(super) fn json_string(text: &[u8]) -> String {
    serde_json::Value::from(String::from_utf8_lossy(text)).to_string()
}

/// A cell by RFC 4180. If it `guards`, one that a spreadsheet would take for a formula gets a leading apostrophe.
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
