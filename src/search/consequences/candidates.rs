//! What the workers share while they look for consequences.
//!
//! A *witness* of a candidate is a model that has it, if brave consequences are sought, and one that lacks it, if
//! cautious ones are. A candidate is *settled* once it is known to have none.

use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::search::refinement::Refinement;

pub(crate) struct Candidates {
    /// The columns that have no witness so far, once there is a model.
    pub undecided: Refinement<Vec<usize>>,
    /// The value that a column has in its witness.
    pub value: bool,
    /// Whether a row may hold the witnesses of several models, and so be no model itself.
    pub(super) may_merge_models: bool,
    /// The columns that are settled, in the order of their proofs.
    settled: Mutex<(Vec<usize>, FxHashSet<usize>)>,
    /// The columns before this have had a search of their own. Relaxed ordering suffices: it guards no other data.
    next_target: AtomicUsize,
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
            next_target: AtomicUsize::new(0),
        }
    }

    pub(super) fn settle(&self, columns: impl Iterator<Item = usize>) {
        let (list, set) = &mut *self.settled.lock();
        list.extend(columns.filter(|&column| set.insert(column)));
    }

    /// Appends the settled columns that come after those in `known`.
    pub fn follow_settled(&self, known: &mut Vec<usize>) {
        known.extend_from_slice(&self.settled.lock().0[known.len()..]);
    }

    /// The first of the rising `columns` that no worker has taken or passed over, and that `is_open`.
    pub(super) fn take_target(&self, columns: &[usize], is_open: impl Fn(usize) -> bool) -> Option<usize> {
        let mut target = None;
        let next = |first: usize| {
            let ahead = &columns[columns.partition_point(|&column| column < first)..];
            target = ahead.iter().copied().find(|&column| is_open(column));
            Some(target.map_or(usize::MAX, |column| column + 1))
        };
        self.next_target.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).ok().and(target)
    }
}
