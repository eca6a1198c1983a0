//! Units of work, and the interface between the driver and an *explorer*: one worker's instance of a search algorithm.

use std::ops::Range;
use std::sync::Arc;

use super::blocked::{BlockedAnswers, CURRENT};
use super::found::Found;
use super::hard_node::{HardNode, Helper};
use super::path::Path;
use crate::base::Statistics;
use crate::program::Lit;

/// A part of the search space. The open units of a run are pairwise disjoint, so each model has one owner.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Work {
    /// The models that agree with `lits`. They are estimated to take the fraction `share` of the whole search.
    Path { lits: Path, share: f64 },
    /// A range of ranks: the numbers of the candidates that `--algorithm permutation` or `brute-force` tests.
    Ranks(Range<u128>),
}

impl Work {
    /// The path that every model agrees with.
    pub fn root() -> Self {
        Self::Path { lits: Path::default(), share: 1.0 }
    }

    /// A unit for each of `paths`, with equal parts of `share`.
    pub(super) fn sharing(share: f64, paths: Vec<Path>) -> impl Iterator<Item = Self> {
        let share = share / paths.len() as f64;
        paths.into_iter().map(move |lits| Self::Path { lits, share })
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

/// A unit on its way to another worker of the same run, with the blocked answers that lie in it. Those have been reported
/// already, so only [`Handover::to_units`] may leave the run.
#[derive(Debug)]
pub(crate) struct Handover {
    pub(super) work: Work,
    pub(super) blocked: BlockedAnswers,
}

impl From<Work> for Handover {
    fn from(work: Work) -> Self {
        Self { work, blocked: BlockedAnswers::default() }
    }
}

impl Handover {
    /// Disjoint units that cover exactly the answers that are still to be reported.
    pub fn to_units(&self) -> Vec<Work> {
        match &self.work {
            Work::Path { lits, share } => {
                Work::sharing(*share, self.blocked.paths_around(CURRENT, lits.clone())).collect()
            }
            ranks => vec![ranks.clone()],
        }
    }
}

/// What an idle worker can use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// A unit from [`Explorer::donate`].
    #[default]
    Unit,
    /// Any branch, from [`Explorer::hand_over`].
    Branch,
    /// Any branch, or a hard node to help with.
    BranchOrNode,
}

/// One worker's long-lived search state. It works in short slices, and between any two the driver may take work from
/// it, save what it has left, or drop it.
///
/// Invariant: between slices, each model of the started unit is in exactly one place: it has been put into [`Found`],
/// or lies in one donated unit, or lies in one unit of [`Explorer::remaining`].
pub(crate) trait Explorer: Send {
    /// Discards what was left of the last unit, and starts on `work`.
    fn start(&mut self, work: Work);

    /// Searches for at most about a millisecond, or until `found` is full. Returns whether work is left.
    ///
    /// With `has_idle_worker`, the call returns as soon as there is work to donate. Otherwise slices do not depend on
    /// the clock or on other workers, so that a run on one thread always gives the same output.
    fn advance(&mut self, found: &mut Found, has_idle_worker: bool) -> bool;

    /// Gives away the largest unit of open work that can be spared.
    fn donate(&mut self) -> Option<Work>;

    /// Like [`Explorer::donate`], but the unit may have blocked answers.
    fn hand_over(&mut self) -> Option<Handover> {
        self.donate().map(Handover::from)
    }

    /// Like [`Explorer::start`], for what [`Explorer::hand_over`] has given away.
    fn take_over(&mut self, handover: Handover) {
        debug_assert!(!handover.blocked.any_in_current(), "the blocked answers would be reported again");
        self.start(handover.work);
    }

    /// Says what [`Explorer::advance`] has to provide for an idle worker. At first that is [`Wanted::Unit`].
    fn set_wanted(&mut self, _wanted: Wanted) {}

    /// The current node, if it is time for idle workers to join it.
    fn call_for_help(&mut self) -> Option<Arc<HardNode>> {
        None
    }

    /// Searches another worker's node for one slice, as its `helper`. This explorer must have no
    /// unit of its own.
    fn help(&mut self, _helper: &mut Helper) {
        unreachable!("this kind of search never calls for help")
    }

    /// Gives away the branches that can be donated and have been open since the last call, so that the survey can
    /// sample them. Gives none if the current path has `depth` literals or more.
    fn shed(&mut self, _depth: usize) -> Vec<Work> {
        Vec::new()
    }

    /// Whether the explorer is still choosing its search strategy, so that it is too early to give work to other
    /// workers.
    fn is_warming_up(&self) -> bool {
        false
    }

    /// Appends the work that is left to `open`, without giving it up.
    fn remaining(&self, open: &mut Vec<Work>);

    /// The share of the whole search that this explorer has finished since the last call.
    fn take_closed_share(&mut self) -> f64;

    /// The counters of the work done since this explorer was created.
    fn statistics(&self) -> Statistics;

    /// The work done since this explorer was created, in steps of about a nanosecond. By default a node counts as 100.
    fn effort(&self) -> u64 {
        100 * self.statistics().nodes
    }

    /// The part of the effort that was spent in stretches of search with clause learning.
    fn learning_effort(&self) -> u64 {
        0
    }
}
