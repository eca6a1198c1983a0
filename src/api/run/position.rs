//! Where a run stands: all that a checkpoint has to keep.

use std::sync::Arc;
use std::time::Duration;

use crate::api::error::Error;
use crate::asp::Rewriting;
use crate::base::Outcome;
use crate::search::Work;
use crate::search::parallel::Totals;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    /// The open work is `auto`'s, and may hold a model that is cheaper than the best so far.
    Optimize,
    /// The open work is the chosen algorithm's, and may hold models or change the consequences.
    List,
    Done(Outcome),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Position {
    pub phase: Phase,
    pub open: Vec<Work>,
    /// The share of the whole search that this run has to close. It is less than 1 for a part of a job.
    pub share: f64,
    pub totals: Totals,
    /// The least cost so far. After [`Phase::Optimize`] it is the optimum.
    pub costs: Option<Vec<i64>>,
    /// How many models have led to `costs`.
    pub approaches: u64,
    /// The costs as cores have rewritten them, if any have.
    pub rewriting: Option<Arc<Rewriting>>,
    /// The lower bound that goes with them, once this process has worked on it.
    pub lower_bound: Option<Vec<i64>>,
    /// Once a model is known, the output statements that have no witness yet: those that are not brave so far,
    /// or still cautious.
    pub undecided: Option<Vec<usize>>,
    /// Those of them that no model can change.
    pub settled: Vec<usize>,
    /// Whether the output has a model.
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
            approaches: 0,
            rewriting: None,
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

/// Keeps positions, so that a later run can go on from the last.
pub(crate) trait Journal: Send {
    fn interval(&self) -> Duration;

    /// The first `output_len` bytes of the output hold just the models that `position` accounts for.
    fn save(&mut self, position: &Position, output_len: u64, is_last: bool) -> Result<(), Error>;
}
