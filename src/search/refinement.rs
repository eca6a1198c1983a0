//! A value that the workers of a phase tighten together: the least cost so far, or the undecided consequences.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

/// A shared value that only ever gets tighter. Until the value is first set, any model is acceptable.
#[derive(Debug)]
pub(crate) struct Refinement<T> {
    state: Mutex<State<T>>,
    /// Counts the changes of the value. Relaxed ordering suffices: the counter only hints that the lock is worth
    /// taking, and a stale value is sound.
    version: AtomicU64,
}

#[derive(Debug)]
struct State<T> {
    value: Option<T>,
    /// The output records of the models that have tightened the value, oldest first.
    steps: Vec<Vec<u64>>,
}

impl<T: Clone> Refinement<T> {
    pub fn new(value: Option<T>) -> Self {
        Self { state: Mutex::new(State { value, steps: Vec::new() }), version: AtomicU64::new(1) }
    }

    /// The output records of the models that have tightened the value since the last call.
    pub fn take_steps(&self) -> Vec<Vec<u64>> {
        std::mem::take(&mut self.state.lock().steps)
    }

    /// Lets `tighten` change the value under the lock. After a change, `tighten` must return the output record of the
    /// model that caused the change.
    pub fn update(&self, tighten: impl FnOnce(&mut Option<T>) -> Option<Vec<u64>>) {
        let mut state = self.state.lock();
        if let Some(step) = tighten(&mut state.value) {
            state.steps.push(step);
            self.version.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub(super) fn has_changed(&self, seen: u64) -> bool {
        self.version.load(Ordering::Relaxed) != seen
    }

    /// Returns the value if it has changed since version `seen`, and sets `seen` to the current version. A caller
    /// starts with `seen` at 0.
    pub(super) fn poll(&self, seen: &mut u64) -> Option<T> {
        let version = self.version.load(Ordering::Relaxed);
        (std::mem::replace(seen, version) != version).then(|| self.state.lock().value.clone())?
    }
}
