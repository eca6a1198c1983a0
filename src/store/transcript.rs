//! Rendering the rows of a job on all threads, and writing them in order.

use parking_lot::{Condvar, Mutex};

use super::part::Part;
use super::rows::RowReader;
use crate::api::output::{Answers, Sink};
use crate::api::{Error, Setup};
use crate::base::{Progress, Stage};
use crate::search::parallel::{Buffer, Delivered};

/// The most words that are read at once.
const CHUNK_WORDS: usize = 32 * 1024;

/// The models of some parts, one after another.
pub(super) struct Models<'a> {
    parts: &'a [Part],
    reader: Option<RowReader<'a>>,
    words: usize,
    taken: u64,
}

impl<'a> Models<'a> {
    pub fn new(parts: &'a [Part], setup: &Setup) -> Self {
        Self { parts, reader: None, words: setup.layout.words(), taken: 0 }
    }

    /// Replaces `records` by up to `most` models, and returns how many. There are none only at the end.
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

    /// Goes on after the first `models`, and reads only the part in which those end.
    pub fn skip(&mut self, models: u64, setup: &Setup) -> Result<(), Error> {
        while let [part, rest @ ..] = self.parts
            && self.taken + part.position.totals.visited <= models
        {
            (self.taken, self.parts) = (self.taken + part.position.totals.visited, rest);
        }
        self.read_until(models, setup)
    }

    /// Reading verifies them.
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

/// Is told after each batch how many models the sink has.
pub(super) type Written<'a> = dyn FnMut(&Sink, u64) -> Result<(), Error> + Send + 'a;

struct Desk<'a, 's> {
    sink: &'a mut Sink<'s>,
    on_written: &'a mut Written<'a>,
    written: u64,
    /// Whether a worker has given up a batch, so that no later one gets its turn.
    has_gap: bool,
}

/// Wakes the other workers if this one ends before its batch is written, by an error or a panic.
struct Gap<'d, 'a, 's>(&'d Mutex<Desk<'a, 's>>, &'d Condvar);

impl Drop for Gap<'_, '_, '_> {
    fn drop(&mut self) {
        self.0.lock().has_gap = true;
        self.1.notify_all();
    }
}

/// Writes the rest of the `total` models, or fewer if it is stopped. Returns how many the sink has then.
pub(super) fn transcribe<'a>(
    models: Models,
    total: u64,
    setup: &Setup,
    answers: &Answers,
    (sink, on_written): (&'a mut Sink, &'a mut Written<'a>),
) -> Result<u64, Error> {
    let desk = Mutex::new(Desk { sink, on_written, written: models.taken, has_gap: false });
    let (models, turn) = (Mutex::new(models), Condvar::new());
    let work = || {
        let (mut emitter, mut most) = (answers.emitter(Some(1)), 1);
        let (mut records, mut bytes, gap) = (Vec::new(), Buffer::default(), Gap(&desk, &turn));
        while setup.control.stopped().is_none() {
            let mut source = models.lock();
            let (before, count @ 1..) = (source.taken, source.take(most, &mut records)?) else { break };
            drop(source);
            bytes.len = 0;
            if let Delivered::All { fullness } = emitter.deliver(before + 1, &records, &mut bytes)? {
                most = ((count as f64 / fullness) as usize).min(2 * most).clamp(1, CHUNK_WORDS);
            }
            let mut desk = desk.lock();
            turn.wait_while(&mut desk, |desk| desk.written != before && !desk.has_gap);
            let Desk { sink, on_written, written, has_gap: false } = &mut *desk else { break };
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
        std::mem::forget(gap);
        Ok::<(), Error>(())
    };
    setup.pool.as_ref().map_or_else(&work, |pool| pool.broadcast(|_| work()).into_iter().collect())?;
    Ok(desk.lock().written)
}
