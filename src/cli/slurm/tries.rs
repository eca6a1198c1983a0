//! A log for each part that has not simply run to its end, so that one which keeps failing is given up.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use stablemate::{BigUint, Part};

/// How many tries in a row may gain nothing.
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

    /// That of the task which looks after the job, and merges it.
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
        // The task's own log has the message too.
        let _ = self.append(&format!("{FAILED}{}", message.replace('\n', "; ")));
    }

    /// Whether `part`, as a try has left it, gets another. If not, it is given up.
    pub fn allow_another(&self, part: &Part) -> io::Result<bool> {
        if self.has_patience(&ending(part), part.done == 0.0 && part.models.bits() == 0) {
            return Ok(true);
        }
        self.append(&format!("{GIVEN_UP}{}", self.last_failure().as_deref().unwrap_or(SILENT_END)))
            .map(|()| false)
    }

    /// Notes that `part` has got another try.
    pub fn note_try(&self, part: &Part) -> io::Result<()> {
        self.append(&ending(part))
    }

    /// Whether a merge that has been stopped after so many `models` gets another try, which is then noted.
    pub fn allow_another_merge(&self, models: &BigUint) -> io::Result<bool> {
        let line = format!("ended at {models} models");
        let is_allowed = self.has_patience(&line, models.bits() == 0);
        if is_allowed { self.append(&line).map(|()| true) } else { Ok(false) }
    }

    /// The first try that has had this `ending` may have come a long way, unless that `is_at_start`.
    fn has_patience(&self, ending: &str, is_at_start: bool) -> bool {
        self.read().lines().filter(|&earlier| earlier == ending).count() + usize::from(is_at_start)
            < MOST_TRIES
    }

    /// Why the last try has failed, if it has said so.
    pub fn last_failure(&self) -> Option<String> {
        self.read().lines().last()?.strip_prefix(FAILED).map(str::to_owned)
    }

    /// Why, if it is.
    pub fn given_up(&self) -> Option<String> {
        self.read().lines().last()?.strip_prefix(GIVEN_UP).map(str::to_owned)
    }

    pub fn forget(&self) {
        // Most parts have none.
        let _ = fs::remove_file(&self.0);
    }
}
