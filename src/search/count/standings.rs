//! Decides whether the component counter or the lister runs next, by the models that each finds per unit of effort.
//!
//! A count opens with a *duel*, in which the two sides alternate until one is chosen as the *leader*. From then on the
//! other side gets a small part of the effort for *trials*, and takes the lead if it proves faster.

use crate::base::{Parameters, Schedule};

/// The counter's models and effort are noted whenever its effort has grown by this factor.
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
    /// The estimated share of the whole search that the counter or the lister has finished.
    share: f64,
}

impl Score {
    /// Models per unit of effort, with `credit` additional models.
    fn rate(self, credit: f64) -> f64 {
        (self.models + credit).min(f64::MAX) / (self.effort + 1.0)
    }
}

/// The performance of the two *sides*, the component counter and the lister, summed over all workers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standings {
    /// The totals of each side, indexed by [`Side`].
    scores: [Score; 2],
    /// The counter's totals at the last two times that its effort had grown by [`MILESTONE`], the older first.
    milestones: [Score; 2],
    /// For the counter and the lister: when it next gets a turn while the other one leads, measured in the leader's
    /// effort.
    trials: [Schedule; 2],
    /// The models that a counter has found but not yet reported. The figure decays, since the models are void if a
    /// sibling component turns out to have none.
    pending_models: f64,
    /// Which of the counter and the lister gets most of the effort, or `None` while they are first being compared.
    pub leader: Option<Side>,
    /// Whether the leader is permanent, as when the counter has run out of memory.
    is_settled: bool,
    /// The total effort before which the lead does not change again. A change discards work in progress, so the
    /// intervals between changes must keep growing, or two equally fast methods might never finish.
    term_end: f64,
}

impl Standings {
    pub fn new(parameters: &Parameters) -> Self {
        let leader = [None, Some(Side::Counter), Some(Side::Lister)][parameters.count_side];
        Self { leader, is_settled: leader.is_some(), ..Self::default() }
    }

    pub fn record(&mut self, side: Side, models: f64, effort: u64, share: f64, parameters: &Parameters) {
        self.trials[side as usize].book(effort, parameters.count_leader_parts);
        let score = &mut self.scores[side as usize];
        score.models += models;
        score.effort += effort as f64;
        score.share += share;
        if side == Side::Counter && score.effort >= MILESTONE * self.milestones[1].effort {
            self.milestones = [self.milestones[1], *score];
        }
    }

    pub fn note_pending_models(&mut self, pending_models: f64) {
        self.pending_models = pending_models.min(f64::MAX).max(self.pending_models / 2.0);
    }

    /// Makes the lister the leader permanently.
    pub fn disable_counter(&mut self) {
        (self.leader, self.is_settled) = (Some(Side::Lister), true);
    }

    fn effort(&self, side: Side) -> f64 {
        self.scores[side as usize].effort
    }

    /// How many times faster the counter is than the lister. Only the counter may speed up, as its cache fills, so its
    /// rate is extrapolated from its latest gain.
    fn advantage(&self, parameters: &Parameters) -> f64 {
        let ([counter, lister], few) = (self.scores, parameters.count_few_models);
        let gain = (counter.rate(few) / self.milestones[0].rate(few)).clamp(1.0, parameters.count_most_gain);
        gain * gain * counter.rate(self.pending_models / parameters.count_promise_discount) / lister.rate(few)
    }

    /// Decides whether the counter or the lister gets most of the effort. Their first comparison ends when the counter
    /// has spent `duel_effort`, or earlier if it is far ahead.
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
        debug_assert!(leader.is_some() || self.leader.is_none(), "a second duel would count a unit twice");
        if std::mem::replace(&mut self.leader, leader) != leader {
            self.term_end = total * parameters.count_term;
        }
    }

    /// Whether the counter or the lister runs next: the faster one, unless they are still being compared or the slower
    /// one is due for a turn.
    pub fn next_side(&self, duel_effort: f64, has_idle_worker: bool, parameters: &Parameters) -> Side {
        match self.leader {
            None => self.next_in_duel(duel_effort, has_idle_worker, parameters),
            Some(leader) if self.is_trial_due(leader, parameters) => leader.other(),
            Some(leader) => leader,
        }
    }

    /// Whether the counter or the lister runs next while they are first being compared. The lister has a head start and
    /// most of the effort, so that a short listing is hardly delayed. But if another worker is idle, or the listing has
    /// no end in sight, the counter gets most of the effort, so that the comparison ends soon.
    fn next_in_duel(&self, duel_effort: f64, has_idle_worker: bool, parameters: &Parameters) -> Side {
        let (counter, lister) = (self.effort(Side::Counter), self.scores[Side::Lister as usize]);
        let is_endless = lister.models > 0.0 && lister.share < parameters.count_endless_share;
        let due =
            if has_idle_worker || is_endless { counter / 3.0 } else { duel_effort / 2.0 + 2.5 * counter };
        if self.effort(Side::Lister) <= due { Side::Lister } else { Side::Counter }
    }

    fn is_trial_due(&self, leader: Side, parameters: &Parameters) -> bool {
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
        standings.record(Side::Lister, 2e6, 100_000, 0.0, &parameters);
        let models = |step: u8| 1e6 * (f64::from(step) / 100.0).powi(power);
        (0..100).for_each(|step| {
            standings.record(Side::Counter, models(step + 1) - models(step), 1000, 0.0, &parameters)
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
        standings.record(behind, 200.0, 100, 0.0, &parameters);
        standings.record(behind.other(), 0.0, 100, 0.0, &parameters);
        standings.judge(1.0, &parameters);
        changes += usize::from(standings.leader != before);
    }
    assert!((10..200).contains(&changes), "{changes}");
}
