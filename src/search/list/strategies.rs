//! The listing strategies, their results in trials, and when the next trial is due.
//!
//! A *trial* searches a finished subtree again with a *challenger* strategy, to compare it with the *incumbent*. All
//! workers share the results, so many workers run no more trials than one would, and a new worker starts with the best
//! strategy.

use serde::{Deserialize, Serialize};

use super::bitsets::{Branching, MAX_VARS};
use crate::base::{Parameters, Schedule};

/// How a listing divides its work between the solver and the search on bit sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Strategy {
    /// A node with at most this many open variables is searched on bit sets.
    pub limit: usize,
    pub branching: Branching,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Challenger {
    /// Searches the subtree with the solver alone, without bit sets.
    Learning,
    /// Searches the whole subtree on bit sets, with this way of branching.
    Whole(Branching),
    /// Uses bit sets once only this many sixteenths of the subtree's variables are open.
    Lower(usize),
}

const CHALLENGERS: [Challenger; 6] = [
    Challenger::Whole(Branching::Shortest),
    Challenger::Whole(Branching::InOrder),
    Challenger::Lower(8),
    Challenger::Learning,
    Challenger::Whole(Branching::Hardest),
    Challenger::Lower(3),
];

/// A challenger's results in past trials.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Record {
    /// The mean ratio of the challenger's effort to the incumbent's, over `weight` trials. Subtrees are sampled in
    /// proportion to the incumbent's effort, so the plain mean estimates the ratio over the whole search.
    ratio: f64,
    weight: f64,
    /// The challenger with the lowest `turn` is tried next. A lost trial raises `turn`, and a heavy loss raises it
    /// more.
    turn: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct TrialResults {
    /// The best strategy so far, if a trial has changed it. `wins` counts how often it has changed.
    pub(super) champion: Option<Strategy>,
    pub(super) wins: u64,
    /// The upper limit on the effort that a subtree is required to have for a trial. It grows with each trial.
    largest_subtree: f64,
    /// After a lost trial, the search runs for this many times the trial's effort before the next trial.
    rest: u64,
    /// The effort of all workers outside trials, which is the clock of `schedule`. `spent` is their effort in trials.
    pub(super) searched: u64,
    spent: u64,
    schedule: Schedule,
    records: [Record; CHALLENGERS.len()],
}

impl TrialResults {
    pub(crate) fn new(parameters: &Parameters) -> Self {
        let records = [Record { ratio: 1.0, weight: 1.0, turn: 0.0 }; CHALLENGERS.len()];
        Self {
            champion: None,
            wins: 0,
            largest_subtree: 2.0 * parameters.call as f64 * parameters.trial_subtree_growth,
            searched: 0,
            spent: 0,
            schedule: Schedule::default(),
            rest: parameters.trial_least_rest,
            records,
        }
    }

    /// The results that a run on another part of the same search starts from. It keeps the best strategy and skips the
    /// opening trials, but has its own schedule, since a strategy that wins in one part can lose tenfold in another.
    pub fn inherited(&self, parameters: &Parameters) -> Self {
        Self {
            champion: self.champion,
            wins: self.wins,
            spent: self.spent,
            records: self.records,
            ..Self::new(parameters)
        }
    }

    /// How much more effort the search must spend before the next trial.
    pub(super) fn wait(&self) -> u64 {
        self.schedule.wait(self.searched)
    }

    /// The least effort that a subtree must have taken to be used for the next trial.
    pub(super) fn subtree_effort(&self, parameters: &Parameters) -> u64 {
        (self.searched / parameters.trial_subtree_share).min(self.largest_subtree as u64)
    }

    /// Records effort that was spent on a trial, which postpones the next one.
    pub(super) fn charge(&mut self, effort: u64, parameters: &Parameters) {
        self.spent += effort;
        if self.spent > parameters.trial_advance * parameters.call {
            self.schedule.forfeit_before(self.searched);
            self.schedule.book(effort, self.rest as f64);
        }
    }

    /// The index and strategy of the next challenger for a subtree with `open` variables, if any differs enough from
    /// the incumbent.
    pub(super) fn next_challenger(&self, incumbent: Strategy, open: usize) -> Option<(usize, Strategy)> {
        let strategy = |index: usize| {
            let (limit, branching) = match CHALLENGERS[index] {
                Challenger::Learning => {
                    return (incumbent.limit > 0).then_some(Strategy { limit: 0, ..incumbent });
                }
                Challenger::Whole(branching) => (open, branching),
                Challenger::Lower(part) => (open.min(MAX_VARS / 2) * part / 16, incumbent.branching),
            };
            let is_new =
                branching != incumbent.branching || limit.abs_diff(incumbent.limit.min(open)) > limit / 8;
            (is_new && (1..=MAX_VARS).contains(&limit)).then_some(Strategy { limit, branching })
        };
        let candidates = (0..CHALLENGERS.len()).filter_map(|index| Some((index, strategy(index)?)));
        candidates.min_by(|a, b| self.records[a.0].turn.total_cmp(&self.records[b.0].turn))
    }

    /// Records that `challenger`, which ended with `strategy`, took `ratio` times the effort of `incumbent` in a
    /// subtree with `open` variables.
    pub(super) fn judge(
        &mut self,
        challenger: usize,
        mut strategy: Strategy,
        incumbent: Strategy,
        (ratio, open): (f64, usize),
        parameters: &Parameters,
    ) {
        debug_assert!(ratio >= 0.0);
        self.largest_subtree *= parameters.trial_subtree_growth;
        let reach = |open: usize| {
            ((parameters.trial_reach * open as f64) as usize).max(incumbent.limit).min(MAX_VARS)
        };
        let (record, has_won) = (&mut self.records[challenger], ratio < parameters.trial_winning_ratio);
        record.weight = (record.weight + 1.0).min(4.0);
        record.ratio += (ratio - record.ratio) / record.weight;
        record.turn += if has_won { 0.0 } else { record.ratio.sqrt() };
        let mean = record.ratio;
        if has_won {
            self.schedule = Schedule::default();
        }
        if mean > parameters.trial_winning_ratio {
            let has_lost_heavily = ratio.min(2.0 * mean) >= parameters.trial_rout && open <= incumbent.limit;
            if CHALLENGERS[challenger] == Challenger::Learning
                && has_lost_heavily
                && reach(open) > incumbent.limit
            {
                (self.champion, self.wins) =
                    (Some(Strategy { limit: reach(open), ..incumbent }), self.wins + 1);
            }
            self.rest = if has_won { self.rest } else { parameters.trial_most_rest.min(self.rest + 2) };
            return;
        }
        // The winner becomes the incumbent, so rescale each challenger's mean ratio to it, and give that mean the
        // weight of only one trial. Clause learning, the safe choice, is tried again soonest.
        let first_turn = self.records.iter().map(|record| record.turn).fold(f64::INFINITY, f64::min);
        for (record, challenger) in self.records.iter_mut().zip(CHALLENGERS) {
            let turn = if challenger == Challenger::Learning { first_turn } else { record.turn };
            *record = Record { ratio: (record.ratio / mean).min(1.5), weight: 1.0, turn };
        }
        if let Challenger::Whole(_) = CHALLENGERS[challenger] {
            strategy.limit = reach(strategy.limit);
        }
        (self.champion, self.wins, self.rest) = (Some(strategy), self.wins + 1, parameters.trial_least_rest);
    }
}
