//! What a phase is after.

use std::sync::Arc;

use super::consequences::Candidates;
use super::optimize::Optimum;

/// With a goal other than listing, a slice ends at each model, and the driver must tighten the shared value
/// past that model before the next slice. The work stays open until no model beats the value.
#[derive(Clone)]
pub(crate) enum Goal {
    /// Every model, or one for each value of the projection.
    List,
    /// The least cost, compared by priority.
    Improve(Arc<Optimum>),
    /// Consequences: for each candidate a model that is its witness, or a proof that none is.
    Differ(Arc<Candidates>),
}

impl Goal {
    /// The records of the models that have tightened the value since the last call.
    pub fn take_steps(&self) -> Vec<Vec<u64>> {
        match self {
            Self::List => Vec::new(),
            Self::Improve(optimum) => optimum.best.take_steps(),
            Self::Differ(candidates) => candidates.undecided.take_steps(),
        }
    }
}
