//! The DIMACS and OPB comments that carry declarations.

use crate::program::input::Result;
use crate::program::input::scanner::Scanner;

pub(super) enum Comment {
    /// A comment that begins with a number, such as `c 12 NAME`, and may name that variable.
    Numbered(u32),
    /// `ind` or `p show`, followed by the variables to project on.
    Projection,
    /// `p optshow`, followed by variables that the projected ones determine.
    Determined,
    /// `p weight`, followed by a literal and its weight.
    Weight,
    /// `MUST MULTIPLY BY`, followed by a factor for the count.
    Factor,
    /// The OPB header: `#variable=`, followed by the numbers of variables and constraints.
    Header,
    Prose,
}

impl Comment {
    /// Reads the words after the `c` or `*` that determine the kind of comment.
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
