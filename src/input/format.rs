//! Telling the format of an input from how it begins.

use super::stream::Stream;
use super::{InputError, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Aspif,
    Smodels,
    Text,
}

/// Returns the format, and the bytes that were taken from `stream` to find it.
pub(super) fn sniff(stream: &mut Stream<'_>) -> Result<(Format, Vec<u8>)> {
    let mut start = Vec::new();
    stream.append_to(&mut start, 64 << 10)?;
    let mut words = start.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let is_number = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    // Text can begin with the atom `asp` or with a bound, but no number can follow either.
    let format = match (words.next(), words.next()) {
        (Some(b"asp"), Some(second)) if second[0].is_ascii_digit() => Format::Aspif,
        (Some(first), Some(second)) if is_number(first) && is_number(second) => Format::Smodels,
        (Some(b"p"), Some(b"cnf" | b"wcnf")) | (Some(b"*"), Some(b"#variable=")) => {
            return Err(InputError::unsupported("this is a DIMACS or OPB formula, not a logic program")
                .help("solve it with clasp or a SAT solver"));
        }
        _ => Format::Text,
    };
    Ok((format, start))
}
