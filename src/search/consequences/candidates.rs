//! What the workers share while they look for consequences.
//!
//! Each *candidate* is an output statement that may be a consequence, identified by its column in a model's row. A
//! *witness* of a candidate is a model that contains it, for brave consequences, or a model that lacks it, for cautious
//! ones. A candidate is *undecided* while no witness has been found, and *settled* once it is known to have none.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::search::refinement::Refinement;

pub(crate) struct Candidates {
    /// The candidates, by column, that have no witness so far. The value is unset until the first model.
    pub undecided: Refinement<Vec<usize>>,
    /// The value that a candidate has in its witness: true for brave consequences, and false for cautious ones.
    pub value: bool,
    /// Whether a reported row may combine the witnesses of several models, and so not be a model itself.
    pub(super) may_merge_models: bool,
    /// The candidates that are proved to have no witness: as a list in the order of the proofs, and as a set.
    settled: Mutex<(Vec<usize>, FxHashSet<usize>)>,
    /// The length of that list, which workers poll without the lock. A stale value only delays them.
    settled_count: AtomicUsize,
    /// The candidates below this column have had their probe (a short search for a witness) or were skipped. Relaxed
    /// ordering suffices: the index guards no other data.
    next_probe: AtomicUsize,
}

impl Candidates {
    pub fn new(
        value: bool,
        undecided: Option<Vec<usize>>,
        settled: &[usize],
        may_merge_models: bool,
    ) -> Self {
        Self {
            undecided: Refinement::new(undecided),
            value,
            may_merge_models,
            settled: Mutex::new((settled.to_vec(), settled.iter().copied().collect())),
            settled_count: AtomicUsize::new(settled.len()),
            next_probe: AtomicUsize::new(0),
        }
    }

    pub(super) fn settle(&self, columns: impl Iterator<Item = usize>) {
        let mut columns = columns.peekable();
        if columns.peek().is_some() {
            let (list, set) = &mut *self.settled.lock();
            list.extend(columns.filter(|&column| set.insert(column)));
            self.settled_count.store(list.len(), Ordering::Relaxed);
        }
    }

    /// Brings `known` up to date. It is the caller's copy of the list of candidates that are proved to have no witness.
    pub fn follow_settled(&self, known: &mut Vec<usize>) {
        if self.settled_count.load(Ordering::Relaxed) > known.len() {
            known.extend_from_slice(&self.settled.lock().0[known.len()..]);
        }
    }

    /// Claims the next candidate for a short search for its witness: the first of the ascending `columns` that
    /// `is_open` accepts and that no worker has claimed or skipped.
    pub(super) fn claim_probe(&self, columns: &[usize], is_open: impl Fn(usize) -> bool) -> Option<usize> {
        let mut claimed = None;
        let next = |first: usize| {
            let ahead = &columns[columns.partition_point(|&column| column < first)..];
            claimed = ahead.iter().copied().find(|&column| is_open(column));
            Some(claimed.map_or(usize::MAX, |column| column + 1))
        };
        self.next_probe.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).ok().and(claimed)
    }
}
