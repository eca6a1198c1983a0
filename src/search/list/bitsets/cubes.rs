//! A search for one model on bit sets that several workers share. Its tree is cut into cubes, which they take one by one.
//!
//! Invariant: each cube is open, refuted, or held by exactly one [`CubeSearch`].

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::any_model::AnyModel;
use super::residual::Bit;
use crate::sat::{Answer, Literal};

/// The predicted effort for each cube. A worker takes the lock once for each.
const CUBE_EFFORT: f64 = 2e6;
const LEAST_CUBES: usize = 8;
const MOST_CUBES: usize = 1 << 14;

/// The counters guard no other data, so relaxed ordering suffices.
pub(crate) struct Cubes {
    /// The search at its root, for each worker to copy.
    root: AnyModel,
    /// The cubes that no worker holds, the largest last.
    open: Mutex<Vec<Vec<Bit>>>,
    unrefuted: AtomicUsize,
    /// The effort of all workers, and the effort at which they give up.
    spent: AtomicU64,
    allowed: u64,
}

impl Cubes {
    /// Adds the effort of cutting to `spent`.
    pub fn new(mut root: AnyModel, spent: &mut u64) -> Self {
        let before = root.effort();
        let open = root.divide(((root.prediction / CUBE_EFFORT) as usize).clamp(LEAST_CUBES, MOST_CUBES));
        *spent += root.effort() - before;
        let allowed = (AnyModel::ALLOWANCE * root.prediction) as u64;
        Self { root, unrefuted: open.len().into(), open: open.into(), spent: 0.into(), allowed }
    }

    pub fn is_given_up(&self) -> bool {
        self.spent.load(Ordering::Relaxed) > self.allowed
    }
}

/// One worker's part in the search of the cubes.
pub(crate) struct CubeSearch {
    pub cubes: Arc<Cubes>,
    search: AnyModel,
    held: Option<Vec<Bit>>,
}

impl CubeSearch {
    pub fn new(cubes: Arc<Cubes>) -> Self {
        Self { search: cubes.root.clone(), cubes, held: None }
    }

    /// Searches for about so much `effort`. Adds the effort that it took to `spent`, and its nodes to `nodes`. `Refuted`
    /// means that all cubes are. `None` if there is nothing to do for this worker at present.
    pub fn advance(&mut self, effort: u64, spent: &mut u64, nodes: &mut u64) -> Option<Answer> {
        let Self { cubes, search, held } = self;
        let before = search.effort();
        if cubes.unrefuted.load(Ordering::Relaxed) == 0 {
            return Some(Answer::Refuted);
        } else if cubes.is_given_up() {
            return None;
        } else if held.is_none() {
            let cube = cubes.open.try_lock()?.pop()?;
            search.enter(held.insert(cube));
        }
        let answer = search.solve(search.effort() + effort);
        cubes.spent.fetch_add(search.effort() - before, Ordering::Relaxed);
        *spent += search.effort() - before;
        *nodes += std::mem::take(&mut search.nodes);
        if answer == Answer::Refuted {
            *held = None;
            let was_last = cubes.unrefuted.fetch_sub(1, Ordering::Relaxed) == 1;
            return Some(if was_last { Answer::Refuted } else { Answer::Paused });
        }
        Some(answer)
    }

    /// The literals of the model that was just found, apart from those that were fixed before the search.
    pub fn model(&self) -> impl DoubleEndedIterator<Item = Literal> {
        self.search.model()
    }
}

impl Drop for CubeSearch {
    fn drop(&mut self) {
        self.cubes.open.lock().extend(self.held.take());
    }
}
