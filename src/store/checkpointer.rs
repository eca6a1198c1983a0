//! Keeps a checkpoint and its output consistent.
//!
//! The output is synced before the checkpoint that refers to it is renamed into place. So after any crash the output is
//! at least as long as recorded, and truncating it leaves exactly the models that the checkpoint accounts for.
//!
//! File locks may work only within one cluster node, so two runs can overlap. The later run then takes over, and the
//! earlier run ends at its next save. Until then the earlier run keeps writing, so the later run switches to a copy of
//! the output.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::locked_file::{LockedFile, followed};
use super::redirected::RedirectedFile;
use super::rows::new_attempt;
use super::saved::{Extent, MirrorState, Saved, SavedPosition};
use super::writer::{Presence, Writer};
use crate::api::output::{Sink, draft_of, durable, publish, remove_drafts, unnamed};
use crate::api::{Error, Journal, Notice, Position, Refusal, Run};
use crate::base::is_at;

pub(super) struct Checkpointer {
    locked: LockedFile,
    pub saved: Saved,
    is_resumed: bool,
    interval: Duration,
    writer: Writer,
    output: Option<PathBuf>,
    /// The file that the shell has redirected the output to, if any. `output` is then a compressed copy of its content,
    /// beside the checkpoint.
    mirror: Option<RedirectedFile>,
    /// Whether an earlier run may still be writing to the output.
    has_competitor: bool,
    /// Whether this run may still write to an output file that the next run will also use.
    holds_output: bool,
    /// The file that this run writes. A competing run can remove it from the path `output`, or put another there.
    written: Option<File>,
}

impl Checkpointer {
    /// Locks the checkpoint at `path`, which need not exist yet, and verifies that it belongs to `run` and matches the
    /// file `output`. Returns the position to continue from. No file is changed.
    pub fn open(
        path: &Path,
        interval: Duration,
        run: &Run,
        identity: Identity,
        output: Option<&Path>,
    ) -> Result<(Self, Position), Error> {
        let (locked, mut presence) = (LockedFile::claim(path)?, Presence::Gone);
        let (saved, position) = if let Some(file) = &locked.current {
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
        let is_resumed = locked.current.is_some() && saved.has_begun();
        let (output, has_competitor) = (output.map(Path::to_owned), presence == Presence::Unknown);
        let writer = Writer::this_process(run.setup.threads(), interval);
        Ok((
            Self {
                locked,
                saved,
                is_resumed,
                interval,
                writer,
                output,
                mirror: None,
                has_competitor,
                holds_output: false,
                written: None,
            },
            position,
        ))
    }

    /// Makes [`begin`](Self::begin) replace the output by a copy if no checkpoint says who has written it, and also
    /// otherwise if `is_suspect`. Another process may have that file open, and would go on writing into the result.
    pub fn distrust_output(&mut self, is_suspect: bool) {
        self.has_competitor |= is_suspect || self.locked.current.is_none();
    }

    /// Notifies the user if the run is resumed or already finished. `streams` says whether models are printed to
    /// something other than a regular file.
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

    /// Sets up output to `mirror`, a file that the shell has opened. The run's real output becomes a compressed copy
    /// beside the checkpoint, and `mirror` is brought up to date with that copy.
    pub fn write_through(
        &mut self,
        mirror: RedirectedFile,
        run: &Run,
        position: &Position,
    ) -> Result<(), Error> {
        debug_assert!(self.output.is_none(), "the copy must be the only output file");
        let (checkpoint, has_models) =
            (self.locked.path.clone(), position.has_printed || position.totals.visited > 0);
        let (found, copy) =
            (mirror.find(&self.saved, has_models, &checkpoint)?, RedirectedFile::copy_path(&checkpoint));
        if self.saved.mirror.is_none() {
            self.saved.output = Extent::default();
            mirror.create_or_append(&copy).and_then(|copy| copy.set_len(0)).map_err(Error::writing(&copy))?;
        }
        if self.saved.mirror.replace(found) != Some(found) {
            // Save the redirected file's state before `catch_up` writes to it. If this run is killed meanwhile, the
            // next run can then tell which lines were already written.
            self.saved.clean = false;
            self.locked.replace(&self.saved.seal())?;
        }
        mirror.catch_up(found, &self.saved, &checkpoint, |notice| run.setup.search.notify(notice))?;
        (self.output, self.mirror) = (Some(copy), Some(mirror));
        if found.copied < self.saved.output.length || !self.saved.clean {
            self.measure_mirror(self.saved.output.length)?;
            self.saved.clean = true;
            self.locked.replace(&self.saved.seal())?;
        }
        Ok(())
    }

    /// Records that the file opened by the shell holds the models from the first `copied` bytes of the output's
    /// compressed copy. A run without such a file clears the record.
    fn measure_mirror(&mut self, copied: u64) -> Result<(), Error> {
        let file = self.mirror.as_ref().map(RedirectedFile::measure).transpose().map_err(unnamed)?;
        self.saved.mirror =
            self.saved.mirror.zip(file).map(|(mirrored, file)| MirrorState { file, copied, ..mirrored });
        Ok(())
    }

    /// Saves the checkpoint as not cleanly stopped, with `writer` as the process that may be writing.
    fn mark(&mut self, writer: Writer) -> Result<(), Error> {
        (self.saved.clean, self.saved.writer) = (false, Some(writer));
        self.locked.replace(&self.saved.seal())
    }

    /// Marks the run as in progress, and truncates its output file to the recorded length. Returns the sink for that
    /// file, if there is one.
    pub fn begin(&mut self) -> Result<Option<Sink<'static>>, Error> {
        self.measure_mirror(self.saved.output.length)?;
        let Some(path) = self.output.clone() else {
            return self.mark(self.writer.clone()).and_then(|()| self.locked.fence()).map(|()| None);
        };
        // An output that cannot be opened must not leave a checkpoint behind.
        let mut file = open_output(&path).map_err(Error::writing(&path))?;
        // While a competing run may still write to the output, the checkpoint must not name this process as the only
        // writer. So the writer is recorded as unknown until the output has been replaced by a copy.
        self.mark(if self.has_competitor { Writer::default() } else { self.writer.clone() })?;
        let target = followed(&path)?;
        self.locked.fence()?;
        remove_drafts(&target);
        if self.has_competitor {
            file = self.move_to_copy(file, &target)?;
            self.mark(self.writer.clone())?;
        }
        self.holds_output = true;
        self.written = Some(file.try_clone().map_err(Error::writing(&path))?);
        let length = self.saved.output.length;
        file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(Error::writing(&path))?;
        durable::sync_directory_of(&path);
        let mut sink = Sink::append(file, &path, length);
        sink.mirror =
            self.mirror.as_ref().map(|mirror| mirror.writer.try_clone()).transpose().map_err(unnamed)?;
        Ok(Some(sink))
    }

    /// Replaces the output file by a copy of the bytes that the checkpoint records, so that a competing run writes only
    /// to the old file. If that fails the run must stop, since the competing run could still damage the original.
    fn move_to_copy(&self, file: File, target: &Path) -> Result<File, Error> {
        let copy = draft_of(target).and_then(|mut draft| {
            io::copy(&mut (&file).take(self.saved.output.length), draft.as_file_mut()).map(|_| draft)
        });
        // A run that takes over the checkpoint after this check deletes our temporary copy, so that `publish` fails.
        self.locked.verify()?;
        copy.and_then(|draft| publish(draft, target)).map_err(|error| {
            let cure = "the last run may still be writing, so this one needs a copy of the output beside it\n\
                        help: make room for that, or move the output to another disk and name it there";
            self.locked
                .explain(Error::writing(target)(io::Error::new(error.kind(), format!("{error}; {cure}"))))
        })
    }

    /// Like [`begin`](Self::begin), for a part of a job. If the part stores its models (`keeps_rows`), each run writes
    /// them to a new file, so an earlier run that is still writing can do no harm.
    pub fn begin_attempt(&mut self, keeps_rows: bool) -> Result<Option<Sink<'static>>, Error> {
        if !keeps_rows {
            return self.mark(self.writer.clone()).map(|()| None);
        }
        let (attempt, path) = new_attempt(&self.locked.path, &self.saved)?;
        let file = open_output(&path).map_err(Error::writing(&path))?;
        let rows = (self.saved.attempt, std::mem::take(&mut self.saved.output));
        self.saved.earlier.extend((rows.1.length > 0).then_some(rows));
        self.saved.attempt = attempt;
        self.mark(self.writer.clone())?;
        Ok(Some(Sink::append(file, self.output.insert(path), 0)))
    }

    /// Marks a part as split: `children` take over its remaining work, and `position` becomes the part's final state.
    pub fn hand_over(mut self, children: &[usize], position: &Position) -> Result<(), Error> {
        debug_assert!(!children.is_empty(), "the remaining work would be lost");
        debug_assert!(
            position.is_done() && position.open.is_empty(),
            "the remaining work would be done twice"
        );
        self.saved.part.iter_mut().for_each(|info| info.children = children.to_vec());
        (self.saved.position, self.saved.clean, self.saved.writer) =
            (SavedPosition::new(position), true, None);
        self.locked.replace(&self.saved.seal())
    }

    /// Fails with [`io::ErrorKind::NotFound`] if `path` leads to another file than the one that this run writes.
    fn require_written_at(&self, path: &Path) -> io::Result<()> {
        let is_there = self.written.as_ref().is_none_or(|file| is_at(file, path));
        is_there
            .then_some(())
            .ok_or(io::Error::new(io::ErrorKind::NotFound, "another file has taken its place"))
    }

    /// Renames the complete output to `target`, and removes the checkpoint. Fails with [`io::ErrorKind::NotFound`] if the
    /// output is no longer at its path.
    pub fn deliver(mut self, target: &Path) -> Result<(), Error> {
        let output = self.output.as_deref().expect("it has an output");
        self.locked.verify()?;
        // The output's path may refer to a competing run's copy by now. Moving the file to a private name first ensures
        // that it is not replaced after the ownership check.
        let draft = draft_of(output).and_then(|draft| fs::rename(output, draft.path()).map(|()| draft));
        let draft = draft.map_err(|error| self.locked.explain(Error::writing(target)(error)))?;
        self.locked.verify()?;
        self.require_written_at(draft.path()).map_err(Error::writing(output))?;
        self.holds_output = false;
        let delivered = publish(draft, target).and_then(|_| fs::remove_file(&self.locked.path));
        delivered.map_err(|error| self.locked.explain(Error::writing(target)(error)))
    }
}

/// Records in the checkpoint that no process writes to the output any more. The last save cannot record that, because a
/// stopped run writes its summary afterwards.
impl Drop for Checkpointer {
    fn drop(&mut self) {
        if self.holds_output && self.saved.writer.take().is_some() {
            // If this fails, the next run may assume a competing writer, and merely copies the output without need.
            let _ = self.locked.replace(&self.saved.seal());
        }
    }
}

fn open_output(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

impl Journal for Checkpointer {
    fn interval(&self) -> Duration {
        self.interval
    }

    fn save(&mut self, position: &Position, length: u64, is_last: bool) -> Result<(), Error> {
        debug_assert!(!self.saved.clean, "a run must be marked as in progress before it writes");
        debug_assert!(is_last || !position.is_done(), "a finished position must be the last");
        debug_assert!(
            self.output.is_none() || length >= self.saved.output.length,
            "an output file only grows"
        );
        self.saved.output = match &self.output {
            // Opening the output by its path also detects that it was moved, replaced or truncated meanwhile.
            Some(path) => File::options()
                .read(true)
                .write(true)
                .open(path)
                .and_then(|file| self.require_written_at(path).map(|()| file))
                .and_then(|file| durable::sync(&file).and_then(|()| Extent::measure(&file, length)))
                .map_err(|error| self.locked.explain(Error::writing(path)(error)))?,
            None => Extent { length, ..Extent::default() },
        };
        self.measure_mirror(length)?;
        self.saved.clean = is_last;
        self.saved.writer.take_if(|_| is_last && (position.is_done() || !self.holds_output));
        self.saved.position = SavedPosition::new(position);
        self.locked.renew(&self.saved.seal())
    }
}
