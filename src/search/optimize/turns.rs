//! Divides the effort of an optimisation between branch and bound and core-guided search.
//!
//! Either search can beat the other a thousandfold. A few signs tell which is ahead. Branch and bound is near its end if
//! its conflicts come after few decisions, since the tree that it has to refute is then small. Core-guided search is
//! near its end if its last turn has closed much of the gap between the bounds, or a few more cores would close the rest.
//! No sign is reliable, so each search keeps a share of the effort, and turns get longer with the run.
//!
//! Of several workers, the first judges those signs for all, since it has the most turns of core-guided search.

use serde::{Deserialize, Serialize};

use crate::base::{Parameters, Schedule};

/// Core-guided search gets only this fraction of its usual effort until it has closed enough of the gap between the
/// bounds.
const UNPROVEN: f64 = 0.25;
/// The most that core-guided search gets of the effort for closing the gap. It gets more only where branch and bound is
/// far from its end.
const CLOSING_SHARE: f64 = 0.85;

/// The first priority whose lower and upper bounds differ, and those bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Gap {
    pub level: usize,
    pub lower: i64,
    pub upper: i64,
    /// How many cores have led to the lower bound.
    pub cores: usize,
}

impl Gap {
    fn width(self) -> f64 {
        self.upper as f64 - self.lower as f64
    }

    /// How much of the gap has been closed since `before`, as a multiple of what is left.
    fn closed_since(self, before: Self) -> f64 {
        if self.level > before.level { 1.0 } else { before.width() / self.width() - 1.0 }
    }
}

/// How a worker divides its effort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The first of so many workers. It takes as much of their effort for cores as it can.
    First { workers: usize },
    /// Searches for cores nearly all the time.
    Cores,
    /// Never searches for cores.
    Bounding,
}

impl Role {
    /// The role of worker `number`, if the `share` of the effort of so many `workers` is to go to cores. Workers
    /// that look for the same core gain less and less from each other, while branch and bound divides well. So cores get at
    /// most twice the square root of the workers.
    pub fn new(number: usize, workers: usize, share: f64) -> Self {
        match number {
            0 => Self::First { workers },
            _ if number as f64 + 0.5 < share * workers as f64 && number * number < 4 * workers => Self::Cores,
            _ => Self::Bounding,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Turns {
    /// The gap at the start of the current turn of core-guided search. `None` during branch and bound.
    cores_since: Option<Gap>,
    /// The effort at which the current turn of core-guided search ends. `cores` schedules the next such turn.
    cores_end: u64,
    cores: Schedule,
    /// The mean number of decisions at a conflict of branch and bound.
    pub depth: f64,
    /// The sum, over the turns of core-guided search, of the gap closed as a multiple of the gap left.
    closed_by_cores: f64,
    /// How far a core has raised the lower bound, on average, in the last turn that has found any at the open priority.
    core_weight: f64,
    /// How many more such cores would close the gap, if there were any.
    cores_left: Option<f64>,
}

impl Turns {
    pub fn is_bounding(&self) -> bool {
        self.cores_since.is_none()
    }

    /// Whether the current turn is over. Only branch and bound can split its work, so it runs whenever `must_divide`
    /// says that an idle worker needs work.
    pub fn is_over(&self, effort: u64, must_divide: bool, role: Role, parameters: &Parameters) -> bool {
        let must_bound = must_divide || role == Role::Bounding;
        match self.is_bounding() {
            true => self.cores.is_due(effort) && !must_bound && parameters.core_most_share > 0.0,
            false => effort >= self.cores_end || must_bound,
        }
    }

    /// Begins the next turn. `depth` is the mean number of decisions at the last turn's conflicts. After a turn of core-guided
    /// search, returns the share of all workers' effort that it deserves.
    pub fn change(
        &mut self,
        effort: u64,
        gap: Gap,
        depth: Option<f64>,
        role: Role,
        parameters: &Parameters,
    ) -> Option<f64> {
        debug_assert!(gap.lower < gap.upper);
        let Parameters { core_turn, core_turn_part, core_most_share, call, .. } = *parameters;
        let length = |turns: &Self| {
            let share =
                if let Role::First { .. } = role { turns.share(0.0, parameters) } else { core_most_share };
            (core_turn * call).max(effort / core_turn_part) as f64 * share
        };
        let Some(before) = self.cores_since.take() else {
            self.depth = depth.unwrap_or(self.depth);
            (self.cores_since, self.cores_end) = (Some(gap), effort + (length(self) as u64).max(call));
            return None;
        };
        self.closed_by_cores += gap.closed_since(before);
        if gap.level != before.level {
            self.core_weight = 0.0;
        } else if gap.cores > before.cores {
            self.core_weight = (gap.lower as f64 - before.lower as f64) / (gap.cores - before.cores) as f64;
        }
        self.cores_left = (self.core_weight > 0.0).then(|| gap.width() / self.core_weight);
        let share = self.share(gap.closed_since(before), parameters);
        let own = match role {
            Role::First { workers } => {
                core_most_share.min(share * workers as f64).max(UNPROVEN * parameters.core_least_share)
            }
            Role::Cores | Role::Bounding => core_most_share,
        };
        self.cores.forfeit_before(effort);
        self.cores.book(length(self) as u64, (1.0 - own) / own);
        Some(share)
    }

    /// The fraction of all effort that core-guided search gets, if its last turn has narrowed the gap between the
    /// bounds by `closed` times the gap that is left.
    fn share(&self, closed: f64, parameters: &Parameters) -> f64 {
        let Parameters { core_least_share, core_most_share, core_horizon, core_depth, core_promise, .. } =
            *parameters;
        let by_depth = (1.5 * self.depth / core_depth - 0.5).min(core_most_share);
        let by_gap = CLOSING_SHARE.min(core_most_share);
        if self.cores_left.is_some_and(|left| left <= parameters.core_finish) {
            return by_depth.max(by_gap);
        }
        let share = by_depth.max(by_gap.min(core_horizon * closed)).max(core_least_share);
        share * if self.closed_by_cores >= core_promise { 1.0 } else { UNPROVEN }
    }
}
