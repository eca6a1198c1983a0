//! What a run plugs into the driver. A model passes the explorer, the filter, the emitter and the consumer.
//! `E` is the error type of the run.

use std::time::Duration;

use super::ledger::Totals;
use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// Looks at the models of each slice, on the worker that found them.
pub(crate) trait Filter<E>: Send {
    /// Leaves in `found.keys` the models that count, and appends a record of each to `records` if they are
    /// to be delivered. All records of a run have one length. Returns false if a stop has made it drop some.
    fn filter(&mut self, found: &mut Found, records: &mut Vec<u64>) -> Result<bool, E>;
}

/// Takes batches of records to where they are wanted, on the worker that found them.
pub(crate) trait Emitter<E>: Send {
    /// Delivers records that are numbered from `first`. What it leaves in `bytes` goes to the consumer.
    fn deliver(&mut self, first: u64, records: &[u64], bytes: &mut Buffer) -> Result<Delivered, E>;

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
pub(crate) struct Equipment<'a, E> {
    pub explorer: Box<dyn Explorer + 'a>,
    pub found: Found,
    pub filter: Box<dyn Filter<E> + 'a>,
    pub emitter: Option<Box<dyn Emitter<E> + 'a>>,
}

/// The side of a run that is outside the pool.
pub(crate) trait Consumer<E>: Send {
    /// Takes the bytes of one batch. Batches come in the order of their numbers.
    fn write(&mut self, bytes: &[u8]) -> Result<(), E>;

    /// Called every few milliseconds, at each cut, and at the end. Returns whether to go on.
    fn tick(&mut self, totals: &Totals) -> Result<bool, E>;

    /// Takes a consistent cut: each model has been written and is in the totals of the last tick, or lies in
    /// one unit of `open`.
    fn cut(&mut self, open: Vec<Work>) -> Result<(), E>;
}
