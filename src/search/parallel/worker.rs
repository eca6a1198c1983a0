//! One thread's part of a search. It searches in slices, and between slices delivers models, donates work, and checks
//! for a stop or a pause.
//!
//! Models wait here as compact records until they fill a batch. Only then are they numbered and rendered, so the time
//! between reserving numbers and sending the batch is short, and the consumer can keep batches in order. A worker takes
//! a buffer before it reserves numbers, so the batch that the consumer must write next never waits for a buffer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::ledger::{Ledger, Totals};
use super::pool::{Spawn, ThreadError};
use super::register::Ticket;
use super::roles::{Buffer, Delivered, Equipment};
use super::shared::{Batch, Message, Shared};
use super::surveyed_task::Visit;
use crate::base::{Statistics, mix};
use crate::search::estimate::Survey;
use crate::search::hard_node::{HardNode, Helper};
use crate::search::work::{Handover, Wanted, Work};

/// How long a model waits for its batch to fill, and how often a worker records its progress.
const PATIENCE: Duration = Duration::from_millis(5);
/// The most models in a batch. This limit is reached only if the rendered models take little or no space.
const BATCH_MODELS: usize = 32 * 1024;
/// The most words of records in a batch, unless a single record is longer.
const BATCH_WORDS: usize = 64 * 1024;
/// An explorer donates nothing while it warms up. The warm-up is measured in effort, which omits the time spent
/// delivering models, so it also ends after this time.
const LONGEST_WARM_UP: Duration = Duration::from_millis(30);

pub(super) enum Task {
    Unit(Ticket),
    Help(Arc<HardNode>),
}

/// A task that a worker has begun.
pub(super) enum Running<'a> {
    Unit { unit: usize, visit: Option<Visit<'a>> },
    Help(Helper),
}

pub(super) struct Worker<'a, E> {
    equipment: Equipment<'a, E>,
    ledger_index: usize,
    /// The keys of the models that have not been numbered yet.
    keys: Vec<u64>,
    /// One record for each of `keys`, end to end. All records have the same length.
    records: Vec<u64>,
    /// The number of models in a full batch. It starts at 1, so that the first model appears at once, and then adapts
    /// to the size that the emitter prefers.
    batch_models: usize,
    /// The totals that have not been added to the ledger yet.
    gathered: Totals,
    models: u64,
    tasks: u64,
    /// The explorer's effort when the current unit began, and whether the last unit ended within its first slice.
    unit_start: u64,
    had_short_unit: bool,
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
            ledger_index: ledger.add_worker(),
            keys: Vec::new(),
            records: Vec::new(),
            batch_models: 1,
            gathered: Totals::default(),
            models: 0,
            tasks: 0,
            unit_start: 0,
            had_short_unit: false,
            busy: Duration::ZERO,
            last_flush: Instant::now(),
        }
    }

    /// Begins `task` on the pool's `thread`. A unit waits here during a pause.
    pub fn begin(&mut self, shared: &Shared<'_, 'a, E>, thread: usize, task: Task) -> Running<'a> {
        debug_assert!(self.keys.is_empty(), "the previous task did not flush its models");
        let (unit, handover) = match task {
            Task::Help(node) => {
                self.last_flush = Instant::now();
                return Running::Help(Helper::join(node));
            }
            Task::Unit(ticket) => shared.register.claim(ticket, thread),
        };
        (self.tasks, self.last_flush) = (self.tasks + 1, Instant::now());
        let explorer = &mut *self.equipment.explorer;
        let visit = shared.driver.survey.map(|survey| Visit::new(survey, unit, explorer, self.models));
        self.unit_start = explorer.effort();
        explorer.take_over(handover);
        Running::Unit { unit, visit }
    }

    /// Works on a task for one slice. Returns whether the task goes on. An error leaves the unit in the
    /// register, which nobody reads once the search has failed.
    pub fn step(&mut self, shared: &Shared<E>, task: &mut Running, spawn: &dyn Fn(Task)) -> Result<bool, E> {
        match task {
            Running::Unit { unit, visit } => self.search(shared, *unit, visit, spawn),
            Running::Help(helper) => self.help(shared, helper),
        }
    }

    /// Takes the time for which the worker has been `suspended` off its clocks.
    pub fn discount(&mut self, suspended: Duration) {
        self.last_flush = Instant::now().min(self.last_flush + suspended);
    }

    fn is_in_first_slice(&self, shared: &Shared<E>) -> bool {
        self.equipment.explorer.effort() < self.unit_start + shared.driver.parameters.slice
    }

    /// After a short unit, the next gets a slice to finish undivided. Otherwise the end of a search on many threads would
    /// hand over each single node.
    fn should_donate(&self, shared: &Shared<E>) -> bool {
        shared.driver.spawn == Spawn::Eager
            || shared.register.has_idle_worker()
                && !(self.had_short_unit && self.is_in_first_slice(shared))
                && (self.busy >= LONGEST_WARM_UP || !self.equipment.explorer.is_warming_up())
    }

    fn search(
        &mut self,
        shared: &Shared<E>,
        unit: usize,
        visit: &mut Option<Visit>,
        spawn: &dyn Fn(Task),
    ) -> Result<bool, E> {
        let Shared { driver, register, .. } = shared;
        let donate = |handover| spawn(Task::Unit(register.add(handover, Some(unit))));
        let measure =
            || driver.survey.iter().for_each(|survey| survey.measure_new_subtrees(|| shared.is_stopping()));
        let wants_branch = visit.as_ref().is_some_and(Visit::wants_branch);
        let has_idle_worker = wants_branch || self.should_donate(shared);
        let Equipment { explorer, found, .. } = &mut self.equipment;
        explorer.set_wanted(match register.has_enough_units(driver.parameters.node_workers) {
            // The survey needs a whole branch to sample.
            _ if wants_branch => Wanted::Unit,
            true => Wanted::BranchOrNode,
            false => Wanted::Branch,
        });
        let has_more = explorer.advance(found, has_idle_worker);
        // The first model may reflect decision preferences, so it is numbered before any other worker gets a branch.
        self.drain(shared)?;
        while has_more
            && self.should_donate(shared)
            && let Some(handover) = self.equipment.explorer.hand_over()
        {
            donate(handover);
        }
        let Equipment { explorer, emitter, .. } = &mut self.equipment;
        while register.has_thread_for_helper()
            && let Some(node) = explorer.call_for_help()
            && register.add_helper()
        {
            spawn(Task::Help(node));
        }
        if let Some(visit) = visit.as_mut().filter(|_| has_more) {
            let aged = visit.go_on(&mut **explorer, self.models);
            if !aged.is_empty() {
                aged.into_iter().map(Handover::from).for_each(donate);
                measure();
            }
        }
        let patience = emitter.as_ref().and_then(|emitter| emitter.patience()).unwrap_or(PATIENCE);
        let (stopping, pausing) = (shared.is_stopping(), register.is_pausing());
        let is_urgent = !has_more || stopping || pausing;
        if is_urgent || self.last_flush.elapsed() >= patience {
            self.flush(shared, is_urgent)?;
        }
        if !has_more {
            self.had_short_unit = self.is_in_first_slice(shared);
            visit.take().into_iter().for_each(|visit| visit.end(&*self.equipment.explorer, self.models));
            register.release(None);
            measure();
            driver.survey.into_iter().for_each(Survey::refit);
        } else if stopping {
            register.release(Some(if driver.cut_interval.is_some() { self.remaining() } else { Vec::new() }));
        } else if pausing {
            register.park(self.remaining());
            self.last_flush = Instant::now();
        }
        Ok(has_more && !stopping)
    }

    /// Searches another worker's node, unless that is over or a unit of work needs this thread.
    fn help(&mut self, shared: &Shared<E>, helper: &mut Helper) -> Result<bool, E> {
        let leaves = shared.register.remove_helper(helper.node.is_over() || shared.is_stopping());
        if !leaves {
            self.equipment.explorer.help(helper);
        }
        if leaves || self.last_flush.elapsed() >= PATIENCE {
            self.flush(shared, leaves)?;
        }
        Ok(!leaves)
    }

    fn remaining(&self) -> Vec<Work> {
        let mut left = Vec::new();
        self.equipment.explorer.remaining(&mut left);
        left
    }

    /// Filters and queues the models of the last slice, and sends the batches that are full.
    fn drain(&mut self, shared: &Shared<E>) -> Result<(), E> {
        let Equipment { found, filter, emitter, .. } = &mut self.equipment;
        if !filter.filter(found, &mut self.records)? {
            shared.ledger.lose_models();
        }
        self.models += found.keys.len() as u64;
        self.gathered.unvisited += &found.unvisited;
        if emitter.is_none() && shared.driver.limit.is_none() {
            // The models need no numbers, so no shared state is touched.
            self.gathered.visited += found.keys.len() as u64;
            self.gathered.checksum = self.gathered.checksum.wrapping_add(checksum(&found.keys));
            found.clear();
            return Ok(());
        }
        self.keys.extend(&found.keys);
        found.clear();
        self.send(shared, self.keys.len() as u64 >= shared.ledger.models_wanted())
    }

    /// Sends all queued models, and records all progress in the ledger. The progress may wait for the next flush, unless that
    /// `is_urgent`.
    fn flush(&mut self, shared: &Shared<E>, is_urgent: bool) -> Result<(), E> {
        self.send(shared, true)?;
        debug_assert!(self.keys.is_empty(), "a snapshot would omit the queued models");
        let now = Instant::now();
        self.busy += now - std::mem::replace(&mut self.last_flush, now);
        let explorer = &mut self.equipment.explorer;
        self.gathered.closed_share += explorer.take_closed_share();
        let statistics = Statistics { tasks: self.tasks, busy: self.busy, ..explorer.statistics() };
        shared.ledger.record_progress(self.ledger_index, &mut self.gathered, statistics, is_urgent);
        Ok(())
    }

    /// Sends the full batches. With `all`, also sends the last, partial batch.
    fn send(&mut self, shared: &Shared<E>, all: bool) -> Result<(), E> {
        let Some(record_words) = self.records.len().checked_div(self.keys.len()) else { return Ok(()) };
        debug_assert!(self.records.len().is_multiple_of(self.keys.len()), "all records have the same length");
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
        if shared.ledger.models_wanted() == 0 {
            shared.halt();
        }
        Ok(())
    }

    /// Numbers and delivers `models` queued models from index `start` on, whose records have `words` words each.
    /// Returns false if the search should end, because the limit cut the batch short or the receiver wants no more.
    fn send_batch(
        &mut self,
        shared: &Shared<E>,
        start: usize,
        models: usize,
        words: usize,
    ) -> Result<bool, E> {
        let streams = shared.driver.streams;
        // Waiting for a buffer lets a slow reader slow the search down. If the consumer has failed, its channel is
        // closed and `recv` fails.
        let buffer = if streams { shared.free_buffers.recv().ok() } else { Some(Buffer::default()) };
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
        debug_assert!(taken <= granted, "the emitter took more models than it was given");
        let checksum = checksum(&self.keys[start..][..taken]);
        if streams {
            // Even an empty batch is sent, to return its buffer. If the consumer is gone, its error is already
            // recorded.
            let _ = shared.batches.send(Message::Batch(Batch { first, models: taken, checksum, buffer }));
        } else if taken > 0 {
            shared.ledger.record_models(taken, checksum);
        }
        Ok(wants_more)
    }
}
