//! Merges the parts of a finished job into one output.
//!
//! An output file is written as `NAME.merging` and renamed at the end. The merge has its own checkpoint, whose position
//! is the number of models written.

use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::checkpointer::Checkpointer;
use super::identity::Identity;
use super::job::Job;
use super::locked_file::followed;
use super::part::{Part, PartState};
use super::render_rows::{PartsReader, render_rows};
use crate::api::output::{Answers, Compression, Destination, Printer, Sink, Style, Summary, create_like};
use crate::api::{Error, Journal, Phase, Position, Refusal, Run, Search, Setup};
use crate::base::{Outcome, mix};
use crate::search::parallel::Totals;

/// The least time between two saves of a merge's checkpoint.
const SAVE_PAUSE: Duration = Duration::from_millis(500);
/// The time between two saves is also at least this multiple of the time that the last save took.
const SAVE_SPACING: u32 = 20;
/// How often a merge begins again because its temporary output has vanished. A competing merge that was suspended while
/// it delivered or discarded its own output removes the file once, when it continues.
const MOST_RESTARTS: u32 = 3;

impl Job {
    /// Writes the models of all parts to `destination` in the job's style, or for
    /// [`Product::Count`](crate::Product::Count) their number on one line. Nothing is written unless every part is
    /// finished and undamaged.
    ///
    /// A regular file appears under its name only once it is complete. After a stop or a kill, repeating the call
    /// resumes the merge.
    ///
    /// `configure` is as for [`run`](Self::run). The merge uses the threads and the control that `configure` sets.
    pub fn merge(
        &self,
        destination: Destination<'_>,
        configure: impl FnOnce(Search) -> Search,
    ) -> Result<Summary, Error> {
        destination.refuse_inputs(&self.manifest.sources)?;
        if let Destination::File(path) = &destination {
            if self.owns(path) {
                return Err(Refusal::OwnFile.at(path));
            }
            // Reject an unsupported file name before the slow verification of the parts.
            Compression::promised_by(path)?;
        }
        let parts = self.parts()?;
        let unfinished: Vec<_> =
            parts.iter().filter(|part| !part.is_finished()).map(|part| part.number).collect();
        if !unfinished.is_empty() {
            return Err(Error::Unfinished(unfinished));
        }
        let search = self.load(self.configured(configure))?.ok_or(Error::Stopped)?;
        let setup = Setup::new(&search, self.product().detail())?;
        let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
        let mut whole = Position::new(Phase::Done(Outcome::Complete), Vec::new());
        for part in &parts {
            whole.totals.add(&part.position.totals);
            whole.costs.clone_from(&part.position.costs);
        }
        let parts = if self.keeps_rows() { &parts[..] } else { &[] };
        for part in parts {
            part.rows.verify()?;
            if part.state == PartState::Finished {
                part.rows.verify_end()?;
            }
        }

        let Some(style) = self.product().style() else {
            let summary = search.scaled(run.summary(&whole));
            let number = format!("{}\n", summary.models);
            let write = |sink: &mut Sink| sink.write_text(number.as_bytes());
            match destination.replaceable() {
                Some(_) => Sink::write_whole(destination, write)?,
                None => Sink::create(destination)
                    .and_then(|mut sink| write(&mut sink).and_then(|()| sink.close()))?,
            }
            return Ok(summary);
        };
        let merge = Merge { run: &run, style, parts, whole };
        match destination.replaceable() {
            Some(path) => merge.write_file(path, &self.manifest.id),
            None => {
                // Output to a stream cannot be undone, so all stored models are read and verified first.
                PartsReader::new(parts, &setup).read_until(u64::MAX, &setup)?;
                merge.write(Sink::create(destination)?, 0, None)
            }
        }
    }
}

struct Merge<'a> {
    run: &'a Run<'a>,
    style: &'a Style,
    /// The parts whose rows are merged. Empty if the job stores no models.
    parts: &'a [Part],
    /// The final position of the whole job, with the totals of all parts.
    whole: Position,
}

impl Merge<'_> {
    fn write_file(&self, path: &Path, job: &str) -> Result<Summary, Error> {
        let (target, compression) = (followed(path)?, Compression::promised_by(path)?);
        let beside = |suffix: &str| PathBuf::from(OsString::from_iter([target.as_os_str(), suffix.as_ref()]));
        let (output, checkpoint) = (beside(".merging"), beside(".merging.checkpoint"));
        // If a file cannot be removed, the next step fails with a better message.
        let discard = || [&checkpoint, &output].iter().for_each(|file| drop(fs::remove_file(file)));
        // A restarted part may store its models in a different order. So the merge's checkpoint includes a hash of the
        // lengths and checksums of the parts' files, and is discarded if they change.
        let extents = self.parts.iter().flat_map(|part| part.rows.extents());
        let rows = extents.fold(0, |hash, rows| mix(mix(hash ^ rows.length) ^ u64::from(rows.tail_crc32)));
        let identity = Identity::new(self.run.setup.search, Some(self.style));
        let identity = identity.with_option("merge", &format!("{job} {rows:016x} {compression:?}"));
        let open = || {
            Checkpointer::open(
                &checkpoint,
                Checkpoint::DEFAULT_INTERVAL,
                self.run,
                identity.clone(),
                Some(&output),
            )
        };
        let attempt = |is_restart: bool| {
            let (mut checkpointer, position) = open().or_else(|error| {
                if !is_damage(&error) {
                    return Err(error);
                }
                discard();
                open()
            })?;
            checkpointer.distrust_output(is_restart);
            checkpointer.announce(self.run, &position, false);
            // The temporary file will replace the target, so it gets the target's permissions. An error is ignored, since
            // a temporary file from an earlier run has those permissions already.
            let _ = create_like(&output, target.metadata().ok().as_ref());
            let mut sink = checkpointer.begin()?.expect("it has an output");
            sink.compression = compression;
            let written = self.write(sink, position.totals.visited, Some(&mut checkpointer));
            let summary = written.inspect_err(|error| is_damage(error).then(discard).unwrap_or_default())?;
            if summary.outcome.is_finished() {
                checkpointer.deliver(&target)?;
            }
            Ok(summary)
        };
        for restarts in 0..MOST_RESTARTS {
            match attempt(restarts > 0) {
                Err(Error::Write { source, .. }) if source.kind() == ErrorKind::NotFound => {}
                result => return result,
            }
        }
        attempt(true)
    }

    /// Writes the output to `sink`, which already holds the first `done` models.
    fn write(
        &self,
        mut sink: Sink,
        done: u64,
        mut checkpointer: Option<&mut Checkpointer>,
    ) -> Result<Summary, Error> {
        let (setup, style, mut whole) = (self.run.setup, self.style, self.whole.clone());
        let printer = style.prints_models().then(|| Printer::new(&setup.search.program, style, setup.layout));
        if sink.len == 0 {
            sink.write_text(&style.header(printer.as_ref()))?;
        }
        let answers =
            Answers::new(printer.as_ref(), style, setup.layout, setup.lists_optima(), sink.compression);
        if answers.are_wanted() {
            let (total, mut models) = (whole.totals.visited, PartsReader::new(self.parts, setup));
            let after = |visited| Position {
                totals: Totals { visited, ..Totals::default() },
                costs: self.whole.costs.clone(),
                ..Position::new(Phase::List, Vec::new())
            };
            // No checkpoint includes the last model, since a resumed merge must read it again if the style prints the
            // last model or its costs only at the end.
            let mut save = |sink: &Sink, models: u64| match &mut checkpointer {
                Some(checkpointer) if models < total => {
                    sink.settle().and_then(|()| checkpointer.save(&after(models), sink.len, false))
                }
                _ => Ok(()),
            };
            let mut due = Instant::now() + SAVE_PAUSE;
            let mut save_if_due = |sink: &Sink, models: u64| {
                let now = Instant::now();
                if now >= due {
                    save(sink, models)?;
                    due = Instant::now() + SAVE_PAUSE.max(SAVE_SPACING * now.elapsed());
                }
                Ok(())
            };
            models.skip(done, setup)?;
            let printed = render_rows(models, total, setup, &answers, (&mut sink, &mut save_if_due))?;
            save(&sink, printed)?;
            whole = if printed < total { after(printed) } else { whole };
            whole.has_printed = printed > 0 && answers.stream();
            whole.has_printed |= answers.write_last(whole.has_printed, &mut sink)?;
        }
        let summary = self.run.summary(&whole);
        sink.write_text(style.footer(&summary, whole.has_printed).as_bytes())?;
        sink.close().map(|()| summary)
    }
}

/// Whether `error` means that the partly merged output is unusable.
fn is_damage(error: &Error) -> bool {
    matches!(error, Error::Refused { reason, .. } if !matches!(reason, Refusal::Busy | Refusal::TakenOver))
}
