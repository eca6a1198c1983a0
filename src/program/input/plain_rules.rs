//! Finds the *plain rules* in a chunk of aspif: valid rules that fill exactly one line, with single spaces between
//! numbers of up to eight digits.
//!
//! Plain rules make up nearly all of a large program, and need no context, so any thread can parse them. A line that
//! only looks like a plain rule, for example inside a string, does no harm: a run of rules is used only if the reader
//! expects a statement exactly where the run starts.

use std::ops::Range;

use super::digits::leading_digits;
use crate::program::literal::{Atom, Lit, WeightedLit};
use crate::program::rules::{Rules, Span};

#[derive(Default)]
pub(super) struct PlainRules {
    /// The runs of consecutive plain rules, in reverse order so that the next can be popped.
    runs: Vec<Run>,
    /// The index of each atom is one less than its number in the input.
    pub rules: Rules,
    /// No atom of `rules` has a higher number than this.
    pub highest_number: u32,
}

/// Consecutive lines that are all plain rules.
pub(super) struct Run {
    /// The run's byte range in the chunk, without the last line break.
    pub bytes: Range<usize>,
    pub span: Span,
}

impl PlainRules {
    pub fn find(chunk: &[u8]) -> Self {
        let (mut runs, mut rules) = (Vec::new(), Rules::with_capacity(chunk.len() / 12));
        let mut parser = Parser { chunk, at: 0, highest_number: 0 };
        // The chunk may begin inside a line.
        while let Some(length) = memchr::memchr(b'\n', &chunk[parser.at..]) {
            let (start, Span { rules: first_rule, sums: first_sum }) = (parser.at + length + 1, rules.end());
            let mut line = start;
            while parser.rule(line, &mut rules).is_some() {
                line = parser.at + 1;
            }
            rules.drop_staged();
            if line > start {
                let span =
                    Span { rules: first_rule.start..rules.len(), sums: first_sum.start..rules.sums.len() };
                runs.push(Run { bytes: start..line - 1, span });
            }
            parser.at = line;
        }
        runs.reverse();
        Self { runs, rules, highest_number: parser.highest_number }
    }

    /// The run that starts at `position`, if any. `position` must not decrease between calls.
    #[inline]
    pub fn take(&mut self, position: usize) -> Option<Run> {
        while self.runs.pop_if(|run| run.bytes.start < position).is_some() {}
        self.runs.pop_if(|run| run.bytes.start == position)
    }
}

/// Each method reads a space and a number, and leaves it to the next to check what follows. It returns `None` if the line
/// is no plain rule, or is too near the end of the chunk.
struct Parser<'c> {
    chunk: &'c [u8],
    at: usize,
    highest_number: u32,
}

impl Parser<'_> {
    /// Appends the rule at the start of a `line` to `rules`, and stops at its line break.
    #[inline(always)]
    fn rule(&mut self, line: usize, rules: &mut Rules) -> Option<()> {
        let &[b'1', b' ', head @ (b'0' | b'1')] = self.chunk.get(line..)?.first_chunk()? else { return None };
        self.at = line + 3;
        for _ in 0..self.small_number()? {
            let number = self.number()?;
            rules.heads.stage(self.atom(number)?);
        }
        let bound = match self.small_number()? {
            0 => None,
            1 => Some(i64::from(self.small_number()?)),
            _ => return None,
        };
        for _ in 0..self.small_number()? {
            let lit = self.lit()?;
            match bound {
                None => rules.conjunctions.stage(lit),
                Some(_) => rules.sums.stage(WeightedLit { lit, weight: self.small_number()?.into() }),
            }
        }
        (self.chunk.get(self.at) == Some(&b'\n')).then(|| rules.push_staged(head == b'1', bound))
    }

    #[inline(always)]
    fn number(&mut self) -> Option<u32> {
        let [b' ', digits @ ..] = self.chunk.get(self.at..)?.first_chunk::<9>()? else { return None };
        let (number, length) = leading_digits(digits)?;
        self.at += 1 + length;
        Some(number)
    }

    /// Like [`Parser::number`], but faster for a single digit, since the processor can guess where that ends.
    #[inline(always)]
    fn small_number(&mut self) -> Option<u32> {
        let &[b' ', digit @ b'0'..=b'9', ..=b' '] = self.chunk.get(self.at..)?.first_chunk()? else {
            return self.number();
        };
        self.at += 2;
        Some((digit - b'0').into())
    }

    #[inline(always)]
    fn lit(&mut self) -> Option<Lit> {
        let [b' ', rest @ ..] = self.chunk.get(self.at..)?.first_chunk::<10>()? else { return None };
        let sign = usize::from(rest[0] == b'-');
        let (number, length) = leading_digits(rest[sign..].first_chunk()?)?;
        self.at += 1 + sign + length;
        Some(Lit::new(self.atom(number)?, sign == 0))
    }

    #[inline(always)]
    fn atom(&mut self, number: u32) -> Option<Atom> {
        self.highest_number = self.highest_number.max(number);
        Some(Atom::new(number.checked_sub(1)? as usize))
    }
}
