//! The methods of [`Search`] that return its models: to a callback, through an iterator, or only as a count.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use super::batches::{BATCH_WORDS, Batch, Batches, blank_model, deliver};
use super::error::Error;
use super::model::Model;
use super::output::Summary;
use super::run::{BRIEF_TIME, Detail, Setup};
use super::search::Search;
use crate::base::Control;
use crate::search::parallel::{Buffer, Delivered, Emitter};

impl Search {
    /// Counts the models without visiting each, so the number can be far beyond what could be listed. The count is in
    /// [`Summary::models`], and is a lower bound if the search is stopped. It includes the constant multiplier that a
    /// DIMACS or OPB input may declare. To apply the input's [`weights`](Self::weights), use [`weigh`](Self::weigh).
    ///
    /// With a [`limit`](Self::limit), a [`check`](Self::check) or an [`algorithm`](Self::algorithm) other than `auto`,
    /// the count does visit every model.
    pub fn count(&self) -> Result<Summary, Error> {
        let (mut search, count) = (self.clone(), |setup: &Setup| deliver(setup, None));
        let tried = search.try_briefly(Detail::Count, BRIEF_TIME, count);
        tried
            .map_or_else(|| count(&Setup::new(&search, Detail::Count)?), Ok)
            .map(|summary| self.scaled(summary))
    }

    /// Multiplies the count in `summary` by the constant multiplier that a DIMACS or OPB input may declare.
    pub(crate) fn scaled(&self, summary: Summary) -> Summary {
        Summary { models: self.program.origin.declarations.scaled(summary.models), ..summary }
    }

    /// Calls `visit` with each model. The calls run on the workers, and so on several threads at once. Returning
    /// `Break` stops the search, though the calls in progress on other workers still finish.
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

    /// Starts the search in the background, and returns an iterator over its models. The search waits for a slow
    /// reader, so unread models do not pile up in memory. An error is the iterator's last item.
    ///
    /// Dropping the iterator early stops the workers, but does not cancel the search's [`Control`].
    ///
    /// The iterator does not run on a given [`pool`](Self::pool), but starts the same number of threads of its own.
    /// Workers that wait for the reader would otherwise block the pool, and any work that the reader runs on it.
    pub fn models(&self) -> Models {
        Models { batches: Batches::start(self, Detail::Inspect, false, BRIEF_TIME), batch: None, taken: 0 }
    }

    /// Like [`models`](Self::models), but yields many models at a time, as bit sets, for bulk processing. Unless
    /// `all_atoms` is set, a batch has only the shown atoms, which makes the search faster.
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let mut rows = Vec::new();
    /// for batch in Search::new("{a; b}. :- a, b.".parse::<Program>()?).batches(false) {
    ///     let batch = batch?;
    ///     rows.extend((0..batch.len()).flat_map(|model| batch.shown(model)));
    /// }
    /// rows.sort();
    /// assert_eq!(rows, [0b00, 0b01, 0b10]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn batches(&self, all_atoms: bool) -> Batches {
        Batches::start(self, if all_atoms { Detail::Inspect } else { Detail::Print }, false, BRIEF_TIME)
    }

    /// Like [`batches`](Self::batches), but first yields the improving models that lead to the optimum, as clasp's
    /// `optN` does. [`Batch::is_approach`] marks them. The last of them is optimal, so one optimal model appears twice.
    /// A [`limit`](Self::limit) does not count the improving models.
    ///
    /// ```
    /// use stablemate::{Program, Search};
    ///
    /// let mut costs = Vec::new();
    /// for batch in Search::new("a. :~ a. [3]".parse::<Program>()?).batches_with_approaches(false) {
    ///     let batch = batch?;
    ///     costs.extend(batch.costs(0).map(|cost| (cost, batch.is_approach())));
    /// }
    /// assert_eq!(costs, [(3, true), (3, false)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn batches_with_approaches(&self, all_atoms: bool) -> Batches {
        Batches::start(self, if all_atoms { Detail::Inspect } else { Detail::Print }, true, BRIEF_TIME)
    }
}

/// The emitter of [`Search::for_each`], which calls `visit` with each model.
struct Caller<'a, F> {
    visit: &'a F,
    model: Model,
    /// Whether `visit` has returned `Break` on any worker. Relaxed ordering suffices, since the flag guards no other
    /// data.
    broken: &'a AtomicBool,
    control: &'a Control,
}

impl<F: Fn(&Model) -> ControlFlow<()> + Sync> Emitter<Error> for Caller<'_, F> {
    fn deliver(&mut self, _: u64, records: &[u64], _: &mut Buffer) -> Result<Delivered, Error> {
        debug_assert!(records.len().is_multiple_of(self.model.layout.words()), "a record is incomplete");
        for (index, record) in records.chunks_exact(self.model.layout.words()).enumerate() {
            // Check before each model, since a slow callback could take too long over a whole batch.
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

/// An iterator over the models of a search. It is returned by [`Search::models`].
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
    batches: Batches,
    batch: Option<Batch>,
    taken: usize,
}

impl Models {
    /// The summary of the search. Returns `None` until the iterator is exhausted, and after an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.batches.summary()
    }
}

impl Iterator for Models {
    type Item = Result<Model, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.batch.as_ref().is_none_or(|batch| self.taken == batch.len()) {
            match self.batches.next()? {
                Ok(batch) => (self.batch, self.taken) = (Some(batch), 0),
                Err(error) => return Some(Err(error)),
            }
        }
        self.taken += 1;
        self.batch.as_ref().map(|batch| Ok(batch.model(self.taken - 1)))
    }
}

impl std::iter::FusedIterator for Models {}
