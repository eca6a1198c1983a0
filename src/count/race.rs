//! Who searches a unit of work: the counter, or `auto`, which is far quicker for each node but caches little.
//!
//! The measure is models for each step of effort, summed over all workers. A run opens with a *duel*, in which
//! both search the same unit and report nothing. The winner keeps the unit and leads. The other gets a small
//! part of the effort for a *trial* on a piece of its own, and takes the lead if it overtakes. A trial reports
//! nothing until it is won or finished, so that its piece can be taken back whole.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::Counting;
use super::counter::Counter;
use crate::auto::{self, Goal};
use crate::search::{Explorer, Found, Work};
use crate::statistics::Statistics;

/// The leader gets this much effort for each step of a trial.
const LEADER_PARTS: f64 = 15.0;
/// How many times faster the counter must be to take the lead. It keeps it for as long as it is no slower.
const OVERTAKE: f64 = 2.0;
/// The lister gets no more trials once the counter is this many times faster.
const OUT_OF_REACH: f64 = 1000.0;
/// Where models are rare, a few free atoms in a dead branch must not pass for progress.
const PROMISE_DISCOUNT: f64 = 1e6;
/// The lister is credited with this many from the start. Finding the first few is luck, not pace.
const FEW_MODELS: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Counter,
    Lister,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Counter { Self::Lister } else { Self::Counter }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Score {
    models: f64,
    effort: f64,
}

/// What all workers know of the two sides.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standings {
    /// By side.
    scores: [Score; 2],
    /// What a counter has nearly counted. It fades, since those models may come to nothing.
    promise: f64,
    /// `None` during the duel.
    leader: Option<Side>,
    /// The counter has run out of memory, and stays out.
    is_settled: bool,
}

impl Standings {
    #[cfg(test)]
    pub fn settled(leader: Side) -> Self {
        Self { leader: Some(leader), is_settled: true, ..Self::default() }
    }

    fn effort(&self, side: Side) -> f64 {
        self.scores[side as usize].effort
    }

    /// How many times faster the counter is.
    fn advantage(&self) -> f64 {
        let [counter, lister] = self.scores;
        let counted = (counter.models + self.promise / PROMISE_DISCOUNT) / (counter.effort + 1.0);
        counted / ((lister.models.min(f64::MAX) + FEW_MODELS) / (lister.effort + 1.0))
    }

    fn judge(&mut self, duel_effort: f64) {
        let advantage = self.advantage();
        let length = self.effort(Side::Counter) / duel_effort;
        self.leader = match self.leader {
            _ if self.is_settled => self.leader,
            None if advantage > OUT_OF_REACH * OUT_OF_REACH => Some(Side::Counter),
            None if length < 1.0 => None,
            None | Some(Side::Lister) if advantage > OVERTAKE => Some(Side::Counter),
            Some(Side::Counter) if advantage > 1.0 => Some(Side::Counter),
            _ => Some(Side::Lister),
        };
    }

    /// Who goes next in the duel. The lister has a head start and most of the effort, so that a short listing is
    /// hardly held up. But while other workers wait, the duel had better be over soon.
    fn duellist(&self, duel_effort: f64, hungry: bool) -> Side {
        let counter = self.effort(Side::Counter);
        let due = if hungry { counter / 3.0 } else { duel_effort / 2.0 + 2.5 * counter };
        if self.effort(Side::Lister) <= due { Side::Lister } else { Side::Counter }
    }

    fn is_trial_due(&self, leader: Side) -> bool {
        !self.is_settled
            && self.effort(leader.other()) * LEADER_PARTS < self.effort(leader)
            && (leader == Side::Lister || self.advantage() < OUT_OF_REACH)
    }
}

/// What one side of a worker is doing.
#[derive(Default)]
enum Lane {
    #[default]
    Idle,
    Reporting,
    /// Its unit still counts as untouched.
    Silent {
        work: Work,
        models: BigUint,
        share: f64,
    },
}

pub(super) struct Race<'a> {
    counting: &'a Counting,
    /// Each is made when it first gets work.
    counter: Option<Counter<'a>>,
    lister: Option<Box<dyn Explorer + 'a>>,
    /// By side.
    lanes: [Lane; 2],
    /// Whether both lanes hold the same unit.
    is_duel: bool,
    /// The units that neither has begun, shallowest first.
    queue: Vec<Work>,
    closed_share: f64,
}

impl<'a> Race<'a> {
    pub fn new(counting: &'a Counting) -> Self {
        Self {
            counting,
            counter: None,
            lister: None,
            lanes: Default::default(),
            is_duel: false,
            queue: Vec::new(),
            closed_share: 0.0,
        }
    }

    fn explorer(&mut self, side: Side) -> &mut (dyn Explorer + 'a) {
        let Counting { problem, tuning, .. } = self.counting;
        match side {
            Side::Counter => self.counter.get_or_insert_with(|| self.counting.counter()),
            Side::Lister => {
                self.lister.get_or_insert_with(|| auto::explorer(problem, Goal::List, *tuning)).as_mut()
            }
        }
    }

    fn lane(&mut self, side: Side) -> &mut Lane {
        &mut self.lanes[side as usize]
    }

    fn begin(&mut self, side: Side, work: Work) {
        self.explorer(side).start(work.clone());
        *self.lane(side) = Lane::Silent { work, models: BigUint::ZERO, share: 0.0 };
    }

    /// Reports what `side` has held back, which ends a duel.
    fn commit(&mut self, side: Side, found: &mut Found) {
        if std::mem::take(&mut self.is_duel) {
            *self.lane(side.other()) = Lane::Idle;
        }
        if let Lane::Silent { models, share, .. } = std::mem::replace(self.lane(side), Lane::Reporting) {
            found.unvisited += models;
            self.closed_share += share;
        }
    }

    /// Moves the work of `side` to the queue.
    fn stop(&mut self, side: Side) {
        match std::mem::take(self.lane(side)) {
            Lane::Idle => {}
            Lane::Silent { work, .. } => self.queue.push(work),
            Lane::Reporting => {
                let mut left = Vec::new();
                self.explorer(side).remaining(&mut left);
                self.queue.append(&mut left);
            }
        }
    }

    /// Gives work to the side that runs next, and returns it. There must be some work left.
    fn schedule(&mut self, found: &mut Found, hungry: bool) -> Side {
        let standings = *self.counting.standings.lock();
        let Some(leader) = standings.leader else {
            let side = standings.duellist(self.counting.duel_effort(), hungry);
            if matches!(self.lane(side), Lane::Idle) {
                let work = match self.lane(side.other()) {
                    Lane::Silent { work, .. } => work.clone(),
                    _ => self.queue.pop().expect("some work is left"),
                };
                self.is_duel = !matches!(self.lane(side.other()), Lane::Idle);
                self.begin(side, work);
            }
            return side;
        };
        let other = leader.other();
        if matches!(self.lane(other), Lane::Reporting) {
            self.stop(other);
        }
        if matches!(self.lane(leader), Lane::Idle) {
            if self.queue.is_empty() {
                self.stop(other);
            }
            let work = self.queue.pop().expect("some work is left");
            self.begin(leader, work);
        }
        self.commit(leader, found);
        if !standings.is_trial_due(leader) {
            return leader;
        }
        if matches!(self.lane(other), Lane::Idle) {
            let Some(work) = self.queue.pop().or_else(|| self.explorer(leader).donate()) else {
                return leader;
            };
            self.begin(other, work);
        }
        other
    }

    /// Runs one slice of `side`.
    fn run(&mut self, side: Side, found: &mut Found, hungry: bool) {
        let (keys, earlier) = (found.keys.len(), std::mem::take(&mut found.unvisited));
        let is_reporting = matches!(self.lane(side), Lane::Reporting);
        let explorer = self.explorer(side);
        let before = explorer.effort();
        let goes_on = explorer.advance(found, hungry && is_reporting);
        let (effort, closed) = (explorer.effort() - before, explorer.take_closed_share());
        let counted = std::mem::replace(&mut found.unvisited, earlier) + found.keys.drain(keys..).len();
        self.book(side, &counted, effort);
        if let Lane::Silent { models, share, .. } = self.lane(side) {
            *models += counted;
            *share += closed;
        } else {
            found.unvisited += counted;
            self.closed_share += closed;
        }
        if !goes_on {
            self.commit(side, found);
            *self.lane(side) = Lane::Idle;
        }
    }

    fn book(&mut self, side: Side, models: &BigUint, effort: u64) {
        let promise = self.counter.as_ref().filter(|_| side == Side::Counter).map(Counter::promise);
        let mut standings = self.counting.standings.lock();
        if let Some(promise) = promise {
            standings.promise = promise.min(f64::MAX).max(standings.promise / 2.0);
        }
        let score = &mut standings.scores[side as usize];
        score.models += models.to_f64().unwrap_or(f64::INFINITY);
        score.effort += effort as f64;
        if self.counter.as_ref().is_some_and(Counter::is_overloaded) {
            (standings.leader, standings.is_settled) = (Some(Side::Lister), true);
        }
        standings.judge(self.counting.duel_effort());
    }

    fn has_work(&self) -> bool {
        !self.queue.is_empty() || !matches!(self.lanes, [Lane::Idle, Lane::Idle])
    }

    fn reporter(&self) -> Option<Side> {
        [Side::Counter, Side::Lister]
            .into_iter()
            .find(|&side| matches!(self.lanes[side as usize], Lane::Reporting))
    }

    fn explorers(&self) -> [Option<&(dyn Explorer + 'a)>; 2] {
        [self.counter.as_ref().map(|counter| counter as &dyn Explorer), self.lister.as_deref()]
    }
}

impl Explorer for Race<'_> {
    fn start(&mut self, work: Work) {
        (self.lanes, self.is_duel) = Default::default();
        self.queue = vec![work];
    }

    fn advance(&mut self, found: &mut Found, hungry: bool) -> bool {
        if self.has_work() {
            let side = self.schedule(found, hungry);
            self.run(side, found, hungry);
        }
        self.has_work()
    }

    fn donate(&mut self) -> Option<Work> {
        let side = self.reporter()?;
        if self.queue.is_empty() {
            // The piece on trial may be larger, but its progress would be lost.
            let work = self.explorer(side).donate();
            if work.is_some() || side == Side::Counter {
                return work;
            }
            self.stop(Side::Counter);
        }
        (!self.queue.is_empty()).then(|| self.queue.remove(0))
    }

    fn remaining(&self, open: &mut Vec<Work>) {
        open.extend_from_slice(&self.queue);
        for (lane, explorer) in self.lanes.iter().zip(self.explorers()).skip(usize::from(self.is_duel)) {
            match (lane, explorer) {
                (Lane::Silent { work, .. }, _) => open.push(work.clone()),
                (Lane::Reporting, Some(explorer)) => explorer.remaining(open),
                _ => {}
            }
        }
    }

    fn take_closed_share(&mut self) -> f64 {
        std::mem::take(&mut self.closed_share)
    }

    fn statistics(&self) -> Statistics {
        let mut counters = Statistics::default();
        self.explorers().into_iter().flatten().for_each(|explorer| counters += explorer.statistics());
        counters
    }
}
