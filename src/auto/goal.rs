//! What a phase is after, and the value that its workers tighten together to get there.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

/// With a goal other than listing, a slice ends at each model, and the driver must tighten the shared value
/// past that model before the next slice. The node stays open until no model beats the value.
#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// Every model, or one for each value of the projection.
    List,
    /// Branch and bound: a model that costs less than this, compared by priority.
    Improve(Arc<Refinement<Vec<i64>>>),
    /// Consequences: a model in which one of these columns of the row has the given value.
    Differ(Arc<Refinement<Vec<usize>>>, bool),
}

impl Goal {
    /// The records of the models that have tightened the value since the last call.
    pub fn take_steps(&self) -> Vec<Vec<u64>> {
        match self {
            Self::List => Vec::new(),
            Self::Improve(best) => std::mem::take(&mut best.state.lock().steps),
            Self::Differ(undecided, _) => std::mem::take(&mut undecided.state.lock().steps),
        }
    }
}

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
    pub fn new(value: Option<T>) -> Arc<Self> {
        Arc::new(Self { state: Mutex::new(State { value, steps: Vec::new() }), version: AtomicU64::new(1) })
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
