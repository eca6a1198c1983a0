//! How a worker divides its effort among the searches of an optimisation. A checkpoint keeps this, since a resumed run
//! would otherwise have to find out again which search is ahead.

use serde::{Deserialize, Serialize};

use super::neighbourhoods::History;
use super::turns::Turns;
use crate::base::Parameters;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Pace {
    /// The effort of branch and bound and of core-guided search, in all runs so far.
    pub effort: u64,
    /// The effort that core-guided search has spent in calls with conflicts.
    pub core_effort: u64,
    pub turns: Turns,
    pub neighbourhoods: History,
}

impl Pace {
    pub fn new(parameters: &Parameters) -> Self {
        Self { effort: 0, core_effort: 0, turns: Turns::default(), neighbourhoods: History::new(parameters) }
    }
}
