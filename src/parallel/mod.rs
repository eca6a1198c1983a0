//! The one driver. It spreads any [`Explorer`] over a pool of threads, and owns what all algorithms have in
//! common: handing work over, numbering models, limits, stopping, progress and consistent cuts.
//!
//! Each unit of work is a rayon task. A task borrows its thread's long-lived [`worker`], searches in short
//! slices, and between two slices hands open branches over as new tasks. Models leave in rendered batches
//! through a bounded channel to the [`consumer`], a thread outside the pool.
//!
//! Shared: the [`register`] of open work, the [`ledger`] of totals, and a fixed stock of buffers.
//! Per worker: everything else. Invariant: each open unit has one owner, the register or a running task.

mod consumer;
#[cfg(all(test, unix))]
mod experiments;
mod ledger;
mod pool;
mod register;
mod worker;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};
use parking_lot::Mutex;

pub(crate) use ledger::Totals;
pub(crate) use pool::choose_pool;
#[cfg(test)]
pub(crate) use pool::new_pool;
pub use pool::{Spawn, ThreadPool};

use crate::Error;
use crate::control::{Control, Outcome};
use crate::search::{Explorer, Found, Work};
use consumer::Message;
use ledger::Ledger;
use register::Register;
use worker::Worker;

/// Buffers beyond one for each worker, so that the consumer has some to write while all workers render.
const SPARE_BUFFERS: usize = 4;

/// Looks at the models of each slice, on the worker that found them.
pub(crate) trait Screen: Send {
    /// Leaves in `found.keys` the models that count, and appends a record of each to `records` if they are
    /// to be delivered. All records of a run have one length.
    fn screen(&mut self, found: &mut Found, records: &mut Vec<u64>) -> Result<(), Error>;
}

/// Takes batches of records to where they are wanted, on the worker that found them.
pub(crate) trait Courier: Send {
    /// Delivers records that are numbered from `first`. What it leaves in `bytes` goes to the consumer.
    fn deliver(&mut self, first: u64, records: &[u64], bytes: &mut Buffer) -> Result<Delivered, Error>;

    /// How long a model may wait for its batch to fill, if longer than the usual few milliseconds.
    fn patience(&self) -> Option<Duration> {
        None
    }
}

/// What became of a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Delivered {
    /// All of it was taken, and it had `fullness` times the best size.
    All { fullness: f64 },
    /// This many models were taken, and no more are wanted.
    Enough(usize),
}

/// Bytes on their way out. The room behind them stays initialised, so a recycled buffer is never zeroed.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    pub room: Vec<u8>,
    pub len: usize,
}

impl Buffer {
    pub fn bytes(&self) -> &[u8] {
        &self.room[..self.len]
    }
}

/// What one worker searches with. It is made on the worker's thread, when that gets its first task.
pub(crate) struct Equipment<'a> {
    pub explorer: Box<dyn Explorer + 'a>,
    pub found: Found,
    pub screen: Box<dyn Screen + 'a>,
    pub courier: Option<Box<dyn Courier + 'a>>,
}

/// The side of a run that is outside the pool.
pub(crate) trait Consumer: Send {
    /// Takes the bytes of one batch. Batches come in the order of their numbers.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error>;

    /// Called every few milliseconds, at each cut, and at the end. Returns whether to go on.
    fn tick(&mut self, totals: &Totals) -> Result<bool, Error>;

    /// Takes a consistent cut: each model has been written and is in the totals of the last tick, or lies in
    /// one unit of `open`.
    fn cut(&mut self, open: Vec<Work>) -> Result<(), Error>;
}

/// One search over disjoint units of work.
pub(crate) struct Driver<'a> {
    pub pool: &'a ThreadPool,
    pub spawn: Spawn,
    pub control: &'a Control,
    /// The number of the last model that is wanted.
    pub limit: Option<u64>,
    /// Whether couriers leave bytes for the consumer.
    pub streams: bool,
    /// The time between cuts. With it, a stopped search also hands back what it has left.
    pub cut_interval: Option<Duration>,
    pub equip: &'a (dyn Fn() -> Equipment<'a> + Sync),
}

/// How a search ended.
#[derive(Debug)]
pub(crate) struct Ending {
    pub outcome: Outcome,
    /// What is left, if the search took cuts and was stopped from outside.
    pub open: Vec<Work>,
}

impl Driver<'_> {
    /// Searches `open`, last unit first, and adds to `totals`, which the last tick reports.
    pub fn run(&self, open: Vec<Work>, totals: Totals, consumer: &mut dyn Consumer) -> Result<Ending, Error> {
        let threads = self.pool.current_num_threads();
        let buffers = threads + SPARE_BUFFERS;
        let (recycle, stock) = channel::bounded(buffers);
        // There is room for every buffer and the last message, so workers only ever wait for the stock.
        let (batches, inbox) = channel::bounded(buffers + 1);
        for _ in 0..buffers {
            recycle.send(Buffer::default()).expect("the stock has room for all buffers");
        }
        let shared = Shared {
            driver: self,
            register: Register::new(threads),
            ledger: Ledger::new(totals, self.limit),
            workers: (0..threads).map(|_| Mutex::new(None)).collect(),
            stock,
            batches,
            halted: AtomicBool::new(false),
            fault: Mutex::new(None),
        };
        let first_number = shared.ledger.issued() + 1;
        let units: Vec<_> = open.into_iter().map(|work| shared.register.add(work)).collect();
        let consume = || {
            // They go with the consumer, so that no worker waits for one that has failed.
            let (inbox, recycle) = (inbox, recycle);
            shared.guard(|| consumer::consume(&shared, consumer, first_number, &inbox, &recycle));
            shared.register.resume();
        };
        let search = || {
            self.pool.scope(|scope| units.into_iter().for_each(|unit| shared.spawn(scope, unit)));
            // This fails only if the consumer has, and then its fault is on record.
            let _ = shared.batches.send(Message::End);
        };
        // A thread of the pool may be its only one, so it has to search. A thread of another pool must not wait
        // in rayon, which would run that pool's tasks inside the caller's.
        if self.pool.current_thread_index().is_some() {
            pool::side_by_side(search, consume)?;
        } else {
            pool::side_by_side(consume, search)?;
        }
        shared.ending()
    }
}

struct Shared<'d, 'a> {
    driver: &'d Driver<'a>,
    register: Register,
    ledger: Ledger,
    /// One for each thread of the pool. A task takes its thread's worker out for as long as it runs.
    workers: Vec<Mutex<Option<Worker<'a>>>>,
    stock: Receiver<Buffer>,
    batches: Sender<Message>,
    /// Relaxed ordering suffices: nothing is read on the strength of it, and a late stop costs one slice.
    halted: AtomicBool,
    fault: Mutex<Option<Error>>,
}

impl Shared<'_, '_> {
    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, unit: register::Unit) {
        scope.spawn(move |scope| {
            if self.is_stopping() {
                return;
            }
            let work = self.register.claim(unit);
            let slot = &self.workers[self.driver.pool.current_thread_index().unwrap_or(0)];
            let mut left = None;
            self.guard(|| {
                // The slot is also empty if a callback has let rayon run this task inside another.
                let idle = slot.lock().take();
                let mut worker = idle.unwrap_or_else(|| Worker::new((self.driver.equip)(), &self.ledger));
                left = worker.run(self, work, |work| self.spawn(scope, self.register.add(work)))?;
                *slot.lock() = Some(worker);
                Ok(())
            });
            self.register.release(left);
        });
    }

    /// Turns an error or a panic into the end of the search.
    fn guard(&self, body: impl FnOnce() -> Result<(), Error>) {
        let result = pool::serving(|| catch_unwind(AssertUnwindSafe(body)));
        let result = result.unwrap_or_else(|panic| Err(Error::panic(&*panic)));
        if let Err(error) = result {
            self.fault.lock().get_or_insert(error);
            self.halt();
        }
    }

    fn halt(&self) {
        self.halted.store(true, Ordering::Relaxed);
    }

    fn is_stopping(&self) -> bool {
        self.halted.load(Ordering::Relaxed) || self.driver.control.stopped().is_some()
    }

    fn ending(self) -> Result<Ending, Error> {
        if let Some(error) = self.fault.into_inner() {
            return Err(error);
        }
        let left = self.register.into_left();
        let outcome = if left.is_none() && !self.ledger.has_lost_models() {
            Outcome::Complete
        } else if self.driver.limit.is_some_and(|limit| self.ledger.totals().visited >= limit) {
            Outcome::Limit
        } else {
            self.driver.control.stopped().unwrap_or(Outcome::Cancelled)
        };
        Ok(Ending { outcome, open: left.unwrap_or_default() })
    }
}
