//! The comments of DIMACS and OPB that mean something.

use crate::program::input::Result;
use crate::program::input::scanner::Scanner;

pub(super) enum Comment {
    /// `12`, and perhaps a name.
    Numbered(u32),
    /// `ind` or `p show`, and variables.
    Projection,
    /// `p optshow`, and variables that the projected ones determine.
    Determined,
    /// `p weight`, a literal and a number.
    Weight,
    /// `MUST MULTIPLY BY`, and a number.
    Factor,
    /// `#variable=`, and the counts of OPB.
    Header,
    Prose,
}

impl Comment {
    /// Reads the words that tell the kind, which come after the `c` or `*`.
    pub fn read(scanner: &mut Scanner<'_>) -> Result<Self> {
        if !scanner.at_line_end()? && scanner.eat(b'#')? {
            return Ok(if scanner.eat_all("variable")? { Self::Header } else { Self::Prose });
        }
        let kind = match &scanner.word_on_line()?.to_vec()[..] {
            b"ind" => Self::Projection,
            b"MUST" if scanner.word_on_line()? == b"MULTIPLY" && scanner.word_on_line()? == b"BY" => {
                Self::Factor
            }
            b"p" => match scanner.word_on_line()? {
                b"show" => Self::Projection,
                b"optshow" => Self::Determined,
                b"weight" => Self::Weight,
                _ => Self::Prose,
            },
            word => {
                // Translations of Kconfig mark their auxiliary variables with `$`.
                let digits = str::from_utf8(word.strip_suffix(b"$").unwrap_or(word)).unwrap_or_default();
                digits.parse().map_or(Self::Prose, Self::Numbered)
            }
        };
        let has_variables = !scanner.at_line_end()? && matches!(scanner.peek()?, Some(b'0'..=b'9' | b'x'));
        Ok(if matches!(kind, Self::Projection) && !has_variables { Self::Prose } else { kind })
    }
}
