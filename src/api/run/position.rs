//! The resumable state of a run, which is what a checkpoint stores.

use std::sync::Arc;
use std::time::Duration;

use crate::api::error::Error;
use crate::asp::Rewriting;
use crate::base::Outcome;
use crate::search::Work;
use crate::search::optimize::Learned;
use crate::search::parallel::Totals;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Proving the optimum. The open work consists of guiding paths, whichever algorithm was chosen, and covers the
    /// part of the search space that may still hold a model cheaper than the best so far.
    Optimize,
    /// Listing, counting or computing consequences. The open work is in the form that the chosen algorithm uses.
    List,
    Done(Outcome),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Position {
    pub phase: Phase,
    /// The units of work that remain. They are pairwise disjoint.
    pub open: Vec<Work>,
    /// The fraction of the whole search that this run is responsible for. It is less than 1 for a part of a job.
    pub share: f64,
    pub totals: Totals,
    /// The least cost so far. After [`Phase::Optimize`] it is the optimum.
    pub costs: Option<Vec<i64>>,
    /// During [`Phase::Optimize`], the set bits in the row of a model that has `costs`. A count keeps no model.
    pub best: Option<Vec<usize>>,
    /// The number of improving models that led to `costs`.
    pub approaches: u64,
    /// The objective as rewritten by the unsatisfiable cores so far, if there are any.
    pub rewriting: Option<Arc<Rewriting>>,
    /// The best clauses that [`Phase::Optimize`] has learned so far. They may depend on `costs` and `rewriting`.
    pub learned: Option<Learned>,
    /// The proved lower bound on the costs. It is not stored, and so is `None` until this process has optimised.
    pub lower_bound: Option<Vec<i64>>,
    /// The candidates for consequences that have no witness yet, in ascending order: the output statements that have
    /// been false in every model so far (brave), or true in every one (cautious). `None` before the first model.
    pub undecided: Option<Vec<usize>>,
    /// The members of `undecided` that are proved to have no witness.
    pub settled: Vec<usize>,
    /// Whether a model has been written to the output.
    pub has_printed: bool,
}

impl Position {
    pub fn new(phase: Phase, open: Vec<Work>) -> Self {
        let totals = Totals::default();
        Self {
            phase,
            open,
            share: 1.0,
            totals,
            costs: None,
            best: None,
            approaches: 0,
            rewriting: None,
            learned: None,
            lower_bound: None,
            undecided: None,
            settled: Vec::new(),
            has_printed: false,
        }
    }

    /// How much of the phase is done, from 0 to 1.
    pub fn share_done(&self) -> f64 {
        if self.is_done() || self.share <= 0.0 {
            1.0
        } else {
            (self.totals.closed_share / self.share).clamp(0.0, 1.0)
        }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Done(_))
    }
}

/// Stores checkpoints (each a [`Position`]), so that a later run can resume from the last one.
pub(crate) trait Journal: Send {
    /// The time between two saves.
    fn interval(&self) -> Duration;

    /// Stores `position`. The first `output_len` bytes of the output must hold exactly the models that were found up to
    /// `position`. `is_last` marks the final save of this run.
    fn save(&mut self, position: &Position, output_len: u64, is_last: bool) -> Result<(), Error>;
}
