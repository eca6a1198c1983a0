//! Searches a numbered family (of permutations or subsets) in chunks. A chunk is a range of ranks (indices of members),
//! so the family is never stored.

use std::ops::Range;

use crate::base::Statistics;
use crate::search::{Explorer, Found, Work};

/// The number of steps between two pauses of the search, if each permutation or subset takes its worst-case number of
/// steps. Most take far fewer.
const SLICE_STEPS: u64 = 1 << 20;
/// When a worker gives away half its range of ranks, each half has at least `min(GRAIN, all ranks / GRAIN)` ranks.
const GRAIN: u128 = 1 << 12;

/// A numbered family of tests, each of which finds at most one model. No two tests find the same model.
pub(crate) trait Numbered: Send {
    /// The number of members, which is at least one.
    fn len(&self) -> u128;

    /// An upper bound on the steps that testing one member takes.
    fn worst_cost(&self) -> u64;

    /// Moves to the member with this rank.
    fn seek(&mut self, rank: u128);

    /// Tests the current member and moves to the next.
    fn test_next(&mut self, found: &mut Found);

    /// The statistics of a search that has tested `tested` members.
    fn statistics(tested: u64) -> Statistics;
}

/// One worker's search state: the range of ranks (indices of permutations or subsets) that it still has to test.
pub(crate) struct Chunk<F> {
    family: F,
    left: Range<u128>,
    tested: u64,
    /// How many of the tested members have been reported as progress.
    reported: u64,
}

impl<F: Numbered> Chunk<F> {
    pub fn new(family: F) -> Self {
        Self { family, left: 0..0, tested: 0, reported: 0 }
    }

    fn len(&self) -> u128 {
        self.left.end - self.left.start
    }

    fn can_halve(&self) -> bool {
        self.len() / 2 >= (self.family.len() / GRAIN).clamp(1, GRAIN)
    }
}

impl<F: Numbered> Explorer for Chunk<F> {
    fn start(&mut self, work: Work) {
        let Work::Ranks(ranks) = work else { unreachable!("a numbered family was given a path") };
        debug_assert!(ranks.start <= ranks.end && ranks.end <= self.family.len());
        if !ranks.is_empty() {
            self.family.seek(ranks.start);
        }
        self.left = ranks;
    }

    fn advance(&mut self, found: &mut Found, hungry: bool) -> bool {
        let slice = if hungry && self.can_halve() { 1 } else { SLICE_STEPS / (self.family.worst_cost() + 1) };
        let slice = self.len().min(slice.max(1).into()) as u64;
        let mut tested = 0;
        while tested < slice {
            self.family.test_next(found);
            tested += 1;
            if found.is_full() {
                break;
            }
        }
        self.tested += tested;
        self.left.start += u128::from(tested);
        !self.left.is_empty()
    }

    fn donate(&mut self) -> Option<Work> {
        self.can_halve().then(|| {
            let middle = self.left.end - self.len() / 2;
            debug_assert!(self.left.start < middle && middle < self.left.end, "both halves must have work");
            Work::Ranks(middle..std::mem::replace(&mut self.left.end, middle))
        })
    }

    fn remaining(&self, open: &mut Vec<Work>) {
        if !self.left.is_empty() {
            open.push(Work::Ranks(self.left.clone()));
        }
    }

    fn take_closed_share(&mut self) -> f64 {
        let closed = self.tested - std::mem::replace(&mut self.reported, self.tested);
        closed as f64 / self.family.len() as f64
    }

    fn statistics(&self) -> Statistics {
        F::statistics(self.tested)
    }
}
