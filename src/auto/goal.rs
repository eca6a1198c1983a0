//! What a run of `auto` is after, and what its workers share to get there.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

/// A value that only ever tightens. The driver publishes it, and the workers poll it.
#[derive(Debug)]
pub(crate) struct Tightening<T> {
    value: Mutex<T>,
    /// Relaxed ordering suffices: it only hints that the lock is worth taking, and a stale value is sound.
    version: AtomicU64,
}

impl<T: Clone> Tightening<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), version: AtomicU64::new(1) }
    }

    /// Lets `tighten` change the value under the lock. It says whether it did, and so does this.
    pub fn update(&self, tighten: impl FnOnce(&mut T) -> bool) -> bool {
        let mut value = self.value.lock();
        let changed = tighten(&mut value);
        self.version.fetch_add(u64::from(changed), Ordering::Relaxed);
        changed
    }

    pub fn get(&self) -> T {
        self.value.lock().clone()
    }

    /// The value, if it is newer than version `seen`, which starts at 0.
    pub(super) fn poll(&self, seen: &mut u64) -> Option<T> {
        let version = self.version.load(Ordering::Relaxed);
        (std::mem::replace(seen, version) != version).then(|| self.get())
    }
}

/// With a goal other than listing, a slice ends at each model, and the driver must tighten the shared value
/// past that model before the next slice. The node stays open until no model beats the value.
///
/// Learned clauses follow from the value too, so an explorer serves one goal and is then dropped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal<'a> {
    /// Every model, or one for each value of the problem's projection.
    List,
    /// A model that costs less than this, compared by priority. `None` admits any model.
    Improve(&'a Tightening<Option<Vec<i64>>>),
    /// A model in which one of these columns of the row has the given value. `None` admits any model.
    Differ(&'a Tightening<Option<Vec<usize>>>, bool),
}
