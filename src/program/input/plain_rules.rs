//! Finds the *plain rules* in a chunk of aspif: rules that fill exactly one line, with a conjunction as their body and
//! numbers of up to eight digits.
//!
//! Plain rules make up nearly all of a large program, and need no context, so any thread can parse them. A line that
//! only looks like a plain rule, for example inside a string, does no harm: a run of rules is used only if the reader
//! expects a statement exactly where the run starts.

use std::ops::Range;

use super::digits::short_number;

#[derive(Default)]
pub(super) struct PlainRules {
    /// The runs of consecutive plain rules, in reverse order so that the next can be popped.
    runs: Vec<Run>,
    /// For each rule, all numbers of its line.
    numbers: Vec<i32>,
}

/// Consecutive lines that are all plain rules.
struct Run {
    /// The run's byte range in the chunk, without the last line break.
    bytes: Range<usize>,
    numbers: Range<usize>,
}

/// A rule over the atom numbers of the input. A negative number is a negated atom.
pub(super) struct PlainRule<'r> {
    pub is_choice: bool,
    pub head: &'r [i32],
    pub body: &'r [i32],
}

impl<'r> PlainRule<'r> {
    /// The rule that `numbers` start with, and the rest.
    #[inline]
    fn split_off(numbers: &'r [i32]) -> Option<(Self, &'r [i32])> {
        let counted = |numbers: &'r [i32]| {
            let (&count, rest) = numbers.split_first()?;
            rest.split_at_checked(usize::try_from(count).ok()?)
        };
        let &[1, choice @ (0 | 1), ref rest @ ..] = numbers else { return None };
        let (head, &[0, ref rest @ ..]) = counted(rest)? else { return None };
        let (body, rest) = counted(rest)?;
        Some((Self { is_choice: choice == 1, head, body }, rest))
    }

    fn is_valid(&self) -> bool {
        self.head.iter().all(|&atom| atom > 0) && self.body.iter().all(|&literal| literal != 0)
    }
}

impl PlainRules {
    pub fn find(chunk: &[u8]) -> Self {
        let mut found = Self { runs: Vec::new(), numbers: Vec::with_capacity(chunk.len() / 3) };
        let next_line = |from: usize| memchr::memchr(b'\n', &chunk[from..]).map(|length| from + length + 1);
        let mut line = next_line(0);
        while let Some(start) = line {
            let first = found.numbers.len();
            let Some(end) = found.read_rule(chunk, start) else {
                found.numbers.truncate(first);
                line = next_line(start);
                continue;
            };
            match found.runs.last_mut() {
                Some(run) if run.bytes.end + 1 == start => {
                    (run.bytes.end, run.numbers.end) = (end, found.numbers.len())
                }
                _ => found.runs.push(Run { bytes: start..end, numbers: first..found.numbers.len() }),
            }
            line = Some(end + 1);
        }
        debug_assert!(found.runs.is_sorted_by(
            |run, next| run.bytes.end + 1 < next.bytes.start && run.numbers.end == next.numbers.start
        ));
        found.runs.reverse();
        found
    }

    /// Appends the numbers of the line at `position`, and returns where it ends if it is a plain rule.
    #[inline]
    fn read_rule(&mut self, chunk: &[u8], mut position: usize) -> Option<usize> {
        let first = self.numbers.len();
        chunk[position..].starts_with(b"1 ").then_some(())?;
        while chunk[position] != b'\n' {
            let (number, length) = short_number(chunk[position..].first_chunk()?)?;
            debug_assert!(i32::try_from(number).is_ok(), "{number} is not a short number");
            self.numbers.push(number as i32);
            position += length;
        }
        let (rule, rest) = PlainRule::split_off(&self.numbers[first..])?;
        (rest.is_empty() && rule.is_valid()).then_some(position)
    }

    /// If a run starts at `position`, returns its rules and the offset of its end. `position` must not decrease between
    /// calls.
    #[inline]
    pub fn take(&mut self, position: usize) -> Option<(impl Iterator<Item = PlainRule<'_>>, usize)> {
        while self.runs.pop_if(|run| run.bytes.start < position).is_some() {}
        let run = self.runs.pop_if(|run| run.bytes.start == position)?;
        let mut numbers = &self.numbers[run.numbers];
        let rules = std::iter::from_fn(move || {
            let rule;
            (rule, numbers) = PlainRule::split_off(numbers)?;
            Some(rule)
        });
        Some((rules, run.bytes.end))
    }
}
