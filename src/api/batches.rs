//! Runs a search in the background, and passes its models to the caller's thread in batches.

use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};

use super::error::Error;
use super::model::Model;
use super::output::{RecordLayout, Summary};
use super::run::{Delivery, Detail, Emitters, Journal, Run, Setup};
use super::search::Search;
use crate::base::{Control, has_bit};
use crate::program::Atom;
use crate::search::Work;
use crate::search::parallel::{Buffer, Delivered, Emitter};

/// The capacity of the channel from the workers to the iterator, in batches.
const WAITING_BATCHES: usize = 4;
/// The preferred size of a batch for an iterator or a callback, in 64-bit words.
pub(super) const BATCH_WORDS: usize = 8 * 1024;

/// Runs the search to its end, and passes its models to `emitters` if there are any.
pub(super) fn deliver<'d>(setup: &Setup, emitters: Option<&'d Emitters<'d>>) -> Result<Summary, Error> {
    let Some(run) = Run::new(setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
    run.finish(&mut run.start(), &mut Delivery { emitters, ..Delivery::none(None) })
}

pub(super) fn blank_model(setup: &Setup) -> Model {
    Model { program: setup.search.program.clone(), layout: setup.layout, record: Vec::new() }
}

/// A non-empty group of models from [`Search::batches`].
///
/// Methods with a `model` parameter take an index below [`len`](Self::len), and panic if it is out of range.
#[derive(Clone)]
pub struct Batch {
    /// The program and the record layout that all models of the batch share. The field `joined.record` holds the
    /// records of all those models, concatenated.
    joined: Model,
    has_atoms: bool,
    is_approach: bool,
}

impl Batch {
    /// The batch of one `model` with all its atoms.
    pub(super) fn of(model: Model, is_approach: bool) -> Self {
        Self { joined: model, has_atoms: true, is_approach }
    }

    /// The number of models in the batch, which is at least 1.
    #[expect(clippy::len_without_is_empty, reason = "it never is")]
    pub fn len(&self) -> usize {
        self.joined.record.len() / self.joined.layout.words()
    }

    #[inline]
    fn record(&self, model: usize) -> &[u64] {
        let words = self.joined.layout.words();
        &self.joined.record[model * words..][..words]
    }

    /// The output statements that hold in the model, as a bit set. Statement `i` of
    /// [`Program::shown`](crate::Program::shown) is bit `i % 64` of word `i / 64`.
    #[inline]
    pub fn shown(&self, model: usize) -> impl Iterator<Item = u64> {
        self.joined.layout.shown(self.record(model))
    }

    /// The model's cost at each priority, highest priority first. Empty if the program has no minimize statements, or
    /// the search ignores them.
    pub fn costs(&self, model: usize) -> impl Iterator<Item = i64> {
        self.joined.layout.costs(self.record(model))
    }

    /// Whether `atom` is true in the model. Returns `None` unless the batches were requested with `all_atoms`.
    pub fn contains(&self, model: usize, atom: Atom) -> Option<bool> {
        let Model { program, layout, .. } = &self.joined;
        let holds = || has_bit(self.record(model), layout.columns + atom.index());
        self.has_atoms.then(|| atom.index() < program.atom_count() && holds())
    }

    /// Whether the literal that aspif writes as `number` holds in the model, which must have all its atoms. As in clasp,
    /// 0 is true. For the consequences of an incremental solver, whether the literal is among them.
    #[doc(hidden)]
    #[inline]
    pub fn holds(&self, model: usize, number: i64) -> bool {
        let Model { program, layout, .. } = &self.joined;
        let Some(index) = (number.unsigned_abs() as usize).checked_sub(1) else { return true };
        let (atoms, bit) =
            (program.atom_count(), |index| has_bit(self.record(model), layout.columns + index));
        match layout.is_estimate {
            true => index < atoms && bit(index + if number < 0 { atoms } else { 0 }),
            false => (index < atoms && bit(index)) == (number > 0),
        }
    }

    /// Whether the batch holds improving models that were found on the way to the optimum, and so are not known to be
    /// optimal. See [`Search::batches_with_approaches`].
    pub fn is_approach(&self) -> bool {
        self.is_approach
    }

    pub(super) fn model(&self, model: usize) -> Model {
        let Model { program, layout, .. } = &self.joined;
        Model { program: program.clone(), layout: *layout, record: self.record(model).to_vec() }
    }
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries((0..self.len()).map(|model| self.model(model))).finish()
    }
}

/// The emitter that sends each batch to the iterator's channel.
struct Forwarder<'a> {
    blank: Batch,
    sender: &'a Sender<Batch>,
}

impl Emitter<Error> for Forwarder<'_> {
    fn deliver(&mut self, _: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        debug_assert!(!records.is_empty(), "a `Batch` is never empty");
        debug_assert!(
            records.len().is_multiple_of(self.blank.joined.layout.words()),
            "a record is incomplete"
        );
        let mut batch = self.blank.clone();
        batch.joined.record = records.to_vec();
        Ok(match self.sender.send(batch) {
            Ok(()) => Delivered::All { fullness: records.len() as f64 / BATCH_WORDS as f64 },
            Err(_) => Delivered::Enough(0),
        })
    }
}

/// Sends the models of a run to `sender`: all, or those in the `open` units. A `journal` gets the position at the end.
pub(super) fn forward(
    setup: &Setup,
    approaches: bool,
    sender: &Sender<Batch>,
    open: Option<Vec<Work>>,
    journal: Option<&mut dyn Journal>,
) -> Result<Summary, Error> {
    let Some(run) = Run::new(setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
    let forwarder = |layout, is_approach| -> Box<dyn Emitter<Error>> {
        let joined = Model { layout, ..blank_model(setup) };
        let blank = Batch { joined, has_atoms: setup.detail() == Detail::Inspect, is_approach };
        Box::new(Forwarder { blank, sender })
    };
    let improving: &Emitters = &|_| forwarder(RecordLayout { is_estimate: false, ..setup.layout }, true);
    let listed: &Emitters = &|_| forwarder(setup.layout, false);
    let mut position = run.start();
    open.into_iter().for_each(|open| position.open = open);
    let mut delivery = Delivery { emitters: Some(improving), approaches, ..Delivery::none(journal) };
    run.optimize(&mut position, &mut delivery)?;
    delivery.emitters = Some(listed);
    run.finish_and_save(&mut position, &mut delivery)
}

#[derive(Debug)]
struct Running {
    thread: Result<JoinHandle<Result<Summary, Error>>, Error>,
    control: Control,
}

/// An iterator over the models of a search, a [`Batch`] at a time. It is returned by [`Search::batches`].
#[derive(Debug)]
#[must_use = "dropping the iterator stops the search"]
pub struct Batches {
    receiver: Receiver<Batch>,
    /// A batch that [`Self::wait`] has received and `next` has not yet returned.
    arrived: Option<Batch>,
    running: Option<Running>,
    summary: Option<Summary>,
    has_ended: bool,
}

impl Batches {
    /// First runs the search on the caller's thread for at most the time `brief`. If the search does not finish in that
    /// time, starts it again on a background thread.
    pub(super) fn start(search: &Search, detail: Detail, approaches: bool, brief: Duration) -> Self {
        let (mut search, (sender, receiver)) = (search.clone(), channel::unbounded());
        if let summary @ Some(_) =
            search.try_briefly(detail, brief, |setup| forward(setup, approaches, &sender, None, None))
        {
            return Self { receiver, arrived: None, running: None, summary, has_ended: false };
        }
        Self::spawn(search, move |search, sender| {
            forward(&Setup::new(search, detail)?, approaches, sender, None, None)
        })
    }

    /// Calls `run` on a background thread.
    pub(super) fn spawn(
        mut search: Search,
        run: impl FnOnce(&Search, &Sender<Batch>) -> Result<Summary, Error> + Send + 'static,
    ) -> Self {
        if let Some(pool) = search.pool.take() {
            search = search.threads(pool.current_num_threads());
        }
        let control = search.control.take().unwrap_or_default().child();
        search.control = Some(control.clone());
        let (sender, receiver) = channel::bounded(WAITING_BATCHES);
        let builder = std::thread::Builder::new().name("stablemate-search".into());
        let thread = builder.spawn(move || run(&search, &sender));
        let thread = thread.map_err(|error| Error::Threads(error.to_string()));
        Self {
            receiver,
            arrived: None,
            running: Some(Running { thread, control }),
            summary: None,
            has_ended: false,
        }
    }

    /// Blocks until a batch is ready or the search has ended, for at most `time`. Returns whether the next call of
    /// `next` will return without waiting for the search.
    pub fn wait(&mut self, time: Duration) -> bool {
        if self.arrived.is_some() {
            return true;
        }
        let result = self.receiver.recv_timeout(time).map(|batch| self.arrived = Some(batch));
        result != Err(RecvTimeoutError::Timeout)
    }

    /// Stops the search. The batches that it has found are still returned.
    pub(super) fn cancel(&self) {
        self.running.iter().for_each(|running| running.control.cancel());
    }

    /// The summary of the search. Returns `None` until the iterator is exhausted, and after an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref().filter(|_| self.has_ended)
    }

    fn join(&mut self) -> Result<(), Error> {
        self.has_ended = true;
        if let Some(Running { thread, .. }) = self.running.take() {
            self.summary = Some(thread?.join().map_err(|panic| Error::panic(&*panic))??);
        }
        Ok(())
    }
}

impl Iterator for Batches {
    type Item = Result<Batch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.arrived.take().or_else(|| self.receiver.recv().ok());
        batch.map(Ok).or_else(|| self.join().err().map(Err))
    }
}

impl std::iter::FusedIterator for Batches {}

impl Drop for Batches {
    fn drop(&mut self) {
        if let Some(running) = &self.running {
            running.control.cancel();
            // Closing the channel wakes the workers that are blocked on sending.
            self.receiver = channel::never();
            // `drop` has no way to report an error.
            let _ = self.join();
        }
    }
}
