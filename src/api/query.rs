//! The options that decide which models a search finds.

use std::num::NonZeroU64;

use super::domain::Domain;
use super::output::Consequences;
use crate::paper::Algorithm;

/// Selects the atoms by which [`Search::project`](crate::Search::project) distinguishes models, or whose set
/// [`Search::minimal`](crate::Search::minimal) minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// The atoms of the `#project` statements if the program has any, and otherwise the shown atoms.
    #[default]
    Auto,
    /// The shown atoms, that is, the conditions of the output statements. As in clasp, a projection leaves out names
    /// that start with `_`.
    Shown,
    /// The atoms of the `#project` statements. If there are none, all models have the same projection.
    Declared,
}

/// What a search does with minimize statements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimization {
    /// Proves the optimum, and then finds every optimal model.
    #[default]
    Optimal,
    /// Finds models of strictly decreasing cost, the last of which is optimal.
    Improving,
    /// Finds all models, with their costs.
    Enumerate,
    /// Ignores the minimize statements: finds all models, without costs.
    Ignore,
}

/// The truth value that a search tries first for atoms whose sign no heuristic sets. See
/// [`Search::signs`](crate::Search::signs).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signs {
    /// Tries true first.
    True,
    /// Tries false first.
    False,
    /// Tries a random value first. This varies the first model, but is far from a uniform sample.
    Random {
        /// The seed of the random choices. The same seed gives the same first model.
        seed: u64,
    },
}

/// Restricts a search to the models whose set of target atoms is minimal, maximal or preferred by inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sets {
    Minimal(Projection),
    Maximal(Projection),
    Preferred(Domain),
}

/// The options that decide which models a search finds. Checkpoints and jobs store them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Query {
    pub algorithm: Algorithm,
    pub limit: Option<NonZeroU64>,
    pub projection: Option<Projection>,
    pub sets: Option<Sets>,
    pub optimization: Optimization,
    /// The upper bound on the costs, highest priority first. Priorities beyond its length are unbounded.
    pub cost_bound: Vec<i64>,
    pub consequences: Option<Consequences>,
}
