//! A run that can be killed, and then goes on where it was.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::identity::Identity;
use super::keeper::Keeper;
use super::migrate::EarlierRun;
use super::mirror::Mirror;
use crate::api::output::{Destination, Sink, Style, Summary};
use crate::api::{Delivery, Detail, Error, Run, Search, Setup};

/// A file that keeps the position of a search. It is saved at intervals and when the search is stopped, and
/// the same call resumes from it, with any number of threads and on any machine.
///
/// An output file then holds each model exactly once, however often the process was killed. So does a regular file
/// that is [open already](Destination::Open), of which a compressed copy is kept as `NAME.output.zst`. A stream does
/// after each clean stop; after a kill, [`Notice::MayRepeat`](crate::Notice::MayRepeat) says what may repeat.
///
/// ```
/// use stablemate::{Checkpoint, Control, Destination, Format, Search};
///
/// let dir = tempfile::tempdir()?;
/// let (checkpoint, file) = (Checkpoint::new(dir.path().join("run.ckpt")), dir.path().join("models"));
/// let search = Search::new("{a; b; c}.".parse::<stablemate::Program>()?);
/// let run = |search: &Search| checkpoint.write(search, &Format::Lines.into(), Destination::File(file.clone()));
///
/// let control = Control::new();
/// control.cancel();
/// assert!(!run(&search.clone().control(&control))?.outcome.is_finished());
/// assert!(run(&search)?.outcome.is_finished());
/// assert_eq!(std::fs::read_to_string(&file)?.lines().count(), 8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checkpoint {
    path: PathBuf,
    interval: Duration,
}

impl Checkpoint {
    /// The time between saves, unless another is set.
    pub const DEFAULT_INTERVAL: Duration = Duration::from_secs(60);

    /// The checkpoint at `path`, which need not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), interval: Self::DEFAULT_INTERVAL }
    }

    /// Sets the time between the end of one save and the start of the next.
    #[must_use]
    pub fn every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Like [`Search::write`]. If the run has finished before, no file is changed.
    pub fn write(
        &self,
        search: &Search,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, Error> {
        destination.spare(&search.program.origin.sources)?;
        if matches!(&destination, Destination::File(file) if is_same(&self.path, file)) {
            return Err(Error::Options("the output and the checkpoint need different names".into()));
        }
        let search = &search.clone().with_assumptions_as_rules()?;
        let earlier_run = EarlierRun::at(&self.path, search, Some(&destination))?;
        let style = &earlier_run.style(style.for_program(&search.program));
        let search = &earlier_run.search(search);
        let setup = Setup::new(search, Detail::of(style))?;
        setup.require_resumable(style)?;
        let run = Run::new(&setup)?;
        let output = earlier_run.output_file(&destination)?;
        let file = output.as_ref().map(|output| output.path.clone());
        let mirror =
            if file.is_none() && style.prints_models() { Mirror::behind(&destination)? } else { None };
        let is_stream = file.is_none() && mirror.is_none();
        // A file stays as it is, since the checkpoint counts on it.
        let end_early = |summary, destination| match is_stream {
            false => Ok(summary),
            true => style.write_document(summary, destination),
        };
        let Some(run) = run else { return end_early(Summary::stopped_by(&setup.control), destination) };
        let identity = Identity::new(search, Some(style)).with_output(output.as_ref());
        let (mut keeper, mut position) =
            Keeper::open(&self.path, self.interval, &run, identity, file.as_deref())?;
        mirror.map_or(Ok(()), |mirror| keeper.write_through(mirror, &run, &position))?;
        keeper.announce(&run, &position, is_stream && style.prints_models());
        if position.is_done() {
            return end_early(run.summary(&position), destination);
        }
        let sink = match keeper.begin()? {
            Some(mut sink) => {
                sink.compression = output.map_or(sink.compression, |output| output.compression);
                // Only a copy that began after an earlier release's models is empty here. A table has its header already.
                if sink.len == 0 && std::mem::take(&mut position.has_printed) && style.format.is_models_only()
                {
                    sink.write_text(b"")?;
                }
                sink
            }
            None => {
                // What the runs print should join up to one table, but each is a document of its own in
                // clasp's formats.
                let mut sink = Sink::create(destination)?;
                sink.len = if style.format.is_models_only() { keeper.saved.output.length } else { 0 };
                position.has_printed = false;
                sink
            }
        };
        run.write(style, &mut position, sink, Some(&mut keeper))
    }

    /// Like [`Search::count`].
    pub fn count(&self, search: &Search) -> Result<Summary, Error> {
        let search = &search.clone().with_assumptions_as_rules()?;
        let search = &EarlierRun::at(&self.path, search, None)?.search(search);
        let setup = Setup::new(search, Detail::Count)?;
        let Some(run) = Run::new(&setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
        let (mut keeper, mut position) =
            Keeper::open(&self.path, self.interval, &run, Identity::new(search, None), None)?;
        keeper.announce(&run, &position, false);
        if position.is_done() {
            return Ok(search.scaled(run.summary(&position)));
        }
        keeper.begin()?;
        run.finish_and_save(&mut position, &mut Delivery::none(Some(&mut keeper)))
            .map(|summary| search.scaled(summary))
    }
}

/// Whether two paths, which need not exist yet, name one file.
fn is_same(one: &Path, other: &Path) -> bool {
    let resolve = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    resolve(one).is_some_and(|one| resolve(other) == Some(one))
}
