//! One thread's part of a search: slices of search, and between them all that the driver asks for.
//!
//! Models wait here as compact records until they fill a batch. Only then are they numbered and rendered,
//! so the time between taking numbers and sending them is short, and the consumer can keep batches in order.
//! A worker takes its buffer before its numbers: the holder of the lowest numbers never waits for anything.

use std::time::{Duration, Instant};

use super::ledger::{Ledger, Totals};
use super::pool::{Spawn, ThreadError};
use super::register::may_donate;
use super::roles::{Buffer, Delivered, Equipment};
use super::shared::{Batch, Message, Shared};
use super::surveyed_task::Visit;
use crate::base::{Statistics, mix};
use crate::search::work::{Explorer, Work};

/// How long a model waits for its batch to fill, and how often a worker books its progress.
const PATIENCE: Duration = Duration::from_millis(5);
/// Bounds on a batch whose models take little room, or none, once they are delivered.
const BATCH_MODELS: usize = 32 * 1024;
const BATCH_WORDS: usize = 64 * 1024;

pub(super) struct Worker<'a, E> {
    equipment: Equipment<'a, E>,
    account: usize,
    /// The models that wait for their numbers.
    keys: Vec<u64>,
    records: Vec<u64>,
    /// It starts at one, so that the first model shows at once, and then follows the size of the batches.
    batch_models: usize,
    /// What has not been booked yet.
    gathered: Totals,
    models: u64,
    tasks: u64,
    busy: Duration,
    last_flush: Instant,
}

fn checksum(keys: &[u64]) -> u64 {
    keys.iter().fold(0, |sum, &key| sum.wrapping_add(mix(key)))
}

impl<'a, E: From<ThreadError>> Worker<'a, E> {
    pub fn new(equipment: Equipment<'a, E>, ledger: &Ledger) -> Self {
        Self {
            equipment,
            account: ledger.enrol(),
            keys: Vec::new(),
            records: Vec::new(),
            batch_models: 1,
            gathered: Totals::default(),
            models: 0,
            tasks: 0,
            busy: Duration::ZERO,
            last_flush: Instant::now(),
        }
    }

    /// Runs one task. If it is stopped, returns what it has left, as far as anybody wants to know.
    pub fn run(
        &mut self,
        shared: &Shared<E>,
        unit: usize,
        work: Work,
        spawn: impl Fn(Work),
    ) -> Result<Option<Vec<Work>>, E> {
        let Shared { driver, register, .. } = shared;
        let is_hungry = |explorer: &dyn Explorer, busy: Duration| {
            driver.spawn == Spawn::Eager || register.has_idle_worker() && may_donate(explorer, busy)
        };
        let patience =
            self.equipment.emitter.as_ref().and_then(|emitter| emitter.patience()).unwrap_or(PATIENCE);
        let gauge =
            || driver.survey.iter().for_each(|survey| survey.gauge_new_subtrees(|| shared.is_stopping()));
        self.tasks += 1;
        self.last_flush = Instant::now();
        let mut visit =
            driver.survey.map(|survey| Visit::new(survey, unit, &*self.equipment.explorer, self.models));
        self.equipment.explorer.start(work);
        loop {
            let Equipment { explorer, found, .. } = &mut self.equipment;
            let wants_branch = visit.as_ref().is_some_and(Visit::wants_branch);
            let has_more = explorer.advance(found, wants_branch || is_hungry(&**explorer, self.busy));
            // The first model may be a preferred one, so it gets its number before any other worker has a branch.
            self.drain(shared)?;
            let explorer = &mut self.equipment.explorer;
            while has_more
                && is_hungry(&**explorer, self.busy)
                && let Some(work) = explorer.donate()
            {
                spawn(work);
            }
            if let Some(visit) = visit.as_mut().filter(|_| has_more) {
                let aged = visit.go_on(&mut **explorer, self.models);
                if !aged.is_empty() {
                    aged.into_iter().for_each(&spawn);
                    gauge();
                }
            }
            let (stopping, pausing) = (shared.is_stopping(), register.is_pausing());
            if !has_more || stopping || pausing || self.last_flush.elapsed() >= patience {
                self.flush(shared)?;
            }
            if !has_more {
                visit.into_iter().for_each(|visit| visit.end(&*self.equipment.explorer, self.models));
                gauge();
                return Ok(None);
            } else if stopping {
                return Ok(Some(if driver.cut_interval.is_some() { self.remaining() } else { Vec::new() }));
            } else if pausing {
                register.park(self.remaining());
                self.last_flush = Instant::now();
            }
        }
    }

    fn remaining(&self) -> Vec<Work> {
        let mut left = Vec::new();
        self.equipment.explorer.remaining(&mut left);
        left
    }

    /// Takes over the models of the last slice, and sends the batches that are full.
    fn drain(&mut self, shared: &Shared<E>) -> Result<(), E> {
        let Equipment { found, filter, emitter, .. } = &mut self.equipment;
        if !filter.filter(found, &mut self.records)? {
            shared.ledger.lose_models();
        }
        self.models += found.keys.len() as u64;
        self.gathered.unvisited += &found.unvisited;
        if emitter.is_none() && shared.driver.limit.is_none() {
            // Nobody needs their numbers, so nothing shared is touched.
            self.gathered.visited += found.keys.len() as u64;
            self.gathered.checksum = self.gathered.checksum.wrapping_add(checksum(&found.keys));
            found.clear();
            return Ok(());
        }
        self.keys.extend(&found.keys);
        found.clear();
        self.send(shared, self.keys.len() as u64 >= shared.ledger.room())
    }

    /// Sends every model, and books all progress.
    fn flush(&mut self, shared: &Shared<E>) -> Result<(), E> {
        self.send(shared, true)?;
        let now = Instant::now();
        self.busy += now - std::mem::replace(&mut self.last_flush, now);
        let explorer = &mut self.equipment.explorer;
        self.gathered.closed_share = explorer.take_closed_share();
        let statistics = Statistics { tasks: self.tasks, busy: self.busy, ..explorer.statistics() };
        shared.ledger.book(self.account, &std::mem::take(&mut self.gathered), statistics);
        Ok(())
    }

    /// Sends the full batches, and with `all` the rest too.
    fn send(&mut self, shared: &Shared<E>, all: bool) -> Result<(), E> {
        let Some(record_words) = self.records.len().checked_div(self.keys.len()) else { return Ok(()) };
        let mut sent = 0;
        while self.keys.len() - sent >= if all { 1 } else { self.batch_models } {
            let models = self.batch_models.min(self.keys.len() - sent);
            if self.send_batch(shared, sent, models, record_words)? {
                sent += models;
            } else {
                shared.ledger.lose_models();
                shared.halt();
                sent = self.keys.len();
            }
        }
        self.keys.drain(..sent);
        self.records.drain(..sent * record_words);
        if shared.ledger.room() == 0 {
            shared.halt();
        }
        Ok(())
    }

    /// Numbers and delivers `models` waiting models from `start` on. Returns whether all were wanted.
    fn send_batch(
        &mut self,
        shared: &Shared<E>,
        start: usize,
        models: usize,
        words: usize,
    ) -> Result<bool, E> {
        let streams = shared.driver.streams;
        // A slow reader slows the search here. The stock runs dry for good once the search has failed.
        let buffer = if streams { shared.stock.recv().ok() } else { Some(Buffer::default()) };
        let Some(mut buffer) = buffer else { return Ok(false) };
        let (first, granted) = shared.ledger.reserve(models);
        let records = &self.records[start * words..][..granted * words];
        let delivered = match &mut self.equipment.emitter {
            Some(emitter) if granted > 0 => emitter.deliver(first, records, &mut buffer)?,
            _ => Delivered::All { fullness: 0.0 },
        };
        let (taken, wants_more) = match delivered {
            Delivered::All { fullness } => {
                let most = (2 * self.batch_models).min(BATCH_MODELS).min(BATCH_WORDS / words.max(1));
                self.batch_models = ((granted as f64 / fullness) as usize).min(most).max(1);
                (granted, granted == models)
            }
            Delivered::Enough(taken) => (taken, false),
        };
        let checksum = checksum(&self.keys[start..][..taken]);
        if streams {
            // Even an empty batch goes, to return its buffer. If the consumer is gone, its fault is on record.
            let _ = shared.batches.send(Message::Batch(Batch { first, models: taken, checksum, buffer }));
        } else if taken > 0 {
            shared.ledger.book_models(taken, checksum);
        }
        Ok(wants_more)
    }
}
