//! Which of the counter and the listing is ahead, in models for each step of effort over all workers.

use crate::base::{Parameters, Schedule};

/// A factor of effort.
const MILESTONE: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Counter,
    Lister,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Counter { Self::Lister } else { Self::Counter }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Score {
    models: f64,
    effort: f64,
    /// Of the whole search, as estimated.
    share: f64,
}

impl Score {
    fn rate(self, credit: f64) -> f64 {
        (self.models + credit).min(f64::MAX) / (self.effort + 1.0)
    }
}

/// What all workers know of the two sides.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standings {
    /// By side.
    scores: [Score; 2],
    /// The counter's last two scores at steps of [`MILESTONE`], the older first.
    milestones: [Score; 2],
    /// By side: when it has its next trial if it is behind. The clock is the other side's effort.
    trials: [Schedule; 2],
    /// What a counter has nearly counted. It fades, since those models may come to nothing.
    promise: f64,
    /// `None` during the duel.
    pub leader: Option<Side>,
    /// The leader stays, as when the counter has run out of memory.
    is_settled: bool,
    /// The total effort before which the lead does not change again. A change drops work that is under way, so ever
    /// longer terms are what makes a close race end.
    term_end: f64,
}

impl Standings {
    pub fn new(parameters: &Parameters) -> Self {
        let leader = [None, Some(Side::Counter), Some(Side::Lister)][parameters.count_side];
        Self { leader, is_settled: leader.is_some(), ..Self::default() }
    }

    pub fn book(&mut self, side: Side, models: f64, effort: u64, share: f64, parameters: &Parameters) {
        self.trials[side as usize].book(effort, parameters.count_leader_parts);
        let score = &mut self.scores[side as usize];
        score.models += models;
        score.effort += effort as f64;
        score.share += share;
        if side == Side::Counter && score.effort >= MILESTONE * self.milestones[1].effort {
            self.milestones = [self.milestones[1], *score];
        }
    }

    pub fn note_promise(&mut self, promise: f64) {
        self.promise = promise.min(f64::MAX).max(self.promise / 2.0);
    }

    /// Keeps the counter out for good.
    pub fn bar_counter(&mut self) {
        (self.leader, self.is_settled) = (Some(Side::Lister), true);
    }

    fn effort(&self, side: Side) -> f64 {
        self.scores[side as usize].effort
    }

    /// How many times faster the counter is. As its cache fills it may get ever faster, and the listing does not, so it
    /// is judged by the rate that it is heading for.
    fn advantage(&self, parameters: &Parameters) -> f64 {
        let ([counter, lister], few) = (self.scores, parameters.count_few_models);
        let gain = (counter.rate(few) / self.milestones[0].rate(few)).clamp(1.0, parameters.count_most_gain);
        gain * gain * counter.rate(self.promise / parameters.count_promise_discount) / lister.rate(few)
    }

    pub fn judge(&mut self, duel_effort: f64, parameters: &Parameters) {
        let advantage = self.advantage(parameters);
        let length = self.effort(Side::Counter) / duel_effort;
        let total = self.effort(Side::Counter) + self.effort(Side::Lister);
        let leader = match self.leader {
            _ if self.is_settled || total < self.term_end => self.leader,
            None if advantage > parameters.count_out_of_reach.powi(2) => Some(Side::Counter),
            None if length < 1.0 => None,
            None | Some(Side::Lister) if advantage > parameters.count_overtake => Some(Side::Counter),
            Some(Side::Counter) if advantage > 1.0 => Some(Side::Counter),
            _ => Some(Side::Lister),
        };
        if std::mem::replace(&mut self.leader, leader) != leader {
            self.term_end = total * parameters.count_term;
        }
    }

    /// Who goes next in the duel. The lister has a head start and most of the effort, so that a short listing is
    /// hardly held up. But while other workers wait, or if the listing has no end in sight, the duel had better be over soon.
    pub fn duellist(&self, duel_effort: f64, hungry: bool, parameters: &Parameters) -> Side {
        let (counter, lister) = (self.effort(Side::Counter), self.scores[Side::Lister as usize]);
        let is_endless = lister.models > 0.0 && lister.share < parameters.count_endless_share;
        let due = if hungry || is_endless { counter / 3.0 } else { duel_effort / 2.0 + 2.5 * counter };
        if self.effort(Side::Lister) <= due { Side::Lister } else { Side::Counter }
    }

    pub fn is_trial_due(&self, leader: Side, parameters: &Parameters) -> bool {
        !self.is_settled
            && self.trials[leader.other() as usize].is_due(self.effort(leader) as u64)
            && (leader == Side::Lister || self.advantage(parameters) < parameters.count_out_of_reach)
    }
}

#[test]
fn a_counter_that_is_behind_leads_only_if_it_gets_ever_faster() {
    for (power, leader) in [(1, Side::Lister), (3, Side::Counter)] {
        let parameters = Parameters::default();
        let mut standings = Standings::new(&parameters);
        standings.book(Side::Lister, 2e6, 100_000, 0.0, &parameters);
        let models = |step: u8| 1e6 * (f64::from(step) / 100.0).powi(power);
        (0..100).for_each(|step| {
            standings.book(Side::Counter, models(step + 1) - models(step), 1000, 0.0, &parameters)
        });
        standings.judge(1.0, &parameters);
        assert_eq!(standings.leader, Some(leader));
    }
}

#[test]
fn the_lead_changes_ever_more_rarely_in_a_close_race() {
    let parameters = Parameters { count_overtake: 1.0, ..Parameters::default() };
    let (mut standings, mut changes) = (Standings::new(&parameters), 0);
    for _ in 0..100_000 {
        let before = standings.leader;
        let behind = before.map_or(Side::Counter, Side::other);
        standings.book(behind, 200.0, 100, 0.0, &parameters);
        standings.book(behind.other(), 0.0, 100, 0.0, &parameters);
        standings.judge(1.0, &parameters);
        changes += usize::from(standings.leader != before);
    }
    assert!((10..200).contains(&changes), "{changes}");
}
