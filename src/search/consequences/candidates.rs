//! What the workers share while they look for consequences.
//!
//! Each *candidate* is a column of the view. A *witness* of a candidate is a model that contains it, for brave
//! consequences, or a model that lacks it, for cautious ones. A candidate is *undecided* while no witness has been
//! found, and *settled* once it is known to have none.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::search::refinement::Refinement;

pub(crate) struct Candidates {
    /// The columns that have no witness so far. The value is unset until the first model.
    pub undecided: Refinement<Vec<usize>>,
    /// The value that a column has in its witness.
    pub value: bool,
    /// Whether a reported row may combine the witnesses of several models, and so not be a model itself.
    pub(super) may_merge_models: bool,
    /// The settled columns in the order in which they were settled, and the same columns as a set.
    settled: Mutex<(Vec<usize>, FxHashSet<usize>)>,
    /// The columns below this index have been probed or skipped. Relaxed ordering suffices: it guards no other data.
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
            next_probe: AtomicUsize::new(0),
        }
    }

    pub(super) fn settle(&self, columns: impl Iterator<Item = usize>) {
        let (list, set) = &mut *self.settled.lock();
        list.extend(columns.filter(|&column| set.insert(column)));
    }

    /// Appends to `known`, which is a prefix of the settled columns, the rest of them.
    pub fn follow_settled(&self, known: &mut Vec<usize>) {
        known.extend_from_slice(&self.settled.lock().0[known.len()..]);
    }

    /// Claims for a probe the first of the ascending `columns` that `is_open` accepts and that no worker has claimed or
    /// skipped.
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
