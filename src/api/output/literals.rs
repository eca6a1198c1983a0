//! Renders a model of a DIMACS or OPB formula as clasp does: each variable by its number, with a minus if it is false.

use super::record::RecordLayout;
use super::style::{Format, Style};
use crate::program::Notation;
use crate::search::parallel::Buffer;

/// A new `v` line starts once the literals on the current one take this many bytes.
const LINE_BYTES: usize = 70;
const NEXT_LINE: &[u8] = b"\nv ";

pub(super) struct Literals {
    /// The texts of all negative literals, concatenated. A positive literal is the same text without its first byte.
    texts: Vec<u8>,
    /// The offset of each variable's literal in `texts`, followed by the length of `texts`.
    starts: Vec<usize>,
    separator: Vec<u8>,
    line_bytes: usize,
    /// What follows the last literal.
    end: Vec<u8>,
}

impl Literals {
    pub fn new(notation: Notation, style: &Style, variables: usize) -> Self {
        let is_text = style.format != Format::Json;
        let (before, after) = match style.around_variables() {
            Some((before, after)) if is_text => (&before[..], &after[..]),
            _ => (if is_text && notation == Notation::Opb { "x" } else { "" }, ""),
        };
        let (mut texts, mut starts) = (Vec::new(), vec![0]);
        for variable in 1..=variables {
            texts.extend(format!("-{before}{variable}{after}").bytes());
            starts.push(texts.len());
        }
        let separator = match &style.separator[..] {
            _ if !is_text => b", ",
            "\n" => NEXT_LINE,
            separator => separator.as_bytes(),
        };
        Self {
            texts,
            starts,
            separator: separator.to_vec(),
            line_bytes: if separator == b" " { LINE_BYTES } else { usize::MAX },
            end: if is_text && notation == Notation::Dimacs {
                [separator, b"0"].concat()
            } else {
                Vec::new()
            },
        }
    }

    pub fn write(&self, layout: &RecordLayout, record: &[u64], out: &mut Buffer) {
        let gap = self.separator.len().max(NEXT_LINE.len());
        out.reserve(self.texts.len() + self.starts.len() * gap + self.end.len());
        let mut line = out.len;
        for (variable, span) in self.starts.windows(2).enumerate() {
            let holds = record[variable / 64] >> (variable % 64) & 1 == 1;
            // Among consequences, a clear bit means "not a consequence" rather than "false", so it is omitted.
            if layout.is_estimate && !holds {
                continue;
            }
            if out.len - line >= self.line_bytes {
                out.put(NEXT_LINE);
                line = out.len;
            } else if out.len > line {
                out.put(&self.separator);
            }
            out.put(&self.texts[span[0] + usize::from(holds)..span[1]]);
        }
        out.put(&self.end);
    }
}
