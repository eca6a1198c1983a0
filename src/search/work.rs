//! Units of work, and what the driver asks of an algorithm that explores them.

use std::ops::Range;

use super::found::Found;
use super::path::Path;
use crate::base::Statistics;
use crate::program::Lit;

/// A part of the search space. The open units of a run are pairwise disjoint, so each model has one owner.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Work {
    /// The models that agree with `lits`, which are thought to be `share` of the whole search.
    Path { lits: Path, share: f64 },
    /// The members of a numbered family: permutations, or subsets.
    Ranks(Range<u128>),
}

impl Work {
    /// The path that every model agrees with.
    pub fn root() -> Self {
        Self::Path { lits: Path::default(), share: 1.0 }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path { lits, .. } => Some(lits),
            Self::Ranks(_) => None,
        }
    }

    pub fn share_mut(&mut self) -> Option<&mut f64> {
        match self {
            Self::Path { share, .. } => Some(share),
            Self::Ranks(_) => None,
        }
    }

    /// Each literal of the paths among `units`, at least once.
    pub fn lits(units: &[Self]) -> impl Iterator<Item = Lit> {
        Path::differences(units.iter().filter_map(Self::path)).flat_map(|(_, further)| further)
    }
}

/// One worker's long-lived search state. It works in short slices, and between any two the driver may
/// take work from it, save what it has left, or drop it.
///
/// Invariant: between slices, each model of the started unit has been put into [`Found`], or lies in one
/// donated unit, or lies in one unit of [`Explorer::remaining`]; never in two of these.
pub(crate) trait Explorer: Send {
    /// Forgets what was left of the last unit, and takes on `work`.
    fn start(&mut self, work: Work);

    /// Searches for at most about a millisecond, or until `found` is full. Returns whether work is left.
    ///
    /// With `hungry`, it returns as soon as it has something to donate. Without, slices do not depend on
    /// the clock or on other workers, so that one thread always gives the same output.
    fn advance(&mut self, found: &mut Found, hungry: bool) -> bool;

    /// Gives away the largest piece of open work that can be spared.
    fn donate(&mut self) -> Option<Work>;

    /// Gives away the branches that were open at the last call already, as far as they can be spared, if its path is
    /// shorter than `depth`.
    fn shed(&mut self, _depth: usize) -> Vec<Work> {
        Vec::new()
    }

    /// Whether it is still finding out how to branch, so that other workers would do better to wait.
    fn is_warming_up(&self) -> bool {
        false
    }

    /// Lists what is left, and keeps it.
    fn remaining(&self, open: &mut Vec<Work>);

    /// The share of the whole search that this explorer has closed since the last call.
    fn take_closed_share(&mut self) -> f64;

    /// The work done since this explorer was made.
    fn statistics(&self) -> Statistics;

    /// The same in steps of about a nanosecond. Unless an explorer knows better, a node is a hundred.
    fn effort(&self) -> u64 {
        100 * self.statistics().nodes
    }

    /// The part of the effort that went into conflicts from which it has learned.
    fn learning_effort(&self) -> u64 {
        0
    }
}
