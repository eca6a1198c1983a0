//! Finds the *plain rules* in a chunk of aspif: rules that fill exactly one line, with a conjunction as their body and
//! numbers of up to eight digits.
//!
//! Plain rules make up nearly all of a large program, and need no context, so any thread can parse them. A line that
//! only looks like a plain rule, for example inside a string, does no harm: a run of rules is used only if the reader
//! expects a statement exactly where the run starts.

use std::ops::Range;

use super::digits::{for_each_separator, short_number};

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
        // The chunk may begin inside a line.
        let (mut line, mut word, mut first, mut is_plain) = (0, 0, 0, false);
        // With the ends of the words known in advance, the processor can parse several words at once.
        for_each_separator(chunk, |end| {
            let (number, length) =
                chunk[word..].first_chunk().and_then(short_number).unwrap_or((0, usize::MAX));
            debug_assert!(i32::try_from(number).is_ok(), "{number} is not a short number");
            found.numbers.push(number as i32);
            is_plain &= length == end - word;
            word = end + 1;
            if chunk[end] == b'\n' {
                found.end_line(line..end, first, is_plain);
                (line, first, is_plain) = (word, found.numbers.len(), true);
            } else {
                is_plain &= chunk[end] == b' ';
            }
        });
        debug_assert!(found.runs.is_sorted_by(
            |run, next| run.bytes.end + 1 < next.bytes.start && run.numbers.end == next.numbers.start
        ));
        found.runs.reverse();
        found
    }

    /// Keeps the line at `bytes`, whose numbers are those from `first` on, if it `has_only_numbers` and is a plain rule.
    #[inline]
    fn end_line(&mut self, bytes: Range<usize>, first: usize, has_only_numbers: bool) {
        let rule = PlainRule::split_off(&self.numbers[first..]).filter(|_| has_only_numbers);
        if !rule.is_some_and(|(rule, rest)| rest.is_empty() && rule.is_valid()) {
            return self.numbers.truncate(first);
        }
        match self.runs.last_mut() {
            Some(run) if run.bytes.end + 1 == bytes.start => {
                (run.bytes.end, run.numbers.end) = (bytes.end, self.numbers.len())
            }
            _ => self.runs.push(Run { bytes, numbers: first..self.numbers.len() }),
        }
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
