//! A log for each part that has not simply run to its end, so that one which keeps failing is given up.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use stablemate::Part;

/// How many tries in a row may gain nothing.
const MOST_TRIES: usize = 3;
const GIVEN_UP: &str = "given up: ";
const FAILED: &str = "failed: ";
const SILENT_END: &str = "its task ends without a word, as when it is cancelled or runs out of memory";

pub struct Tries(PathBuf);

impl Tries {
    pub fn of(job: &Path, part: usize) -> Self {
        Self(job.join("slurm").join(format!("{part}.tries")))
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

    /// Notes that a try has left `part` as it is, and returns whether it gets another.
    pub fn allow_another(&self, part: &Part) -> io::Result<bool> {
        let (log, line) = (self.read(), format!("ended at {} models, {:e} done", part.models, part.done));
        // The first try that has ended here may have come a long way, unless this is the start.
        let is_at_start = part.done == 0.0 && part.models.bits() == 0;
        let tries = log.lines().filter(|&earlier| earlier == line).count() + usize::from(is_at_start);
        if tries < MOST_TRIES {
            return self.append(&line).map(|()| true);
        }
        let reason = log.lines().last().and_then(|last| last.strip_prefix(FAILED)).unwrap_or(SILENT_END);
        self.append(&format!("{GIVEN_UP}{reason}")).map(|()| false)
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
