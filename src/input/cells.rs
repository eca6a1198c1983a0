//! The cells of a table, by RFC 4180 and a little more: a term such as `edge(1,2)` needs no quotes, since people type it so.

use super::InputError;

pub(super) struct Row {
    /// Without the white space around them.
    pub cells: Vec<String>,
    /// Where it begins, from 1.
    pub line: u64,
}

/// The column of `terms` is not split inside parentheses. An error comes with its line.
pub(super) fn rows(
    mut text: &str,
    separator: char,
    terms: Option<usize>,
) -> impl Iterator<Item = Result<Row, (u64, InputError)>> {
    let mut line = 1;
    std::iter::from_fn(move || {
        let (whole, mut row) = (Some(text).filter(|text| !text.is_empty())?, Row { cells: Vec::new(), line });
        loop {
            let start = text.trim_start_matches(' ');
            let Some((cell, rest)) = split_cell(start, separator, terms == Some(row.cells.len())) else {
                let error = InputError::malformed("a quoted cell does not end with its quote");
                text = "";
                return Some(Err((line, error.help("close it with `\"`, and double each `\"` inside it"))));
            };
            row.cells.push(cell.trim().to_owned());
            text = rest.get(1..).unwrap_or_default();
            if !rest.starts_with(separator) {
                line += whole[..whole.len() - text.len()].matches('\n').count() as u64;
                return Some(Ok(row));
            }
        }
    })
}

/// The first cell, and the rest from its separator or line break on.
fn split_cell(text: &str, separator: char, is_term: bool) -> Option<(String, &str)> {
    let end_from = |start: usize| text[start..].find([separator, '\n']).map_or(text.len(), |end| start + end);
    if !text.starts_with('"') {
        let (cell, rest) = text
            .split_at(is_term.then(|| term_end(text, separator)).flatten().unwrap_or_else(|| end_from(0)));
        return Some((cell.to_owned(), rest));
    }
    let mut close = 1 + text[1..].find('"')?;
    while text[close + 1..].starts_with('"') {
        close += 2 + text[close + 2..].find('"')?;
    }
    let end = end_from(close);
    text[close + 1..end].trim().is_empty().then(|| (text[1..close].replace("\"\"", "\""), &text[end..]))
}

/// The first separator outside parentheses and their strings, or the end of the line, unless those stay open.
fn term_end(text: &str, separator: char) -> Option<usize> {
    let (mut depth, mut is_in_string, mut is_escaped) = (0usize, false, false);
    for (at, letter) in text.char_indices().chain([(text.len(), '\n')]) {
        match letter {
            _ if depth == 0 && (letter == separator || letter == '\n') => return Some(at),
            '\n' => break,
            '"' if depth > 0 && !is_escaped => is_in_string = !is_in_string,
            '(' if !is_in_string => depth += 1,
            ')' if !is_in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = is_in_string && letter == '\\' && !is_escaped;
    }
    None
}
