//! Recognises a call (the search for one model or a refutation) that should go on without restarts.
//!
//! A call is *shallow* if its conflicts come after so few decisions that a tree of that depth has hardly more leaves
//! than the call has had conflicts. The search is then on its way through the whole tree, and a restart throws that
//! progress away. Random and combinatorial problems take a half to a quarter as long without restarts.
//!
//! Planning problems can be as shallow, and yet gain more from restarts and inprocessing. They differ in having far
//! more propagations for each conflict.

use crate::base::Parameters;

/// The mean number of decisions at a conflict is taken over about this many recent conflicts.
const WINDOW: u64 = 4096;

#[derive(Clone, Default)]
pub(super) struct Shallowness {
    pub holds: bool,
    /// The recent mean of the number of decisions at a conflict.
    depth: f64,
    /// The solver's number of propagations at the call's first conflict.
    start: u64,
}

impl Shallowness {
    /// Notes the call's conflict number `conflicts`, counted from 1, which has come after `depth` decisions.
    #[inline]
    pub fn note_conflict(
        &mut self,
        conflicts: u64,
        depth: usize,
        propagations: u64,
        parameters: &Parameters,
    ) {
        if conflicts == 1 {
            self.start = propagations;
        }
        self.depth += (depth as f64 - self.depth) / conflicts.min(WINDOW) as f64;
        self.holds = self.depth <= f64::from(conflicts.ilog2()) + parameters.shallow_margin
            && propagations - self.start <= parameters.shallow_propagations * conflicts;
    }
}
