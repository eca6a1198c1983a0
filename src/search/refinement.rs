//! A value that the workers of a phase tighten together: the least cost so far, or the undecided consequences.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

/// A value that only ever tightens. Until there is one, any model will do.
#[derive(Debug)]
pub(crate) struct Refinement<T> {
    state: Mutex<State<T>>,
    /// Relaxed ordering suffices: it only hints that the lock is worth taking, and a stale value is sound.
    version: AtomicU64,
}

#[derive(Debug)]
struct State<T> {
    value: Option<T>,
    /// In the order in which they tightened the value.
    steps: Vec<Vec<u64>>,
}

impl<T: Clone> Refinement<T> {
    pub fn new(value: Option<T>) -> Self {
        Self { state: Mutex::new(State { value, steps: Vec::new() }), version: AtomicU64::new(1) }
    }

    /// The records of the models that have tightened the value since the last call.
    pub fn take_steps(&self) -> Vec<Vec<u64>> {
        std::mem::take(&mut self.state.lock().steps)
    }

    /// Lets `tighten` change the value under the lock. If it does, it returns the record of that step.
    pub fn update(&self, tighten: impl FnOnce(&mut Option<T>) -> Option<Vec<u64>>) {
        let mut state = self.state.lock();
        if let Some(step) = tighten(&mut state.value) {
            state.steps.push(step);
            self.version.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// The value, if it is newer than version `seen`, which starts at 0.
    pub(super) fn poll(&self, seen: &mut u64) -> Option<T> {
        let version = self.version.load(Ordering::Relaxed);
        (std::mem::replace(seen, version) != version).then(|| self.state.lock().value.clone())?
    }
}
