//! Receives the batches of models from a search that runs in the background, or from an incremental solver.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use pyo3::prelude::*;
use stablemate::{Batch, Batches, Control, Error, Outcome, Summary};

use crate::errors::{exception, raised};
use crate::spare::Loan;
use crate::watch::{PATIENCE, Watch};

pub enum Source {
    Background(Box<Batches>),
    /// A solver that has started a search. Nothing waits for the lock, which only lets Python share the feed.
    Incremental(Mutex<Loan>),
}

impl Source {
    /// The next batch or the end, if either comes within `time`.
    fn poll(&mut self, time: Duration) -> Option<Result<Option<Batch>, Error>> {
        match self {
            Self::Background(batches) => batches.wait(time).then(|| batches.next().transpose()),
            Self::Incremental(solver) => match solver.get_mut().wait(time) {
                Ok(has_come) => has_come.then(|| solver.get_mut().next_batch()),
                Err(error) => Some(Err(error)),
            },
        }
    }

    fn summary(&self) -> Option<Summary> {
        match self {
            Self::Background(batches) => batches.summary().cloned(),
            Self::Incremental(solver) => solver.lock().summary(),
        }
    }
}

pub struct Feed {
    /// The running search's batches and its watch. `None` once the search has ended.
    running: Option<(Source, Watch)>,
    /// The id of the process that started the search. A forked child does not have the search's threads.
    process: u32,
    /// The summary of the search, once it has ended.
    pub summary: Option<Summary>,
    /// The number of models delivered to the caller.
    taken: u64,
    /// When to update the progress bar next while models are delivered from a batch. `None` if there is no bar.
    due: Option<Instant>,
}

impl Feed {
    pub fn new(source: Source, watch: Watch) -> Self {
        let due = watch.has_bar().then(Instant::now);
        Self { running: Some((source, watch)), process: std::process::id(), summary: None, taken: 0, due }
    }

    /// Records that the caller has received `models` more models, and updates the progress bar if that is due.
    pub fn note_taken(&mut self, py: Python<'_>, models: usize) -> PyResult<()> {
        self.taken += models as u64;
        match (&mut self.due, &self.running) {
            (Some(due), Some((_, watch))) if Instant::now() >= *due => {
                *due = Instant::now() + PATIENCE;
                watch.look(py, Some(self.taken))
            }
            _ => Ok(()),
        }
    }

    /// The next batch, or `None` at the end. An error or Ctrl-C ends the search.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<Batch>> {
        let next = self.wait(py);
        if !matches!(next, Ok(Some(_))) {
            self.close();
        }
        next
    }

    fn wait(&mut self, py: Python<'_>) -> PyResult<Option<Batch>> {
        let Some((source, watch)) = &mut self.running else { return Ok(None) };
        if self.process != std::process::id() {
            return Err(exception(
                "Error",
                ("this search was started before a fork\nhelp: start it in this process",),
            ));
        }
        loop {
            let next = py.detach(|| source.poll(PATIENCE));
            watch.look(py, Some(self.taken))?;
            if let Some(next) = next {
                self.summary = matches!(next, Ok(None)).then(|| source.summary()).flatten();
                return next.map_err(raised);
            }
        }
    }

    pub fn outcome(&self) -> Option<Outcome> {
        self.summary.as_ref().map(|summary| summary.outcome)
    }

    pub fn control(&self) -> Control {
        self.running.as_ref().map_or_else(Control::new, |(_, watch)| watch.control.clone())
    }

    pub fn close(&mut self) {
        let running = self.running.take();
        if self.process != std::process::id() {
            // In a forked child, dropping the search would wait forever for threads that do not exist.
            std::mem::forget(running);
        }
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.close();
    }
}
