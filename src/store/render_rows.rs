//! Renders the stored rows of a job on all threads, and writes them in order.

use parking_lot::{Condvar, Mutex};

use super::part::Part;
use super::rows::RowReader;
use crate::api::output::{Answers, Sink};
use crate::api::{Error, Setup};
use crate::base::{Progress, Stage};
use crate::search::parallel::{Buffer, Delivered};

/// The most 64-bit words of stored models that are read at once.
const CHUNK_WORDS: usize = 32 * 1024;

/// Reads the models of several parts, one part after another.
pub(super) struct PartsReader<'a> {
    parts: &'a [Part],
    reader: Option<RowReader<'a>>,
    words: usize,
    taken: u64,
}

impl<'a> PartsReader<'a> {
    pub fn new(parts: &'a [Part], setup: &Setup) -> Self {
        Self { parts, reader: None, words: setup.layout.words(), taken: 0 }
    }

    /// Replaces `records` by up to `most` models, and returns their number. Returns 0 only at the end.
    fn take(&mut self, most: usize, records: &mut Vec<u64>) -> Result<u64, Error> {
        let most = most.min(CHUNK_WORDS.div_ceil(self.words));
        loop {
            if let Some(reader) = &mut self.reader
                && let models @ 1.. = reader.read(most, records)?
            {
                self.taken += models;
                return Ok(models);
            }
            let Some(part) = self.parts.split_off_first() else { return Ok(0) };
            self.reader = Some(part.rows.reader(part.position.totals.visited, self.words));
        }
    }

    /// Skips the first `models` models. Only the part in which they end is read.
    pub fn skip(&mut self, models: u64, setup: &Setup) -> Result<(), Error> {
        debug_assert!(self.reader.is_none(), "whole parts can be skipped only before any is read");
        while let [part, rest @ ..] = self.parts
            && self.taken + part.position.totals.visited <= models
        {
            (self.taken, self.parts) = (self.taken + part.position.totals.visited, rest);
        }
        self.read_until(models, setup)
    }

    /// Reads and discards models until `models` have been read in total. Reading verifies their checksums.
    pub fn read_until(&mut self, models: u64, setup: &Setup) -> Result<(), Error> {
        let mut records = Vec::new();
        while self.taken < models
            && self.take((models - self.taken).try_into().unwrap_or(usize::MAX), &mut records)? > 0
        {
            setup.control.proceed().ok_or(Error::Stopped)?;
        }
        Ok(())
    }
}

/// A callback that receives the number of models in the sink after each batch.
pub(super) type Written<'a> = dyn FnMut(&Sink, u64) -> Result<(), Error> + Send + 'a;

/// The sink that the workers share. A worker writes its batch when `written` reaches the number of models before that
/// batch.
struct OrderedSink<'a, 's> {
    sink: &'a mut Sink<'s>,
    on_written: &'a mut Written<'a>,
    written: u64,
    /// Whether a worker has failed to write its batch, so that no later batch may be written.
    has_failed: bool,
}

/// A guard that wakes the other workers if an error or a panic ends this one before its batch is written.
struct FailureGuard<'d, 'a, 's>(&'d Mutex<OrderedSink<'a, 's>>, &'d Condvar);

impl Drop for FailureGuard<'_, '_, '_> {
    fn drop(&mut self) {
        self.0.lock().has_failed = true;
        self.1.notify_all();
    }
}

/// Writes the rest of the `total` models, or fewer if the merge is stopped. Returns the number of models in the sink.
pub(super) fn render_rows<'a>(
    models: PartsReader,
    total: u64,
    setup: &Setup,
    answers: &Answers,
    (sink, on_written): (&'a mut Sink, &'a mut Written<'a>),
) -> Result<u64, Error> {
    let shared = Mutex::new(OrderedSink { sink, on_written, written: models.taken, has_failed: false });
    let (models, turn) = (Mutex::new(models), Condvar::new());
    let work = || {
        let (mut emitter, mut most) = (answers.emitter(Some(1)), 1);
        let (mut records, mut bytes, guard) = (Vec::new(), Buffer::default(), FailureGuard(&shared, &turn));
        while setup.control.stopped().is_none() {
            let mut source = models.lock();
            let (before, count @ 1..) = (source.taken, source.take(most, &mut records)?) else { break };
            drop(source);
            bytes.len = 0;
            if let Delivered::All { fullness } = emitter.deliver(before + 1, &records, &mut bytes)? {
                most = ((count as f64 / fullness) as usize).min(2 * most).clamp(1, CHUNK_WORDS);
            }
            let mut shared = shared.lock();
            turn.wait_while(&mut shared, |shared| shared.written != before && !shared.has_failed);
            let OrderedSink { sink, on_written, written, has_failed: false } = &mut *shared else { break };
            debug_assert_eq!(*written, before, "batches are written in order");
            sink.write(bytes.bytes())?;
            on_written(sink, before + count)?;
            *written += count;
            let (stage, share) = (Stage::Searching, *written as f64 / total as f64);
            setup.control.publish(Progress {
                stage,
                models: (*written).into(),
                share,
                ..Progress::default()
            });
            turn.notify_all();
        }
        std::mem::forget(guard);
        Ok::<(), Error>(())
    };
    setup.pool.as_ref().map_or_else(&work, |pool| pool.broadcast(|_| work()).into_iter().collect())?;
    Ok(shared.lock().written)
}
