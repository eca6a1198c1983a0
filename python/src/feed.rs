//! Receives the batches of models from a search that runs in the background.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use stablemate::{Batch, Batches, Control, Outcome, Search, Summary};

use crate::errors::{exception, raised};
use crate::watch::{PATIENCE, Watch};

pub struct Feed {
    /// The running search's batches and its watch. `None` once the search has ended.
    running: Option<(Batches, Watch)>,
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
    pub fn start(search: &Search, watch: Watch, batches: impl FnOnce(&Search) -> Batches) -> Self {
        let batches = batches(&watch.attach(search));
        let due = watch.has_bar().then(Instant::now);
        Self { running: Some((batches, watch)), process: std::process::id(), summary: None, taken: 0, due }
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
        let Some((batches, watch)) = &mut self.running else { return Ok(None) };
        if self.process != std::process::id() {
            return Err(exception(
                "Error",
                ("this search was started before a fork\nhelp: start it in this process",),
            ));
        }
        loop {
            let next = py.detach(|| batches.wait(PATIENCE).then(|| batches.next()));
            watch.look(py, Some(self.taken))?;
            if let Some(next) = next {
                self.summary = batches.summary().cloned();
                return next.transpose().map_err(raised);
            }
        }
    }

    /// Waits for at most `time`, and returns whether the next batch or the end of the search has arrived.
    pub fn is_ready(&mut self, py: Python<'_>, time: Duration) -> bool {
        self.running.as_mut().is_none_or(|(batches, _)| py.detach(|| batches.wait(time)))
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
