//! Taking the models of a search: by a callback, from an iterator, or only their number.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use crossbeam::channel::{self, Receiver, Sender};

use super::{Delivery, Detail, Emitters, Model, Run, Search, Setup};
use crate::control::Control;
use crate::error::Error;
use crate::output::Summary;
use crate::parallel::{Buffer, Delivered, Emitter};

/// How many batches may wait for an iterator.
const WAITING_BATCHES: usize = 4;
/// The best size of such a batch.
const BATCH_WORDS: usize = 8 * 1024;

impl Search {
    /// Counts the models without visiting each, so the number can be far beyond what could be listed.
    /// If the search is stopped, [`Summary::models`] is a lower bound.
    ///
    /// With a limit, a check or another algorithm than `auto`, it does visit them.
    pub fn count(&self) -> Result<Summary, Error> {
        deliver(&Setup::new(self, Detail::Count)?, None)
    }

    /// Calls `visit` with each model, on the workers and so from several threads at once. After it has
    /// returned `Break`, each other worker finishes the call that it is in.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use std::sync::atomic::{AtomicUsize, Ordering};
    /// use stablemate::{Loader, Search};
    ///
    /// let program = Loader::new().reader("subsets", "{a; b; c}.".as_bytes()).load()?;
    /// let atoms = AtomicUsize::new(0);
    /// Search::new(program).for_each(|model| {
    ///     atoms.fetch_add(model.shown().count(), Ordering::Relaxed);
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(atoms.into_inner(), 12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn for_each(&self, visit: impl Fn(&Model) -> ControlFlow<()> + Sync) -> Result<Summary, Error> {
        let setup = Setup::new(self, Detail::Inspect)?;
        let broken = AtomicBool::new(false);
        deliver(
            &setup,
            Some(&|_| {
                Box::new(Caller {
                    visit: &visit,
                    model: blank_model(&setup),
                    broken: &broken,
                    control: &setup.control,
                })
            }),
        )
    }

    /// Starts the search in the background, and yields its models. The search waits for a slow reader, so
    /// memory stays flat. An error is the last item.
    ///
    /// Dropping the iterator before its end stops the workers, and leaves the search's [`Control`] as it is.
    /// Workers that wait for the reader would block a [`pool`](Self::pool), and with it whatever the reader
    /// runs there. So the iterator starts as many threads of its own.
    pub fn models(&self) -> Models {
        let mut search = self.clone();
        if let Some(pool) = search.pool.take() {
            search = search.threads(pool.current_num_threads());
        }
        let control = search.control.take().unwrap_or_default().child();
        search.control = Some(control.clone());
        let (sender, batches) = channel::bounded(WAITING_BATCHES);
        let thread = std::thread::Builder::new().name("stablemate-search".into()).spawn(move || {
            let setup = Setup::new(&search, Detail::Inspect)?;
            deliver(&setup, Some(&|_| Box::new(Forwarder { blank: blank_model(&setup), sender: &sender })))
        });
        let thread = Some(thread.map_err(|error| Error::Threads(error.to_string())));
        Models { batches, batch: None, taken_words: 0, thread, control, summary: None }
    }
}

fn deliver<'d>(setup: &Setup, emitters: Option<&'d Emitters<'d>>) -> Result<Summary, Error> {
    let Some(run) = Run::new(setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
    run.finish(&mut run.start(), &mut Delivery { emitters, ..Delivery::none(None) })
}

fn blank_model(setup: &Setup) -> Model {
    Model { program: setup.search.program.clone(), layout: setup.layout, record: Vec::new() }
}

struct Caller<'a, F> {
    visit: &'a F,
    model: Model,
    /// Relaxed ordering suffices: it guards no other data.
    broken: &'a AtomicBool,
    control: &'a Control,
}

impl<F: Fn(&Model) -> ControlFlow<()> + Sync> Emitter for Caller<'_, F> {
    fn deliver(&mut self, _: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        for (index, record) in records.chunks_exact(self.model.layout.words()).enumerate() {
            // A slow callback would make a whole batch too long to wait for.
            if self.broken.load(Ordering::Relaxed) || self.control.has_stopped() {
                return Ok(Delivered::Enough(index));
            }
            record.clone_into(&mut self.model.record);
            if (self.visit)(&self.model).is_break() {
                self.broken.store(true, Ordering::Relaxed);
                return Ok(Delivered::Enough(index + 1));
            }
        }
        Ok(Delivered::All { fullness: records.len() as f64 / BATCH_WORDS as f64 })
    }
}

/// A batch travels as a model whose record is those of all its models.
struct Forwarder<'a> {
    blank: Model,
    sender: &'a Sender<Model>,
}

impl Emitter for Forwarder<'_> {
    fn deliver(&mut self, _: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        Ok(match self.sender.send(Model { record: records.to_vec(), ..self.blank.clone() }) {
            Ok(()) => Delivered::All { fullness: records.len() as f64 / BATCH_WORDS as f64 },
            Err(_) => Delivered::Enough(0),
        })
    }
}

/// The iterator of [`Search::models`].
///
/// ```
/// use stablemate::{Loader, Outcome, Search};
///
/// let program = Loader::new().reader("coin", "heads :- not tails. tails :- not heads.".as_bytes()).load()?;
/// let mut models = Search::new(program).models();
/// let mut sides = Vec::new();
/// for model in &mut models {
///     sides.push(model?.to_string());
/// }
/// sides.sort();
/// assert_eq!(sides, ["heads", "tails"]);
/// assert_eq!(models.summary().unwrap().outcome, Outcome::Complete);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping the iterator stops the search"]
pub struct Models {
    batches: Receiver<Model>,
    batch: Option<Model>,
    taken_words: usize,
    thread: Option<Result<JoinHandle<Result<Summary, Error>>, Error>>,
    control: Control,
    summary: Option<Summary>,
}

impl Models {
    /// How the search ended, once the iterator has ended without an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }

    fn join(&mut self) -> Result<(), Error> {
        if let Some(thread) = self.thread.take() {
            self.summary = Some(thread?.join().map_err(|panic| Error::panic(&*panic))??);
        }
        Ok(())
    }
}

impl Iterator for Models {
    type Item = Result<Model, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.batch.as_ref().is_none_or(|batch| self.taken_words == batch.record.len()) {
            (self.batch, self.taken_words) = (self.batches.recv().ok(), 0);
        }
        let Some(Model { program, layout, record }) = &self.batch else { return self.join().err().map(Err) };
        let record = record[self.taken_words..][..layout.words()].to_vec();
        self.taken_words += record.len();
        Some(Ok(Model { program: program.clone(), layout: *layout, record }))
    }
}

impl std::iter::FusedIterator for Models {}

impl Drop for Models {
    fn drop(&mut self) {
        if self.thread.is_some() {
            self.control.cancel();
            // Workers that wait to send must find the channel closed.
            self.batches = channel::never();
            // Nobody is left to hear of an error.
            let _ = self.join();
        }
    }
}
