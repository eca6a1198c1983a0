//! The incremental solver that a `Program` keeps between two calls, so that each reuses what the others have learned.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use stablemate::IncrementalSolver;

pub struct Spare {
    program: Arc<stablemate::Program>,
    solver: Mutex<Option<Box<IncrementalSolver>>>,
    has_been_asked: AtomicBool,
}

impl Spare {
    pub fn new(program: Arc<stablemate::Program>) -> Arc<Self> {
        Arc::new(Self { program, solver: Mutex::default(), has_been_asked: AtomicBool::new(false) })
    }

    /// Notes a call, and returns whether there has been one before. A single call is faster without an incremental solver.
    pub fn is_asked_again(&self) -> bool {
        self.has_been_asked.swap(true, Ordering::Relaxed)
    }

    /// The kept solver, or a new one while that is in use.
    pub fn lend(self: &Arc<Self>) -> Loan {
        let kept = self.solver.lock().take();
        let solver = kept.unwrap_or_else(|| Box::new(IncrementalSolver::new(self.program.clone())));
        Loan { solver: Some(solver), spare: self.clone() }
    }
}

/// A solver that goes back to its program when it is dropped.
pub struct Loan {
    solver: Option<Box<IncrementalSolver>>,
    spare: Arc<Spare>,
}

impl Deref for Loan {
    type Target = IncrementalSolver;

    fn deref(&self) -> &IncrementalSolver {
        self.solver.as_ref().expect("it is taken only on drop")
    }
}

impl DerefMut for Loan {
    fn deref_mut(&mut self) -> &mut IncrementalSolver {
        self.solver.as_mut().expect("it is taken only on drop")
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.end_call();
            *self.spare.solver.lock() = self.solver.take();
        }
    }
}
