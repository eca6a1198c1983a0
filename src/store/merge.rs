//! Joining the parts of a finished job.
//!
//! A file is written under another name, with a checkpoint of its own whose position is a number of models.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::identity::Identity;
use super::job::Job;
use super::keeper::Keeper;
use super::part::{Part, PartState};
use super::slot::followed;
use super::transcript::{Models, transcribe};
use crate::api::output::{Answers, Compression, Destination, Printer, Sink, Style, Summary, create_like};
use crate::api::{Error, Journal, Phase, Position, Refusal, Run, Search, Setup};
use crate::base::{Outcome, mix};
use crate::search::parallel::Totals;

/// Saves are at least this far apart, and so many times as far as one takes.
const SAVE_PAUSE: Duration = Duration::from_millis(500);
const SAVE_SPACING: u32 = 20;

impl Job {
    /// Writes all the models in the job's style, or for a count their number on one line. Every part must be
    /// finished, whole and there once, or nothing is written.
    ///
    /// A regular file gets its name only once it is whole. After a stop or a kill, the same call goes on with it.
    ///
    /// `configure` is as for [`run`](Self::run); its threads and its control make a difference.
    pub fn merge(
        &self,
        destination: Destination<'_>,
        configure: impl FnOnce(Search) -> Search,
    ) -> Result<Summary, Error> {
        destination.spare(&self.manifest.sources)?;
        if let Destination::File(path) = &destination {
            if self.owns(path) {
                return Err(Refusal::OwnFile.at(path));
            }
            // Verifying the parts takes long, and the name can be refused at once.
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
                // What a stream has got cannot be taken back.
                Models::new(parts, &setup).read_until(u64::MAX, &setup)?;
                merge.write(Sink::create(destination)?, 0, None)
            }
        }
    }
}

struct Merge<'a> {
    run: &'a Run<'a>,
    style: &'a Style,
    /// Those with rows.
    parts: &'a [Part],
    whole: Position,
}

impl Merge<'_> {
    fn write_file(&self, path: &Path, job: &str) -> Result<Summary, Error> {
        let (target, compression) = (followed(path)?, Compression::promised_by(path)?);
        let beside = |suffix: &str| PathBuf::from(OsString::from_iter([target.as_os_str(), suffix.as_ref()]));
        let (output, checkpoint) = (beside(".merging"), beside(".merging.checkpoint"));
        // What cannot be removed makes the next step fail, with a better message.
        let discard = || [&checkpoint, &output].iter().for_each(|file| drop(fs::remove_file(file)));
        // A part that has been done again has its models in another order.
        let extents = self.parts.iter().flat_map(|part| part.rows.extents());
        let rows = extents.fold(0, |hash, rows| mix(mix(hash ^ rows.length) ^ u64::from(rows.tail_crc32)));
        let identity = Identity::new(self.run.setup.search, Some(self.style));
        let identity = identity.with_option("merge", &format!("{job} {rows:016x} {compression:?}"));
        let open = || {
            Keeper::open(&checkpoint, Checkpoint::DEFAULT_INTERVAL, self.run, identity.clone(), Some(&output))
        };
        let (mut keeper, position) = open().or_else(|error| {
            if !is_damage(&error) {
                return Err(error);
            }
            discard();
            open()
        })?;
        keeper.announce(self.run, &position, false);
        // This file will take the place of the target. If it is there already, it was made in this way.
        let _ = create_like(&output, target.metadata().ok().as_ref());
        let mut sink = keeper.begin()?.expect("it has an output");
        sink.compression = compression;
        let written = self.write(sink, position.totals.visited, Some(&mut keeper));
        let summary = written.inspect_err(|error| is_damage(error).then(discard).unwrap_or_default())?;
        if summary.outcome.is_finished() {
            keeper.deliver(&target)?;
        }
        Ok(summary)
    }

    /// The sink has the first `done` models already.
    fn write(&self, mut sink: Sink, done: u64, mut keeper: Option<&mut Keeper>) -> Result<Summary, Error> {
        let (setup, style, mut whole) = (self.run.setup, self.style, self.whole.clone());
        let printer = style.prints_models().then(|| Printer::new(&setup.search.program, style, setup.layout));
        if sink.len == 0 {
            sink.write_text(&style.header(printer.as_ref()))?;
        }
        let answers =
            Answers::new(printer.as_ref(), style, setup.layout, setup.lists_optima(), sink.compression);
        if answers.are_wanted() {
            let (total, mut models) = (whole.totals.visited, Models::new(self.parts, setup));
            let after = |visited| Position {
                totals: Totals { visited, ..Totals::default() },
                costs: self.whole.costs.clone(),
                ..Position::new(Phase::List, Vec::new())
            };
            // The last model is never behind a save, since more may have to be written of it.
            let mut save = |sink: &Sink, models: u64| match &mut keeper {
                Some(keeper) if models < total => {
                    sink.settle().and_then(|()| keeper.save(&after(models), sink.len, false))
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
            let printed = transcribe(models, total, setup, &answers, (&mut sink, &mut save_if_due))?;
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

/// Whether what has been merged so far is of no use.
fn is_damage(error: &Error) -> bool {
    matches!(error, Error::Refused { reason, .. } if !matches!(reason, Refusal::Busy | Refusal::TakenOver))
}
