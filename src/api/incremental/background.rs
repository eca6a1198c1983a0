//! The rest of a call, on the parallel search. It runs ahead of the caller, and can be stopped to give back what the caller
//! has not taken.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::records::path_to;
use crate::api::batches::{Batch, Batches, forward};
use crate::api::error::Error;
use crate::api::output::Summary;
use crate::api::run::{Detail, Journal, Position, Setup, Task};
use crate::api::search::Search;
use crate::program::Atom;
use crate::search::Work;

/// Keeps the open work at the end of a run.
#[derive(Clone, Default)]
struct LastUnits(Arc<Mutex<Option<Vec<Work>>>>);

impl Journal for LastUnits {
    fn interval(&self) -> Duration {
        Duration::MAX
    }

    fn save(&mut self, position: &Position, _: u64, _: bool) -> Result<(), Error> {
        *self.0.lock() = Some(position.open.clone());
        Ok(())
    }
}

pub(super) struct Background {
    batches: Batches,
    /// The current batch, and the indices of its models that have not been taken.
    batch: Option<(Batch, Range<usize>)>,
    left: LastUnits,
}

impl Background {
    /// Runs `search`, on the `open` units if they are given. The improving models of an optimisation are delivered too.
    pub fn start(search: Search, open: Option<Vec<Work>>) -> Self {
        let left = LastUnits::default();
        let mut journal = left.clone();
        let batches = Batches::spawn(search, move |search, sender| {
            let mut setup = Setup::new(search, Detail::Inspect)?;
            // The survey's order would delay the next models, which may be all that the caller wants.
            if let Task::List { survey, .. } = &mut setup.task {
                *survey = None;
            }
            forward(&setup, true, sender, open, Some(&mut journal))
        });
        Self { batches, batch: None, left }
    }

    /// Whether [`Self::next`] will return at once, after waiting for at most `time`.
    pub fn wait(&mut self, time: Duration) -> bool {
        self.has_untaken() || self.batches.wait(time)
    }

    /// Whether the current batch has another model.
    pub fn has_untaken(&self) -> bool {
        self.batch.as_ref().is_some_and(|(_, untaken)| !untaken.is_empty())
    }

    /// The next model as a batch of its own, or `None` at the end.
    pub fn next(&mut self) -> Result<Option<Batch>, Error> {
        loop {
            if let Some((batch, untaken)) = &mut self.batch
                && let Some(index) = untaken.next()
            {
                return Ok(Some(Batch::of(batch.model(index), batch.is_approach())));
            }
            let Some(batch) = self.batches.next().transpose()? else { return Ok(None) };
            let all = 0..batch.len();
            self.batch = Some((batch, all));
        }
    }

    /// The summary, once [`Self::next`] has returned `None`.
    pub fn summary(&self) -> &Summary {
        self.batches.summary().expect("the search has ended without an error")
    }

    /// Stops a listing without a limit, and returns disjoint units with exactly the models that have not been taken.
    pub fn into_units(mut self, projection: Option<&[Atom]>) -> Result<Vec<Work>, Error> {
        self.batches.cancel();
        let mut units = Vec::new();
        while let Some(batch) = self.next()? {
            units.push(Work::Path {
                lits: path_to(&batch.model(0), projection).into_iter().collect(),
                share: 0.0,
            });
        }
        let mut open = self.left.0.lock().take().expect("a listing without a limit loses no model");
        open.extend(units.into_iter().rev());
        Ok(open)
    }
}
