//! What the workers and the consumer of one search share.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crossbeam::channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::ledger::Ledger;
use super::pool;
use super::pool::{Spawn, ThreadError, ThreadPool};
use super::register::Register;
use super::roles::{Buffer, Equipment};
use crate::base::{Control, Parameters};
use crate::search::estimate::Survey;

/// One search over disjoint units of work.
pub(crate) struct Driver<'a, E> {
    /// The threads that search. With `None`, the calling thread searches first and consumes afterwards, so `streams`
    /// must be false and `cut_interval` must be `None`.
    pub pool: Option<&'a ThreadPool>,
    pub spawn: Spawn,
    pub parameters: &'a Parameters,
    pub control: &'a Control,
    /// The number of the last model that is wanted.
    pub limit: Option<u64>,
    /// Whether workers send rendered output to the consumer's thread, instead of delivering models themselves.
    pub streams: bool,
    /// The time between consistent snapshots. If it is set, a stopped search also returns its remaining work.
    pub cut_interval: Option<Duration>,
    pub survey: Option<&'a Survey<'a>>,
    /// Creates the objects with which one worker searches, filters and renders models.
    pub equip: &'a (dyn Fn() -> Equipment<'a, E> + Sync),
}

pub(super) enum Message {
    Batch(Batch),
    /// All tasks have ended.
    End,
}

pub(super) struct Batch {
    pub first: u64,
    pub models: usize,
    pub checksum: u64,
    pub buffer: Buffer,
}

pub(super) struct Shared<'d, 'a, E> {
    pub driver: &'d Driver<'a, E>,
    pub register: Register<'a>,
    pub ledger: Ledger,
    pub free_buffers: Receiver<Buffer>,
    pub batches: Sender<Message>,
    /// Whether the search has ended itself, on an error or because no more models are wanted. Relaxed ordering
    /// suffices: the flag guards no other data, and a late stop costs one slice.
    pub halted: AtomicBool,
    /// The first error of any worker or of the consumer.
    pub error: Mutex<Option<E>>,
}

impl<E: From<ThreadError>> Shared<'_, '_, E> {
    /// Runs `body`. If it fails or panics, records the error and halts the search.
    pub fn guard(&self, body: impl FnOnce() -> Result<(), E>) {
        let result = pool::serving(|| catch_unwind(AssertUnwindSafe(body)));
        let result = result.unwrap_or_else(|panic| Err(ThreadError::panic(&*panic).into()));
        if let Err(error) = result {
            self.error.lock().get_or_insert(error);
            self.halt();
        }
    }

    pub fn halt(&self) {
        self.halted.store(true, Ordering::Relaxed);
    }

    pub fn is_stopping(&self) -> bool {
        self.halted.load(Ordering::Relaxed) || self.driver.control.stopped().is_some()
    }
}
