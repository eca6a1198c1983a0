//! Keeping a checkpoint and its output in step.
//!
//! The output is synced before the checkpoint that counts on it takes its name. So after any crash the output
//! is at least as long as recorded, and cutting it back leaves just the models that the checkpoint accounts for.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::saved::{Extent, Saved, SavedPosition};
use super::slot::Slot;
use crate::error::Error;
use crate::output::{Sink, durable};
use crate::solve::{Journal, Notice, Position, Run};

pub(super) struct Keeper {
    slot: Slot,
    pub saved: Saved,
    is_resumed: bool,
    interval: Duration,
    output: Option<PathBuf>,
}

impl Keeper {
    /// Claims the checkpoint at `path`, or its name if there is none yet, and verifies that it is of `run` and
    /// goes with the file `output`. It changes no file.
    pub fn open(
        path: &Path,
        interval: Duration,
        run: &Run,
        identity: Identity,
        output: Option<&Path>,
    ) -> Result<(Self, Position), Error> {
        let slot = Slot::claim(path)?;
        let (saved, position) = if let Some(file) = &slot.current {
            let saved = Saved::read_from(file, path)?;
            saved.identity.require(&identity, path)?;
            let position = saved.position.restore(path)?;
            if !run.admits(&position) {
                return Err(damaged(path, "its work does not fit the program"));
            }
            output.map_or(Ok(()), |output| saved.output.verify(output))?;
            (saved, position)
        } else {
            let start = run.start();
            (
                Saved {
                    identity,
                    part: None,
                    clean: true,
                    output: Extent::default(),
                    position: SavedPosition::new(&start),
                },
                start,
            )
        };
        let is_resumed = slot.current.is_some() && (position.totals.statistics.tasks > 0 || !saved.clean);
        Ok((Self { slot, saved, is_resumed, interval, output: output.map(Path::to_owned) }, position))
    }

    /// Tells the user where the run stands. `streams` says whether it prints models to something else than a file.
    pub fn announce(&self, run: &Run, position: &Position, streams: bool) {
        let search = run.setup.search;
        if position.is_done() {
            search.notify(Notice::AlreadyFinished);
        } else if self.is_resumed {
            search.notify(Notice::Resumed(position.totals.models()));
            if streams && !self.saved.clean {
                search.notify(Notice::MayRepeat(position.totals.models()));
            }
        }
    }

    /// Marks the run as under way, and cuts its output file back. Returns the sink for that file, if it has one.
    pub fn begin(&mut self) -> Result<Option<Sink<'static>>, Error> {
        // An output that cannot be opened must not leave a checkpoint behind.
        let file =
            self.output.as_deref().map(|path| open_output(path).map_err(Error::writing(path))).transpose()?;
        self.saved.clean = false;
        self.slot.replace(&self.saved.seal())?;
        let (Some(mut file), Some(path)) = (file, &self.output) else { return Ok(None) };
        let length = self.saved.output.length;
        file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(Error::writing(path))?;
        durable::sync_directory_of(path);
        Ok(Some(Sink::append(file, path, length)))
    }
}

fn open_output(path: &Path) -> std::io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

impl Journal for Keeper {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn save(&mut self, position: &Position, length: u64, is_last: bool) -> Result<(), Error> {
        self.saved.output = match &self.output {
            // Opening it by name also notices a file that was moved away or cut short meanwhile.
            Some(path) => File::options()
                .read(true)
                .write(true)
                .open(path)
                .and_then(|file| durable::sync(&file).and_then(|()| Extent::measure(&file, length)))
                .map_err(Error::writing(path))?,
            None => Extent { length, ..Extent::default() },
        };
        self.saved.clean = is_last;
        self.saved.position = SavedPosition::new(position);
        self.slot.replace(&self.saved.seal())
    }
}
