//! Monitors a search from the caller's thread: handles signals, issues warnings and updates the progress bar.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use parking_lot::Mutex;
use pyo3::prelude::*;
use stablemate::{Control, Error, Notice, Search};

use crate::errors::{bad_option, exception, raised};

/// The interval at which a waiting thread checks for signals.
pub const PATIENCE: Duration = Duration::from_millis(50);

pub struct Watch {
    pub control: Control,
    /// Warnings that the caller's thread has yet to issue. Workers queue them here, since they must not wait for the
    /// GIL.
    warnings: Arc<Mutex<Vec<String>>>,
    bar: Option<Py<PyAny>>,
}

pub fn seconds(name: &str, seconds: f64) -> PyResult<Duration> {
    let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
    time.ok_or_else(|| bad_option(format!("{name} is {seconds}, and must be a number of seconds above 0")))
}

impl Watch {
    pub fn new(py: Python<'_>, time_limit: Option<Duration>, progress: bool) -> PyResult<Self> {
        let bar = progress.then(|| py.import("stablemate._progress")?.call_method0("new_bar")).transpose()?;
        let control = time_limit.map_or_else(Control::new, Control::with_time_limit);
        Ok(Self { control, warnings: Arc::default(), bar: bar.map(Bound::unbind) })
    }

    pub fn attach(&self, search: &Search) -> Search {
        let warnings = self.warnings.clone();
        search.clone().control(&self.control).on_notice(move |notice| {
            if !matches!(notice, Notice::Resumed(_) | Notice::AlreadyFinished) {
                warnings.lock().push(notice.to_string());
            }
        })
    }

    pub fn has_bar(&self) -> bool {
        self.bar.is_some()
    }

    /// Issues the pending warnings.
    pub fn warn(&self, py: Python<'_>) -> PyResult<()> {
        let warnings = std::mem::take(&mut *self.warnings.lock());
        warnings
            .into_iter()
            .try_for_each(|warning| py.import("warnings")?.call_method1("warn", (warning,)).map(drop))
    }

    /// Checks for Ctrl-C, issues pending warnings and updates the bar. If the search is ahead of the number of models
    /// that the caller has `taken`, the bar shows that number.
    pub fn look(&self, py: Python<'_>, taken: Option<u64>) -> PyResult<()> {
        py.check_signals()?;
        self.warn(py)?;
        if let Some(bar) = &self.bar {
            let progress = self.control.progress();
            let left = progress.forecast.map(|forecast| forecast.seconds_left);
            let left = left.map(|left| (left.low, left.mid, left.high));
            bar.call_method1(py, "show", (progress.share, progress.models, left, taken))?;
        }
        Ok(())
    }

    /// Runs `work` on another thread, and cancels it if the calling thread is interrupted.
    pub fn during<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        std::thread::scope(|scope| {
            let (sender, mut receiver) = mpsc::channel();
            let spawned = std::thread::Builder::new().spawn_scoped(scope, move || drop(sender.send(work())));
            spawned.map_err(|error| raised(Error::Threads(error.to_string())))?;
            loop {
                let waiting = &mut receiver;
                let result = py.detach(move || waiting.recv_timeout(PATIENCE));
                if let Err(error) = self.look(py, None) {
                    self.control.cancel();
                    // The GIL is released while waiting, since `work` may need it in order to finish.
                    py.detach(move || drop(receiver.recv()));
                    return Err(error);
                }
                match result {
                    Ok(result) => {
                        if let (Some(bar), Ok(_), None) = (&self.bar, &result, self.control.stopped()) {
                            bar.call_method0(py, "complete")?;
                        }
                        return result.map_err(raised);
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(exception("Error", ("the search has panicked",)));
                    }
                }
            }
        })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let Some(bar) = &self.bar else { return };
        Python::try_attach(|py| {
            // An exception may be propagating out of the loop that owned this watch, so it is saved and restored.
            let pending = PyErr::take(py);
            // An error from closing the bar cannot be reported from `drop`.
            let _ = bar.call_method0(py, "close");
            pending.into_iter().for_each(|error| error.restore(py));
        });
    }
}
