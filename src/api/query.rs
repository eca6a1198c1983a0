//! The options that decide which models a search finds.

use std::num::NonZeroU64;

use super::domain::Domain;
use super::output::Consequences;
use crate::paper::Algorithm;

/// The atoms that tell models apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// Those of the projection statements if there are any, and otherwise the shown ones.
    #[default]
    Auto,
    /// The conditions of the output statements. As in clasp, names that start with `_` are left out.
    Shown,
    /// The atoms of the projection statements. With none, all models are alike.
    Declared,
}

/// What a search does with minimize statements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimization {
    /// Proves the least cost, and then finds each model that has it.
    #[default]
    Optimal,
    /// Finds ever cheaper models, up to one that is optimal.
    Improving,
    /// Finds all models, with their costs.
    Enumerate,
    /// Drops the statements.
    Ignore,
}

/// The value that a search tries first for the atoms that no heuristic gives a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signs {
    /// True.
    True,
    /// False.
    False,
    /// Either. This varies the first model, but is far from a uniform sample.
    Random {
        /// One seed gives one first model.
        seed: u64,
    },
}

/// The sets of atoms that a search keeps to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sets {
    Minimal(Projection),
    Maximal(Projection),
    Preferred(Domain),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Query {
    pub algorithm: Algorithm,
    pub limit: Option<NonZeroU64>,
    pub projection: Option<Projection>,
    pub sets: Option<Sets>,
    pub optimization: Optimization,
    /// Missing priorities are unbounded.
    pub cost_bound: Vec<i64>,
    pub consequences: Option<Consequences>,
}
