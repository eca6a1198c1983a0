//! Lets provers that search the same problem leave the inprocessing to one of them, the *leader*: see `sat::Template`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use crate::asp::{Question, SavedWeights, WeightConstraints, new_prover};
use crate::sat::{Solver, Template};

/// A leader's prover after a round of inprocessing, for the others to start from.
pub(super) struct ProverTemplate {
    solver: Template,
    /// The lock is only there because the sums count their uses in cells.
    weights: Mutex<Vec<SavedWeights>>,
}

impl ProverTemplate {
    /// How many rounds of inprocessing `leader` has finished, if the effort that it has `spent` pays for a template now.
    pub fn rounds_if_due(leader: &Solver, spent: u64, question: &Question) -> Option<u64> {
        let patience = question.problem.parameters.template_patience * leader.template_effort() as f64;
        leader.finished_rounds().filter(|_| spent as f64 >= patience)
    }

    /// `None` if `leader` is too large for a template.
    pub fn of(leader: &mut Solver) -> Option<Self> {
        Some(Self { solver: leader.template()?, weights: WeightConstraints::save(leader).into() })
    }

    /// Replaces `prover` by one that starts from this template. Returns whether its activities and phases have stayed.
    pub fn restart(&self, prover: &mut Solver, question: &Question) -> bool {
        let old = std::mem::replace(prover, new_prover(question));
        let keeps_decider = prover.start_from(&self.solver, old);
        let weights = self.weights.lock().clone();
        WeightConstraints::load(prover, weights);
        keeps_decider
    }
}

/// The value that was published last. Readers poll a counter, and take the lock only after a change.
pub(super) struct Latest<T> {
    value: Mutex<Option<Arc<T>>>,
    changes: AtomicUsize,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self { value: Mutex::new(None), changes: AtomicUsize::new(0) }
    }
}

impl<T> Latest<T> {
    pub fn publish(&self, value: Option<Arc<T>>) {
        *self.value.lock() = value;
        self.changes.fetch_add(1, Ordering::Release);
    }

    pub fn has_changed(&self, seen: usize) -> bool {
        self.changes.load(Ordering::Relaxed) != seen
    }

    /// The value, if there have been more changes than the caller has `seen`. That number starts at 0.
    pub fn poll(&self, seen: &mut usize) -> Option<Option<Arc<T>>> {
        let changes = self.changes.load(Ordering::Acquire);
        (std::mem::replace(seen, changes) != changes).then(|| self.value.lock().clone())
    }
}
