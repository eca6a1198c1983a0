//! [`Checkpoint`]: runs that can be stopped or killed, and then resumed.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::checkpointer::Checkpointer;
use super::identity::Identity;
use super::migrate::{EarlierRun, start_copy_midway};
use super::redirected::RedirectedFile;
use crate::api::output::{Destination, Sink, Style, Summary};
use crate::api::{Delivery, Detail, Error, Run, Search, Setup};

/// A file that stores the state of a search, so that the search can be resumed. It is saved at intervals and when the
/// search is stopped. Repeating the same call resumes from it, with any number of threads and on any machine.
///
/// An output file ends up with each model exactly once, however often the process was killed. The same holds for a
/// regular file that is [already open](Destination::Open); a compressed copy of its output is kept as
/// `NAME.output.zst`, where `NAME` is the checkpoint's path. A stream gets each model once if every stopped run was
/// able to save its checkpoint. After a kill, [`Notice::MayRepeat`](crate::Notice::MayRepeat) says which models may be
/// repeated.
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
    /// The default time between two saves.
    pub const DEFAULT_INTERVAL: Duration = Duration::from_secs(60);

    /// Creates a handle for the checkpoint file at `path`, which need not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), interval: Self::DEFAULT_INTERVAL }
    }

    /// Sets the time between the end of one save and the start of the next.
    #[must_use]
    pub fn every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// Like [`Search::write`], but resumes from the checkpoint if it exists, and saves to it. If the checkpointed run
    /// has already finished, the call returns its summary without searching.
    ///
    /// Fails with [`Error::Refused`] if the checkpoint is damaged or in use, or belongs to another program, other
    /// options or another output.
    pub fn write(
        &self,
        search: &Search,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, Error> {
        destination.refuse_inputs(&search.program.origin.sources)?;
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
        let mirror = if file.is_none() && style.prints_models() {
            RedirectedFile::behind(&destination)?
        } else {
            None
        };
        let is_stream = file.is_none() && mirror.is_none();
        // A run that ends without searching writes its summary only to a stream. An output file is left unchanged,
        // since the checkpoint records its content.
        let end_early = |summary, destination| match is_stream {
            false => Ok(summary),
            true => style.write_document(summary, destination),
        };
        let Some(run) = run else { return end_early(Summary::stopped_by(&setup.control), destination) };
        let identity = Identity::new(search, Some(style)).with_output(output.as_ref());
        let (mut checkpointer, mut position) =
            Checkpointer::open(&self.path, self.interval, &run, identity, file.as_deref())?;
        mirror.map_or(Ok(()), |mirror| checkpointer.write_through(mirror, &run, &position))?;
        checkpointer.announce(&run, &position, is_stream && style.prints_models());
        if position.is_done() {
            return end_early(run.summary(&position), destination);
        }
        let sink = match checkpointer.begin()? {
            Some(mut sink) => {
                sink.compression = output.map_or(sink.compression, |output| output.compression);
                start_copy_midway(&mut sink, &mut position, style)?;
                sink
            }
            None => {
                // In a format without a summary, such as CSV, the streams of successive runs concatenate to one table
                // with one header. In clasp's formats, each run prints a complete document.
                let mut sink = Sink::create(destination)?;
                sink.len = if style.format.is_models_only() { checkpointer.saved.output.length } else { 0 };
                position.has_printed = false;
                sink
            }
        };
        run.write(style, &mut position, sink, Some(&mut checkpointer))
    }

    /// Like [`Search::count`], but resumes from the checkpoint if it exists, and saves to it.
    pub fn count(&self, search: &Search) -> Result<Summary, Error> {
        let search = &search.clone().with_assumptions_as_rules()?;
        let search = &EarlierRun::at(&self.path, search, None)?.search(search);
        let setup = Setup::new(search, Detail::Count)?;
        let Some(run) = Run::new(&setup)? else { return Ok(Summary::stopped_by(&setup.control)) };
        let (mut checkpointer, mut position) =
            Checkpointer::open(&self.path, self.interval, &run, Identity::new(search, None), None)?;
        checkpointer.announce(&run, &position, false);
        if position.is_done() {
            return Ok(search.scaled(run.summary(&position)));
        }
        checkpointer.begin()?;
        run.finish_and_save(&mut position, &mut Delivery::none(Some(&mut checkpointer)))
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
