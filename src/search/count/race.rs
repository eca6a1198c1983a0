//! Who searches a unit of work: the counter, or `auto`, which is far quicker for each node but caches little.
//!
//! The measure is models for each step of effort, summed over all workers. A run opens with a *duel*, in which
//! both search the same unit and report nothing. The winner keeps the unit and leads. The other gets a small
//! part of the effort for a *trial* on a piece of its own, and takes the lead if it overtakes. A trial reports
//! nothing until it is won or finished, so that its piece can be taken back whole.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::counter::Counter;
use super::shared::Counting;
use super::standings::Side;
use super::trace::Untraced;
use crate::base::Statistics;
use crate::search::auto::Reporting;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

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

struct Race<'a> {
    counting: &'a Counting,
    /// Each is made when it first gets work.
    counter: Option<Counter<'a>>,
    lister: Option<Box<dyn Explorer + 'a>>,
    /// The counters of the listers that have been dropped.
    dropped: Statistics,
    /// By side.
    lanes: [Lane; 2],
    /// Whether both lanes hold the same unit.
    is_duel: bool,
    /// The units that neither has begun, shallowest first.
    queue: Vec<Work>,
    closed_share: f64,
}

impl Counting {
    /// One worker's search. It reports all its models as unvisited.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(Race::new(self))
    }
}

impl<'a> Race<'a> {
    fn new(counting: &'a Counting) -> Self {
        Self {
            counting,
            counter: None,
            lister: None,
            dropped: Statistics::default(),
            lanes: Default::default(),
            is_duel: false,
            queue: Vec::new(),
            closed_share: 0.0,
        }
    }

    fn explorer(&mut self, side: Side) -> &mut (dyn Explorer + 'a) {
        match (side, &mut self.counter) {
            (Side::Counter, Some(counter)) => counter,
            (Side::Counter, None) => unreachable!("a counter is made before it gets work"),
            (Side::Lister, _) => self.lister.get_or_insert_with(|| self.counting.auto.explorer()).as_mut(),
        }
    }

    /// Makes the counter if `side` needs it. Fails only if the count is stopped meanwhile.
    fn equip(&mut self, side: Side) -> Option<()> {
        if side == Side::Counter && self.counter.is_none() {
            self.counter = Some(self.counting.counter(Untraced)?);
        }
        Some(())
    }

    fn lane(&mut self, side: Side) -> &mut Lane {
        &mut self.lanes[side as usize]
    }

    fn begin(&mut self, side: Side, work: Work) {
        self.explorer(side).start(work.clone());
        *self.lane(side) = Lane::Silent { work, models: BigUint::ZERO, share: 0.0 };
    }

    /// Gives up what `side` has held back. A lister may have blocked those models, and then goes with them.
    fn discard(&mut self, side: Side) {
        *self.lane(side) = Lane::Idle;
        let has_blocked = side == Side::Lister && self.counting.auto.reporting == Reporting::FinalOrDropped;
        if let Some(lister) = self.lister.take_if(|_| has_blocked) {
            self.dropped += lister.statistics();
        }
    }

    /// Reports what `side` has held back, which ends a duel.
    fn commit(&mut self, side: Side, found: &mut Found) {
        if std::mem::take(&mut self.is_duel) {
            self.discard(side.other());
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
            Lane::Silent { work, .. } => {
                self.queue.push(work);
                self.discard(side);
            }
            Lane::Reporting => {
                let mut left = Vec::new();
                self.explorer(side).remaining(&mut left);
                self.queue.append(&mut left);
            }
        }
    }

    /// Gives work to the side that runs next, and returns it. There must be some work left. Fails only if the count is
    /// stopped.
    fn schedule(&mut self, found: &mut Found, hungry: bool) -> Option<Side> {
        let standings = *self.counting.standings.lock();
        let Some(leader) = standings.leader else {
            let side = standings.duellist(self.counting.duel_effort(), hungry, self.counting.parameters());
            self.equip(side)?;
            if matches!(self.lane(side), Lane::Idle) {
                let work = match self.lane(side.other()) {
                    Lane::Silent { work, .. } => work.clone(),
                    _ => self.queue.pop().expect("some work is left"),
                };
                self.is_duel = !matches!(self.lane(side.other()), Lane::Idle);
                self.begin(side, work);
            }
            return Some(side);
        };
        self.equip(leader)?;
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
        if !standings.is_trial_due(leader, self.counting.parameters()) {
            return Some(leader);
        }
        self.equip(other)?;
        if matches!(self.lane(other), Lane::Idle) {
            let Some(work) = self.queue.pop().or_else(|| self.explorer(leader).donate()) else {
                return Some(leader);
            };
            self.begin(other, work);
        }
        Some(other)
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
        self.book(side, &counted, effort, closed);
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

    fn book(&mut self, side: Side, models: &BigUint, effort: u64, share: f64) {
        let counter = self.counter.as_ref().filter(|_| side == Side::Counter);
        counter.iter().for_each(|counter| self.counting.growth.lock().book(counter.sizes, effort));
        let promise = counter.map(Counter::promise);
        let mut standings = self.counting.standings.lock();
        promise.into_iter().for_each(|promise| standings.note_promise(promise));
        standings.book(
            side,
            models.to_f64().unwrap_or(f64::INFINITY),
            effort,
            share,
            self.counting.parameters(),
        );
        if self.counter.as_ref().is_some_and(Counter::is_overloaded) {
            standings.bar_counter();
        }
        standings.judge(self.counting.duel_effort(), self.counting.parameters());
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
        if self.has_work()
            && let Some(side) = self.schedule(found, hungry)
        {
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
        let mut counters = self.dropped;
        self.explorers().into_iter().flatten().for_each(|explorer| counters += explorer.statistics());
        counters
    }
}
