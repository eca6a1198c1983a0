//! A log of the unsuccessful tries of each part, so that a part which keeps failing is eventually given up.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use stablemate::{BigUint, Part};

/// The number of consecutive tries without progress after which a part is given up.
const MOST_TRIES: usize = 3;
const GIVEN_UP: &str = "given up: ";
const FAILED: &str = "failed: ";
const SILENT_END: &str = "its task ends without a word, as when it is cancelled or runs out of memory";

pub struct Tries(PathBuf);

fn ending(part: &Part) -> String {
    format!("ended at {} models, {:e} done", part.models, part.done)
}

impl Tries {
    pub fn of(job: &Path, part: usize) -> Self {
        Self(job.join("slurm").join(format!("{part}.tries")))
    }

    /// The log of the merge task, which supervises the job and merges its parts.
    pub fn of_merge(job: &Path) -> Self {
        Self(job.join("slurm").join("merge.tries"))
    }

    fn read(&self) -> String {
        fs::read_to_string(&self.0).unwrap_or_default()
    }

    fn append(&self, line: &str) -> io::Result<()> {
        File::options().append(true).create(true).open(&self.0)?.write_all(format!("{line}\n").as_bytes())
    }

    pub fn note_failure(&self, message: &str) {
        // A write error is ignored, since the task's Slurm log has the message too.
        let _ = self.append(&format!("{FAILED}{}", message.replace('\n', "; ")));
    }

    /// Whether `part`, in the state that its last try left, may be tried again. If not, logs that it is given up.
    pub fn allow_another(&self, part: &Part) -> io::Result<bool> {
        if self.has_tries_left(&ending(part), part.done == 0.0 && part.models.bits() == 0) {
            return Ok(true);
        }
        self.append(&format!("{GIVEN_UP}{}", self.last_failure().as_deref().unwrap_or(SILENT_END)))
            .map(|()| false)
    }

    /// Logs that `part` is being tried again from its current state.
    pub fn note_try(&self, part: &Part) -> io::Result<()> {
        self.append(&ending(part))
    }

    /// Whether a merge that was stopped after `models` models may be tried again. If so, logs the try.
    pub fn allow_another_merge(&self, models: &BigUint) -> io::Result<bool> {
        let line = format!("ended at {models} models");
        let is_allowed = self.has_tries_left(&line, models.bits() == 0);
        if is_allowed { self.append(&line).map(|()| true) } else { Ok(false) }
    }

    /// Whether a part whose last try stopped at the progress `ending` may be tried again. Only tries without progress
    /// count towards `MOST_TRIES`. The first try that reached `ending` made progress, unless `is_at_start` is set.
    fn has_tries_left(&self, ending: &str, is_at_start: bool) -> bool {
        self.read().lines().filter(|&earlier| earlier == ending).count() + usize::from(is_at_start)
            < MOST_TRIES
    }

    /// The error message of the last try, if it failed and logged one.
    pub fn last_failure(&self) -> Option<String> {
        self.read().lines().last()?.strip_prefix(FAILED).map(str::to_owned)
    }

    /// The reason why the part was given up, or `None` if it was not.
    pub fn given_up(&self) -> Option<String> {
        self.read().lines().last()?.strip_prefix(GIVEN_UP).map(str::to_owned)
    }

    pub fn forget(&self) {
        // The error is ignored, since most parts have no log.
        let _ = fs::remove_file(&self.0);
    }
}
