//! A first attempt at a search on the caller's thread. Starting the threads takes several times as long as solving a
//! tiny program.
//!
//! An attempt that runs out of time is discarded, so the clock affects only how soon the results arrive.

use std::num::NonZeroUsize;
use std::time::Duration;

use super::setup::Setup;
use super::task::Detail;
use crate::api::error::Error;
use crate::api::output::Summary;
use crate::api::search::Search;
use crate::base::Control;
use crate::paper::Algorithm;
use crate::search::parallel::Spawn;

/// The time limit of the attempt on the caller's thread.
pub(crate) const BRIEF_TIME: Duration = Duration::from_millis(1);
/// The largest program, by `Program::bulk`, that is first tried without worker threads. A larger one would spend much
/// of `BRIEF_TIME` in preprocessing.
const MOST_BULK: usize = 2000;

impl Search {
    /// Calls `run` without worker threads if the program is small, and returns its summary if it finishes within
    /// `time`. An attempt removes the listener from `self`, so that a second run does not repeat the notices.
    pub(crate) fn try_briefly(
        &mut self,
        detail: Detail,
        time: Duration,
        run: impl FnOnce(&Setup) -> Result<Summary, Error>,
    ) -> Option<Summary> {
        let control = self.control.clone().unwrap_or_default();
        let is_plain =
            self.pool.is_none() && self.spawn == Spawn::Demand && self.query.algorithm == Algorithm::Auto;
        if !is_plain || self.program.bulk() > MOST_BULK || control.stopped().is_some() {
            return None;
        }
        let listener = self.listener.take();
        let search = Self { listener, control: Some(Control::brief(time)), ..self.clone() };
        let setup = Setup::new(&search, detail).ok()?;
        let mut summary = run(&setup).ok().filter(|summary| summary.outcome.is_finished())?;
        control.publish(setup.control.progress());
        summary.details.total_time = control.elapsed();
        summary.details.threads = self.threads.map_or(1, NonZeroUsize::get);
        Some(summary)
    }
}
