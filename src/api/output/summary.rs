//! What a search has to say at its end.

use std::time::Duration;

use num_bigint::BigUint;

use crate::base::{Control, Outcome, Statistics};

/// Which shown atoms follow from a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consequences {
    /// Those of some model.
    Brave,
    /// Those of every model.
    Cautious,
}

/// The result of a search. The figures include those of earlier runs from the same checkpoint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Why the search ended.
    pub outcome: Outcome,
    /// The models that were delivered, or would have been. Unless the outcome is
    /// [`Complete`](Outcome::Complete), the program may have more.
    pub models: BigUint,
    /// The wrapping sum of a hash of each visited model's shown atoms. It does not depend on their order, the
    /// threads or the algorithm, and is the same in every release. A count does not visit all its models.
    pub checksum: u64,
    /// The least cost found, highest priority first, if the search looked for it.
    pub costs: Option<Vec<i64>>,
    /// Whether `costs` is proved to be the least.
    pub is_optimum: bool,
    /// If the search was stopped before it had proved the least cost: one that no model is below, compared by priority.
    pub lower_bound: Option<Vec<i64>>,
    /// The work that it took.
    pub statistics: Statistics,
    pub(crate) details: Details,
}

/// What only the printed summary needs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Details {
    /// The models that led to the optimum, if the optimal ones are listed after them.
    pub approaches: Option<u64>,
    /// Whether models have costs, and none was sought as the least.
    pub enumerates_costs: bool,
    /// With how many are sure and how many possible.
    pub consequences: Option<(Consequences, u64, u64)>,
    pub threads: usize,
    pub algorithm: &'static str,
    pub kernel: Option<&'static str>,
    pub total_time: Duration,
    pub search_time: Duration,
    pub first_model_time: Duration,
    /// The time after the last model.
    pub closing_time: Duration,
}

impl Summary {
    /// The summary of a search that was stopped before it could start.
    pub fn unstarted(outcome: Outcome, elapsed: Duration) -> Self {
        Self {
            outcome,
            models: BigUint::ZERO,
            checksum: 0,
            costs: None,
            is_optimum: false,
            lower_bound: None,
            statistics: Statistics::default(),
            details: Details { total_time: elapsed, ..Details::default() },
        }
    }

    pub(crate) fn stopped_by(control: &Control) -> Self {
        Self::unstarted(control.stopped().unwrap_or(Outcome::Cancelled), control.elapsed())
    }

    /// Whether the program has a model, if the search got far enough to tell.
    pub fn is_satisfiable(&self) -> Option<bool> {
        let has_model =
            self.models != BigUint::ZERO || self.costs.is_some() || self.details.consequences.is_some();
        (has_model || self.outcome == Outcome::Complete).then_some(has_model)
    }
}
