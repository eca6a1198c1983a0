//! What a run is asked to produce.

use crate::api::output::{Consequences, Style};
use crate::asp::AtomPreferences;
use crate::program::Atom;
use crate::search::estimate::Purpose;

/// What the last phase of a run does. A phase that proves the optimum may come before it.
pub(crate) enum Task {
    /// Counts the models by components, without visiting them.
    Count {
        /// The atoms and condition atoms whose values are recorded, if the count builds a circuit or sums weights.
        observed: Option<Vec<Atom>>,
    },
    /// Visits each model.
    List {
        detail: Detail,
        /// The decision preferences that select the first model.
        preferences: Option<AtomPreferences>,
        /// If set, the algorithm `auto` searches subtrees in random order to estimate the size of the search, for this
        /// purpose. If `None`, it keeps the normal order, in which the first models arrive sooner.
        survey: Option<Purpose>,
    },
    /// Finds the output statements that hold in some model, or in all.
    Consequences {
        kind: Consequences,
        detail: Detail,
        /// The indices of the output statements that can be consequences, in ascending order.
        candidates: Vec<usize>,
    },
}

/// How much of each model the caller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Only the number of models, so they need not be visited.
    Count,
    /// Each model's hash key, for the checksum.
    Visit,
    /// Each model's shown atoms.
    Print,
    /// All atoms of each model.
    Inspect,
}

impl Detail {
    pub fn of(style: &Style) -> Self {
        if style.prints_models() { Self::Print } else { Self::Visit }
    }

    pub fn delivers(self) -> bool {
        matches!(self, Self::Print | Self::Inspect)
    }
}
