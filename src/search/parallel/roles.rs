//! The parts that a run plugs into the driver. A model passes through the explorer, the filter, the emitter and the
//! consumer, in that order. `E` is the error type of the run.

use std::time::Duration;

use super::ledger::Totals;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// Inspects the models of each slice, on the worker that found them.
pub(crate) trait Filter<E>: Send {
    /// Removes from `found.keys` the models that must not be reported. If the run delivers models, appends to `records`
    /// the data that the output needs for each remaining model. All records of a run have the same length. Returns
    /// false if models were dropped because the run was stopped.
    fn filter(&mut self, found: &mut Found, records: &mut Vec<u64>) -> Result<bool, E>;
}

/// Renders or delivers batches of records, on the worker that found them.
pub(crate) trait Emitter<E>: Send {
    /// Delivers records that are numbered from `first`. Any output that is left in `bytes` goes to the consumer.
    fn deliver(&mut self, first: u64, records: &[u64], bytes: &mut Buffer) -> Result<Delivered, E>;

    /// How long a model may wait for its batch to fill, if longer than the usual few milliseconds.
    fn patience(&self) -> Option<Duration> {
        None
    }
}

/// The result of delivering a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Delivered {
    /// The whole batch was accepted. Its size was `fullness` times the size that the emitter prefers.
    All { fullness: f64 },
    /// The emitter accepted only the given number of models, and wants no more.
    Enough(usize),
}

/// Rendered output. The bytes of `room` beyond `len` stay initialised, so a recycled buffer never has to be zeroed.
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

/// The objects that one worker searches with. They are created on the worker's thread, at the start of its first task.
pub(crate) struct Equipment<'a, E> {
    pub explorer: Box<dyn Explorer + 'a>,
    pub found: Found,
    pub filter: Box<dyn Filter<E> + 'a>,
    pub emitter: Option<Box<dyn Emitter<E> + 'a>>,
}

/// The part of a run that receives output, progress and snapshots, on a thread outside the pool.
pub(crate) trait Consumer<E>: Send {
    /// Takes the bytes of one batch. Batches come in the order of their numbers.
    fn write(&mut self, bytes: &[u8]) -> Result<(), E>;

    /// Called periodically, at each snapshot, and at the end. Returns whether the search should continue.
    fn tick(&mut self, totals: &Totals) -> Result<bool, E>;

    /// Receives a consistent snapshot: each model either has been written and is in the totals of the last tick, or
    /// lies in exactly one unit of `open`.
    fn cut(&mut self, open: Vec<Work>) -> Result<(), E>;
}
