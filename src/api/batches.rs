//! A search in the background, whose models come to the caller's thread in batches.

use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};

use super::error::Error;
use super::model::Model;
use super::output::{RecordLayout, Summary};
use super::run::{Delivery, Detail, Emitters, Run, Setup};
use super::search::Search;
use crate::base::{Control, has_bit};
use crate::program::Atom;
use crate::search::parallel::{Buffer, Delivered, Emitter};

/// How many batches may wait for an iterator.
const WAITING_BATCHES: usize = 4;
/// The best size of such a batch.
pub(super) const BATCH_WORDS: usize = 8 * 1024;

pub(super) fn deliver<'d>(setup: &Setup, emitters: Option<&'d Emitters<'d>>) -> Result<Summary, Error> {
    let Some(run) = Run::new(setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
    run.finish(&mut run.start(), &mut Delivery { emitters, ..Delivery::none(None) })
}

pub(super) fn blank_model(setup: &Setup) -> Model {
    Model { program: setup.search.program.clone(), layout: setup.layout, record: Vec::new() }
}

/// Some models, of which there is at least one. Its methods take the index of a model, and panic if there is no such.
#[derive(Clone)]
pub struct Batch {
    /// Its record is those of all the models.
    joined: Model,
    has_atoms: bool,
    is_approach: bool,
}

impl Batch {
    /// How many models it has.
    #[expect(clippy::len_without_is_empty, reason = "it never is")]
    pub fn len(&self) -> usize {
        self.joined.record.len() / self.joined.layout.words()
    }

    fn record(&self, model: usize) -> &[u64] {
        let words = self.joined.layout.words();
        &self.joined.record[model * words..][..words]
    }

    /// A bit for each statement of [`Program::shown`](crate::Program::shown), lowest first, set if the model shows it.
    #[inline]
    pub fn shown(&self, model: usize) -> impl Iterator<Item = u64> {
        self.joined.layout.shown(self.record(model))
    }

    /// Highest priority first. There are none unless the search minds them.
    pub fn costs(&self, model: usize) -> impl Iterator<Item = i64> {
        self.joined.layout.costs(self.record(model))
    }

    /// Whether `atom` holds in the model, if all atoms were asked for.
    pub fn contains(&self, model: usize, atom: Atom) -> Option<bool> {
        let Model { program, layout, .. } = &self.joined;
        let holds = || has_bit(self.record(model), layout.columns + atom.index());
        self.has_atoms.then(|| atom.index() < program.atom_count() && holds())
    }

    /// Whether its models lead to the optimum, and are not known to be optimal. See [`Search::batches_with_approaches`].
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

struct Forwarder<'a> {
    blank: Batch,
    sender: &'a Sender<Batch>,
}

impl Emitter<Error> for Forwarder<'_> {
    fn deliver(&mut self, _: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        let mut batch = self.blank.clone();
        batch.joined.record = records.to_vec();
        Ok(match self.sender.send(batch) {
            Ok(()) => Delivered::All { fullness: records.len() as f64 / BATCH_WORDS as f64 },
            Err(_) => Delivered::Enough(0),
        })
    }
}

fn forward(setup: &Setup, approaches: bool, sender: &Sender<Batch>) -> Result<Summary, Error> {
    let Some(run) = Run::new(setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
    let forwarder = |layout, is_approach| -> Box<dyn Emitter<Error>> {
        let joined = Model { layout, ..blank_model(setup) };
        let blank = Batch { joined, has_atoms: setup.detail() == Detail::Inspect, is_approach };
        Box::new(Forwarder { blank, sender })
    };
    let improving: &Emitters = &|_| forwarder(RecordLayout { is_estimate: false, ..setup.layout }, true);
    let listed: &Emitters = &|_| forwarder(setup.layout, false);
    let mut position = run.start();
    let mut delivery = Delivery { emitters: Some(improving), approaches, ..Delivery::none(None) };
    run.optimize(&mut position, &mut delivery)?;
    delivery.emitters = Some(listed);
    run.finish(&mut position, &mut delivery)
}

#[derive(Debug)]
struct Running {
    thread: Result<JoinHandle<Result<Summary, Error>>, Error>,
    control: Control,
}

/// The iterator of [`Search::batches`].
#[derive(Debug)]
#[must_use = "dropping the iterator stops the search"]
pub struct Batches {
    receiver: Receiver<Batch>,
    /// One that has come while the caller waited.
    arrived: Option<Batch>,
    running: Option<Running>,
    summary: Option<Summary>,
    has_ended: bool,
}

impl Batches {
    /// It first tries for a `brief` time without threads.
    pub(super) fn start(search: &Search, detail: Detail, approaches: bool, brief: Duration) -> Self {
        let (mut search, (sender, receiver)) = (search.clone(), channel::unbounded());
        if let summary @ Some(_) =
            search.try_briefly(detail, brief, |setup| forward(setup, approaches, &sender))
        {
            return Self { receiver, arrived: None, running: None, summary, has_ended: false };
        }
        if let Some(pool) = search.pool.take() {
            search = search.threads(pool.current_num_threads());
        }
        let control = search.control.take().unwrap_or_default().child();
        search.control = Some(control.clone());
        let (sender, receiver) = channel::bounded(WAITING_BATCHES);
        let builder = std::thread::Builder::new().name("stablemate-search".into());
        let thread = builder.spawn(move || forward(&Setup::new(&search, detail)?, approaches, &sender));
        let thread = thread.map_err(|error| Error::Threads(error.to_string()));
        Self {
            receiver,
            arrived: None,
            running: Some(Running { thread, control }),
            summary: None,
            has_ended: false,
        }
    }

    /// Waits for at most `time`, and returns whether the next call of `next` will not have to.
    pub fn wait(&mut self, time: Duration) -> bool {
        if self.arrived.is_some() {
            return true;
        }
        let result = self.receiver.recv_timeout(time).map(|batch| self.arrived = Some(batch));
        result != Err(RecvTimeoutError::Timeout)
    }

    /// How the search ended, once the iterator has ended without an error.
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
            // Workers that wait to send must find the channel closed.
            self.receiver = channel::never();
            // Nobody is left to hear of an error.
            let _ = self.join();
        }
    }
}
