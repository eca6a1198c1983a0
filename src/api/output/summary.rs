//! The result of a search, apart from its models.

use std::time::Duration;

use num_bigint::BigUint;

use crate::api::model::Model;
use crate::base::{Control, Outcome, Statistics};

/// The kind of consequences that [`Search::consequences`](crate::Search::consequences) computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Consequences {
    /// The shown atoms that hold in at least one model.
    Brave,
    /// The shown atoms that hold in every model.
    Cautious,
}

/// The result of a search. The figures include those of earlier runs from the same checkpoint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Why the search ended.
    pub outcome: Outcome,
    /// The number of models that were delivered or counted. Unless the outcome is [`Complete`](Outcome::Complete), the
    /// program may have more.
    pub models: BigUint,
    /// The wrapping sum of a hash of each visited model's shown atoms. It does not depend on the order of the models,
    /// the threads or the algorithm, and is the same in every release. [`Search::count`](crate::Search::count) does not
    /// visit every model, so its checksum does not cover them all.
    pub checksum: u64,
    /// The lowest cost found, highest priority first. `None` if the search did not optimise, or found no model.
    pub costs: Option<Vec<i64>>,
    /// Whether `costs` is proved to be optimal.
    pub is_optimum: bool,
    /// A lexicographic lower bound on the cost of every model, if the search was stopped before it had proved the
    /// optimum.
    pub lower_bound: Option<Vec<i64>>,
    /// A model that has `costs`, if the search was stopped before it had proved the optimum. It knows its hidden atoms
    /// only if the search's other models do. A count keeps no model.
    pub best: Option<Model>,
    /// Counters of the work that the search did.
    pub statistics: Statistics,
    pub(crate) details: Details,
}

/// The details of a search that only the printed summary uses, and the public API does not expose.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Details {
    /// The number of improving models that led to the optimum, if the optimal models are listed after them.
    pub approaches: Option<u64>,
    /// Whether [`Summary::best`] was printed in place of the optimal models.
    pub has_printed_best: bool,
    /// Whether the models were listed with their costs, without optimising.
    pub enumerates_costs: bool,
    /// The kind of consequences, with the numbers of certain and of possible ones.
    pub consequences: Option<(Consequences, u64, u64)>,
    /// How many steps of the program came before this search, and how many models they had as clasp counts them.
    pub earlier_calls: u64,
    pub earlier_models: BigUint,
    pub threads: usize,
    pub algorithm: &'static str,
    /// The name of the SIMD instruction set, or `None` for the paper's algorithms.
    pub kernel: Option<&'static str>,
    pub total_time: Duration,
    pub search_time: Duration,
    pub first_model_time: Duration,
    /// The time from the last model to the end of a complete search.
    pub closing_time: Duration,
}

impl Summary {
    /// Creates the summary of a search that was stopped before it could start, with no models.
    pub fn unstarted(outcome: Outcome, elapsed: Duration) -> Self {
        Self {
            outcome,
            models: BigUint::ZERO,
            checksum: 0,
            costs: None,
            is_optimum: false,
            lower_bound: None,
            best: None,
            statistics: Statistics::default(),
            details: Details { total_time: elapsed, ..Details::default() },
        }
    }

    pub(crate) fn stopped_by(control: &Control) -> Self {
        Self::unstarted(control.stopped().unwrap_or(Outcome::Cancelled), control.elapsed())
    }

    /// Whether the program has a model. Returns `None` if the search was stopped before that was known.
    pub fn is_satisfiable(&self) -> Option<bool> {
        let has_model =
            self.models != BigUint::ZERO || self.costs.is_some() || self.details.consequences.is_some();
        (has_model || self.outcome == Outcome::Complete).then_some(has_model)
    }
}
