//! Keeping a checkpoint and its output in step.
//!
//! The output is synced before the checkpoint that counts on it takes its name. So after any crash the output
//! is at least as long as recorded, and cutting it back leaves just the models that the checkpoint accounts for.
//!
//! Locks may hold only within a node, so two runs can overlap. The later one then takes over, and the earlier one
//! ends at its next save. Until then it writes on, so the later one moves to a copy of the output.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::mirror::Mirror;
use super::rows::new_attempt;
use super::saved::{Extent, Mirrored, Saved, SavedPosition};
use super::slot::{Slot, followed};
use super::writer::{Presence, Writer};
use crate::api::output::{Sink, draft_of, durable, publish, remove_drafts, unnamed};
use crate::api::{Error, Journal, Notice, Position, Refusal, Run};

pub(super) struct Keeper {
    slot: Slot,
    pub saved: Saved,
    is_resumed: bool,
    interval: Duration,
    writer: Writer,
    output: Option<PathBuf>,
    /// The open file that gets what `output` holds.
    mirror: Option<Mirror>,
    /// Whether an earlier run may still be writing.
    has_rival: bool,
    /// Whether this run may write to an output that the next will use too.
    holds_output: bool,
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
        let (slot, mut presence) = (Slot::claim(path)?, Presence::Gone);
        let (saved, position) = if let Some(file) = &slot.current {
            let saved = Saved::read_from(file, path)?;
            presence = saved.presence(file);
            if presence == Presence::Alive {
                return Err(Refusal::Busy.at(path));
            }
            saved.identity.require(&identity, path)?;
            let position = saved.position.restore(path)?;
            if !run.admits(&position) {
                return Err(damaged(path, "its work does not fit the program"));
            }
            output.map_or(Ok(()), |output| saved.output.verify(output))?;
            (saved, position)
        } else {
            let start = run.start();
            (Saved::new(identity, None, &start), start)
        };
        let is_resumed = slot.current.is_some() && saved.has_begun();
        let (output, has_rival) = (output.map(Path::to_owned), presence == Presence::Unknown);
        let writer = Writer::this_process(run.setup.threads(), interval);
        Ok((
            Self {
                slot,
                saved,
                is_resumed,
                interval,
                writer,
                output,
                mirror: None,
                has_rival,
                holds_output: false,
            },
            position,
        ))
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

    /// Makes a copy beside the checkpoint the run's output, and brings the open file of `mirror` up to it.
    pub fn write_through(&mut self, mirror: Mirror, run: &Run, position: &Position) -> Result<(), Error> {
        let (checkpoint, has_models) =
            (self.slot.path.clone(), position.has_printed || position.totals.visited > 0);
        let (found, copy) =
            (mirror.find(&self.saved, has_models, &checkpoint)?, Mirror::copy_path(&checkpoint));
        if self.saved.mirror.is_none() {
            self.saved.output = Extent::default();
            mirror.create_or_append(&copy).and_then(|copy| copy.set_len(0)).map_err(Error::writing(&copy))?;
        }
        if self.saved.mirror.replace(found) != Some(found) {
            // A kill while the file is being filled must find what has been written to it.
            self.saved.clean = false;
            self.slot.replace(&self.saved.seal())?;
        }
        mirror.catch_up(found, &self.saved, &checkpoint, |notice| run.setup.search.notify(notice))?;
        (self.output, self.mirror) = (Some(copy), Some(mirror));
        if found.copied < self.saved.output.length || !self.saved.clean {
            self.measure_mirror(self.saved.output.length)?;
            self.saved.clean = true;
            self.slot.replace(&self.saved.seal())?;
        }
        Ok(())
    }

    /// Records that the open file holds the first `copied` bytes of the output. A run without one forgets it.
    fn measure_mirror(&mut self, copied: u64) -> Result<(), Error> {
        let file = self.mirror.as_ref().map(Mirror::measure).transpose().map_err(unnamed)?;
        self.saved.mirror =
            self.saved.mirror.zip(file).map(|(mirrored, file)| Mirrored { file, copied, ..mirrored });
        Ok(())
    }

    fn mark(&mut self, writer: Writer) -> Result<(), Error> {
        (self.saved.clean, self.saved.writer) = (false, Some(writer));
        self.slot.replace(&self.saved.seal())
    }

    /// Marks the run as under way, and cuts its output file back. Returns the sink for that file, if it has one.
    pub fn begin(&mut self) -> Result<Option<Sink<'static>>, Error> {
        self.measure_mirror(self.saved.output.length)?;
        let Some(path) = self.output.clone() else {
            return self.mark(self.writer.clone()).and_then(|()| self.slot.fence()).map(|()| None);
        };
        // An output that cannot be opened must not leave a checkpoint behind.
        let mut file = open_output(&path).map_err(Error::writing(&path))?;
        // The writer is whoever may write to the output, so a rival is not forgotten until that has been replaced.
        self.mark(if self.has_rival { Writer::default() } else { self.writer.clone() })?;
        let target = followed(&path)?;
        self.slot.fence()?;
        remove_drafts(&target);
        if self.has_rival {
            file = self.move_to_copy(file, &target)?;
            self.mark(self.writer.clone())?;
        }
        self.holds_output = true;
        let length = self.saved.output.length;
        file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(Error::writing(&path))?;
        durable::sync_directory_of(&path);
        let mut sink = Sink::append(file, &path, length);
        sink.mirror =
            self.mirror.as_ref().map(|mirror| mirror.writer.try_clone()).transpose().map_err(unnamed)?;
        Ok(Some(sink))
    }

    /// Without a copy the run stops, since the rival could still damage the output.
    fn move_to_copy(&self, file: File, target: &Path) -> Result<File, Error> {
        let copy = draft_of(target).and_then(|mut draft| {
            io::copy(&mut (&file).take(self.saved.output.length), draft.as_file_mut()).map(|_| draft)
        });
        // Whoever takes over after this removes the draft.
        self.slot.verify()?;
        copy.and_then(|draft| publish(draft, target)).map_err(|error| {
            let cure = "the last run may still be writing, so this one needs a copy of the output beside it\n\
                        help: make room for that, or move the output to another disk and name it there";
            self.slot
                .explain(Error::writing(target)(io::Error::new(error.kind(), format!("{error}; {cure}"))))
        })
    }

    /// Like [`begin`](Self::begin), for a part. It gets a new file if it `keeps_rows`, and so needs no fence.
    pub fn begin_attempt(&mut self, keeps_rows: bool) -> Result<Option<Sink<'static>>, Error> {
        if !keeps_rows {
            return self.mark(self.writer.clone()).map(|()| None);
        }
        let (attempt, path) = new_attempt(&self.slot.path, &self.saved)?;
        let file = open_output(&path).map_err(Error::writing(&path))?;
        let rows = (self.saved.attempt, std::mem::take(&mut self.saved.output));
        self.saved.earlier.extend((rows.1.length > 0).then_some(rows));
        self.saved.attempt = attempt;
        self.mark(self.writer.clone())?;
        Ok(Some(Sink::append(file, self.output.insert(path), 0)))
    }

    /// Ends a part whose `children` have taken over.
    pub fn hand_over(mut self, children: &[usize], position: &Position) -> Result<(), Error> {
        self.saved.part.iter_mut().for_each(|lineage| lineage.children = children.to_vec());
        (self.saved.position, self.saved.clean, self.saved.writer) =
            (SavedPosition::new(position), true, None);
        self.slot.replace(&self.saved.seal())
    }

    /// Renames the output, which is whole, to `target`, and removes the checkpoint.
    pub fn deliver(mut self, target: &Path) -> Result<(), Error> {
        self.holds_output = false;
        let output = self.output.as_deref().expect("it has an output");
        self.slot.verify()?;
        // The name may lead to a rival's copy by now. Under a name of our own, the file cannot change after the check.
        let draft = draft_of(output).and_then(|draft| fs::rename(output, draft.path()).map(|()| draft));
        let draft = draft.map_err(|error| self.slot.explain(Error::writing(target)(error)))?;
        self.slot.verify()?;
        let delivered = publish(draft, target).and_then(|_| fs::remove_file(&self.slot.path));
        delivered.map_err(|error| self.slot.explain(Error::writing(target)(error)))
    }
}

/// A stopped run writes its summary after its last save, so only now may another use the output.
impl Drop for Keeper {
    fn drop(&mut self) {
        if self.holds_output && self.saved.writer.take().is_some() {
            // Without this, the next run is merely more careful than it needs to be.
            let _ = self.slot.replace(&self.saved.seal());
        }
    }
}

fn open_output(path: &Path) -> io::Result<File> {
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
                .map_err(|error| self.slot.explain(Error::writing(path)(error)))?,
            None => Extent { length, ..Extent::default() },
        };
        self.measure_mirror(length)?;
        self.saved.clean = is_last;
        self.saved.writer.take_if(|_| is_last && (position.is_done() || !self.holds_output));
        self.saved.position = SavedPosition::new(position);
        self.slot.renew(&self.saved.seal())
    }
}
