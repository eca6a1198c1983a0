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
use crate::base::Control;
use crate::search::estimate::Survey;

/// One search over disjoint units of work.
pub(crate) struct Driver<'a, E> {
    /// Without one, the caller searches and only then consumes, so it can have neither streams nor cuts.
    pub pool: Option<&'a ThreadPool>,
    pub spawn: Spawn,
    pub control: &'a Control,
    /// The number of the last model that is wanted.
    pub limit: Option<u64>,
    /// Whether emitters leave bytes for the consumer.
    pub streams: bool,
    /// The time between cuts. With it, a stopped search also hands back what it has left.
    pub cut_interval: Option<Duration>,
    pub survey: Option<&'a Survey<'a>>,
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
    pub stock: Receiver<Buffer>,
    pub batches: Sender<Message>,
    /// Relaxed ordering suffices: nothing is read on the strength of it, and a late stop costs one slice.
    pub halted: AtomicBool,
    pub fault: Mutex<Option<E>>,
}

impl<E: From<ThreadError>> Shared<'_, '_, E> {
    /// Turns an error or a panic into the end of the search.
    pub fn guard(&self, body: impl FnOnce() -> Result<(), E>) {
        let result = pool::serving(|| catch_unwind(AssertUnwindSafe(body)));
        let result = result.unwrap_or_else(|panic| Err(ThreadError::panic(&*panic).into()));
        if let Err(error) = result {
            self.fault.lock().get_or_insert(error);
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
