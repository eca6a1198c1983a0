//! What a run is asked to produce.

use crate::api::output::{Consequences, Style};
use crate::asp::AtomPreferences;
use crate::program::Atom;
use crate::search::estimate::Purpose;

/// What the last phase of a run does. A phase that proves the optimum may come before it.
pub(crate) enum Task {
    /// Counts the models by components, without visiting them.
    Count {
        /// The atoms and condition atoms whose values are recorded, if the count is traced.
        observed: Option<Vec<Atom>>,
    },
    /// Visits each model.
    List {
        detail: Detail,
        /// What the first model should be like.
        preferences: Option<AtomPreferences>,
        /// Why `auto` searches its subtrees in random order, if it does. The first models come soonest in the plain order.
        survey: Option<Purpose>,
    },
    /// Finds the output statements that hold in some model, or in all.
    Consequences {
        kind: Consequences,
        detail: Detail,
        /// The output statements that can be consequences.
        candidates: Vec<usize>,
    },
}

/// What is wanted of each model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Nothing, not even a visit.
    Count,
    /// Its key.
    Visit,
    /// Its shown atoms.
    Print,
    /// All its atoms.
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
