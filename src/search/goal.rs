//! What a phase of a run searches for.

use std::sync::Arc;

use super::consequences::Candidates;
use super::optimize::Optimum;

/// What a phase searches for. For an optimum or consequences, the workers share a value: the best cost, or the
/// undecided candidates. Each model ends a slice, and the driver must tighten the value with that model before the next
/// slice. A unit of work stays open until it has no model that would tighten the value.
#[derive(Clone)]
pub(crate) enum Goal {
    /// Every model, or one for each value of the projection.
    List,
    /// The least cost, compared by priority.
    Improve(Arc<Optimum>),
    /// Brave or cautious consequences: for each candidate, a model that is its witness or a proof that it has none.
    Differ(Arc<Candidates>),
}

impl Goal {
    /// The output records of the models that have lowered the best cost or decided a candidate since the last call.
    pub fn take_steps(&self) -> Vec<Vec<u64>> {
        match self {
            Self::List => Vec::new(),
            Self::Improve(optimum) => optimum.best.take_steps(),
            Self::Differ(candidates) => candidates.undecided.take_steps(),
        }
    }
}
