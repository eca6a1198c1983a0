//! A plain count, with the work divided between the component counter and the lister, which enumerates models. The
//! lister is far faster for each node but caches little. Only the total is wanted, so each of the two may count any
//! units of work, and their results are added. (When a trace is wanted, one of them must do everything: see
//! `traced::first_to_finish`.)
//!
//! [`Standings`](super::standings::Standings) decides which *side*, the counter or the lister, runs next, and this
//! module finds work for that side. At first, in a *duel*, both sides search the same unit and report nothing. The
//! winner keeps the unit and becomes the leader. The other side gets short turns on a separate unit. It reports nothing
//! until it takes the lead or finishes, so that its unit can be taken back whole.
//!
//! Invariant: at most one side reports, and both hold the same unit only during the duel.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::counter::Counter;
use super::shared::Counting;
use super::standings::{Side, Standings};
use super::trace::Untraced;
use crate::base::Statistics;
use crate::search::auto::Reporting;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// What one *side* of a worker, its component counter or its lister, is doing.
#[derive(Default)]
enum Lane {
    #[default]
    Idle,
    /// The side passes its models on as it counts them.
    Reporting,
    /// The side holds back its `models` and closed `share`, so all of `work` still counts as open.
    Tentative { work: Work, models: BigUint, share: f64 },
}

/// What one side has done since the worker last added to the shared standings.
#[derive(Clone, Copy, Default)]
struct Unrecorded {
    models: f64,
    effort: u64,
    share: f64,
}

struct DividedCount<'a> {
    counting: &'a Counting,
    /// The component counter. Like the lister, it is created when it first gets work.
    counter: Option<Counter<'a>>,
    lister: Option<Box<dyn Explorer + 'a>>,
    /// The statistics of the listers that have been dropped.
    dropped: Statistics,
    /// What each side is doing, indexed by [`Side`].
    lanes: [Lane; 2],
    /// Whether the counter and the lister search the same unit of work, to find out which is faster.
    is_duel: bool,
    /// The units of work that neither side has begun, shallowest first.
    queue: Vec<Work>,
    closed_share: f64,
    /// The shared standings when the worker last added to them, and what each side has done since.
    standings: Standings,
    unrecorded: [Unrecorded; 2],
}

impl Counting {
    /// Creates one worker's explorer, which reports all its models in [`Found::unvisited`].
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        Box::new(DividedCount::new(self))
    }
}

impl<'a> DividedCount<'a> {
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
            standings: *counting.standings.lock(),
            unrecorded: Default::default(),
        }
    }

    fn explorer(&mut self, side: Side) -> &mut (dyn Explorer + 'a) {
        match (side, &mut self.counter) {
            (Side::Counter, Some(counter)) => counter,
            (Side::Counter, None) => unreachable!("a counter is made before it gets work"),
            (Side::Lister, _) => self.lister.get_or_insert_with(|| self.counting.auto.explorer()).as_mut(),
        }
    }

    /// Creates the counter if `side` needs it. Returns `None` only if the count is stopped meanwhile.
    fn ensure_counter(&mut self, side: Side) -> Option<()> {
        if side == Side::Counter && self.counter.is_none() {
            self.counter = Some(self.counting.counter(Untraced)?);
        }
        Some(())
    }

    fn lane(&mut self, side: Side) -> &mut Lane {
        &mut self.lanes[side as usize]
    }

    fn begin(&mut self, side: Side, work: Work) {
        debug_assert!(matches!(self.lane(side), Lane::Idle), "the side's current unit would be lost");
        self.explorer(side).start(work.clone());
        *self.lane(side) = Lane::Tentative { work, models: BigUint::ZERO, share: 0.0 };
    }

    /// Discards the results that `side` has held back. A lister that may have added blocking clauses for those models
    /// is dropped too, since it could not find them again.
    fn discard(&mut self, side: Side) {
        *self.lane(side) = Lane::Idle;
        let has_blocked = side == Side::Lister && self.counting.auto.reporting == Reporting::FinalOrDropped;
        if let Some(lister) = self.lister.take_if(|_| has_blocked) {
            self.dropped += lister.statistics();
        }
    }

    /// Reports the results that `side` has held back. If the other side searches the same unit, its results are
    /// discarded.
    fn commit(&mut self, side: Side, found: &mut Found) {
        if std::mem::take(&mut self.is_duel) {
            self.discard(side.other());
        }
        if let Lane::Tentative { models, share, .. } = std::mem::replace(self.lane(side), Lane::Reporting) {
            found.unvisited += models;
            self.closed_share += share;
        }
    }

    /// Moves the work of `side` to the queue.
    fn stop(&mut self, side: Side) {
        match std::mem::take(self.lane(side)) {
            Lane::Idle => {}
            Lane::Tentative { work, .. } => {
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

    /// Returns the side that runs next, and makes sure that it has work. Some work must be left. Returns `None` only if
    /// the count is stopped.
    fn schedule(&mut self, found: &mut Found, has_idle_worker: bool) -> Option<Side> {
        let standings = self.standings;
        let side =
            standings.next_side(self.counting.duel_effort(), has_idle_worker, self.counting.parameters());
        let Some(leader) = standings.leader else {
            self.ensure_counter(side)?;
            if matches!(self.lane(side), Lane::Idle) {
                let work = match self.lane(side.other()) {
                    Lane::Tentative { work, .. } => work.clone(),
                    _ => self.queue.pop().expect("some work is left"),
                };
                self.is_duel = !matches!(self.lane(side.other()), Lane::Idle);
                self.begin(side, work);
            }
            return Some(side);
        };
        self.ensure_counter(leader)?;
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
        if side == leader {
            return Some(leader);
        }
        self.ensure_counter(other)?;
        if matches!(self.lane(other), Lane::Idle) {
            let Some(work) = self.queue.pop().or_else(|| self.explorer(leader).donate()) else {
                return Some(leader);
            };
            self.begin(other, work);
        }
        Some(other)
    }

    /// Runs `side` for one slice, and reports or holds back the models that it counts.
    fn run(&mut self, side: Side, found: &mut Found, has_idle_worker: bool) {
        debug_assert!(!matches!(self.lane(side), Lane::Idle), "{side:?} was scheduled without work");
        debug_assert!(!matches!(self.lanes, [Lane::Reporting, Lane::Reporting]));
        let (keys, earlier) = (found.keys.len(), std::mem::take(&mut found.unvisited));
        let is_reporting = matches!(self.lane(side), Lane::Reporting);
        let explorer = self.explorer(side);
        let before = explorer.effort();
        let goes_on = explorer.advance(found, has_idle_worker && is_reporting);
        let (effort, closed) = (explorer.effort() - before, explorer.take_closed_share());
        let counted = std::mem::replace(&mut found.unvisited, earlier) + found.keys.drain(keys..).len();
        self.record(side, &counted, effort, closed);
        if let Lane::Tentative { models, share, .. } = self.lane(side) {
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

    /// Adds one slice of `side` to the shared comparison of the counter and the lister, and to the progress estimate.
    /// A worker that would have to wait for their lock adds the slice later.
    fn record(&mut self, side: Side, models: &BigUint, effort: u64, share: f64) {
        let own = &mut self.unrecorded[side as usize];
        own.models += models.to_f64().unwrap_or(f64::INFINITY);
        own.effort += effort;
        own.share += share;
        let Counting { standings, growth, .. } = self.counting;
        let is_overloaded = self.counter.as_ref().is_some_and(Counter::is_overloaded);
        let Some(mut standings) = (if is_overloaded { Some(standings.lock()) } else { standings.try_lock() })
        else {
            return;
        };
        for (side, own) in [Side::Counter, Side::Lister].into_iter().zip(std::mem::take(&mut self.unrecorded))
        {
            if let Some(counter) = self.counter.as_ref().filter(|_| side == Side::Counter && own.effort > 0) {
                growth.lock().record(counter.sizes, own.effort);
                standings.note_pending_models(counter.pending_models());
            }
            if own.effort > 0 || own.models > 0.0 {
                standings.record(side, own.models, own.effort, own.share, self.counting.parameters());
            }
        }
        if is_overloaded {
            standings.disable_counter();
        }
        standings.judge(self.counting.duel_effort(), self.counting.parameters());
        self.standings = *standings;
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

impl Explorer for DividedCount<'_> {
    fn start(&mut self, work: Work) {
        (self.lanes, self.is_duel) = Default::default();
        self.standings = *self.counting.standings.lock();
        self.queue = vec![work];
    }

    fn advance(&mut self, found: &mut Found, has_idle_worker: bool) -> bool {
        if self.has_work()
            && let Some(side) = self.schedule(found, has_idle_worker)
        {
            self.run(side, found, has_idle_worker);
        }
        self.has_work()
    }

    fn donate(&mut self) -> Option<Work> {
        let side = self.reporter()?;
        if self.queue.is_empty() {
            // The slower side's unit may be larger, but donating that unit would lose the results held back for it.
            let work = self.explorer(side).donate();
            if work.is_some() || side == Side::Counter {
                return work;
            }
            self.stop(Side::Counter);
        }
        (!self.queue.is_empty()).then(|| self.queue.remove(0))
    }

    fn remaining(&self, open: &mut Vec<Work>) {
        debug_assert!(
            !self.is_duel || matches!(self.lanes, [Lane::Tentative { .. }, Lane::Tentative { .. }])
        );
        open.extend_from_slice(&self.queue);
        for (lane, explorer) in self.lanes.iter().zip(self.explorers()).skip(usize::from(self.is_duel)) {
            match (lane, explorer) {
                (Lane::Tentative { work, .. }, _) => open.push(work.clone()),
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
