//! A job: a directory with a program, its options, and a checkpoint for each part.
//!
//! The manifest is written last and never changes. It names the first parts. Splitting a part again takes
//! effect in one step, when that part's checkpoint names its children; so a crash on the way leaves only
//! files that nothing refers to. Their numbers are not used again, since a run may yet write to them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::beginnings::Beginnings;
use super::checkpoint::Checkpoint;
use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::migrate::{rename_aside, was_misread};
use super::saved::{Lineage, Saved};
use super::slot::Slot;
use super::split::{Partition, partition};
use super::warm_start_file;
use crate::api::output::{Style, durable};
use crate::api::{
    Delivery, Detail, Error, Notice, Optimization, Phase, Position, Query, Refusal, Run, Search, Sets, Setup,
};
use crate::base::{Control, Outcome, Sources};
use crate::program::Program;
use crate::program::input::Loader;

const MANIFEST: &str = "job";
const PROGRAM: &str = "program.aspif.zst";
/// The name that released jobs gave the file.
const WARM_START: &str = "groundwork";
const PARTS: &str = "parts";
/// Far above the largest array that a scheduler takes.
const MOST_PARTS: usize = 1_000_000;

/// What a job makes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Product {
    /// The models, in this style.
    Models(Style),
    /// Their number, as [`Search::count`] finds it.
    Count,
}

/// A search that is split into parts, which any machines that share its directory can run, stop and resume.
///
/// ```
/// use stablemate::{Checkpoint, Destination, Format, Job, Product, Search};
///
/// let dir = tempfile::tempdir()?;
/// let search = Search::new("{a; b; c; d}.".parse::<stablemate::Program>()?);
/// let job = Job::create(dir.path().join("job"), &search, Product::Models(Format::Lines.into()), 3)?;
/// for part in 0..3 {
///     job.run(part, Checkpoint::DEFAULT_INTERVAL, |search| search.threads(2))?;
/// }
/// let mut lines = Vec::new();
/// let summary = job.merge(Destination::Stream(&mut lines), |search| search)?;
/// assert_eq!(summary.models, 16u32.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Job {
    dir: PathBuf,
    pub(super) manifest: Manifest,
    query: Query,
    product: Product,
    /// Where the parts of an earlier release went, if opening the job has made them afresh.
    misread_parts: Option<PathBuf>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// A random name, which tells the parts of two jobs apart even if the jobs are alike.
    pub id: String,
    pub parts: usize,
    /// Whether each split has kept the beginnings of its parts. The first release did not.
    #[serde(default)]
    pub has_beginnings: bool,
    #[serde(flatten)]
    pub identity: Identity,
    input: String,
    statistics: bool,
    check: bool,
    /// The files that the program was read from, which a merge must not replace.
    #[serde(default)]
    pub sources: Sources,
    #[serde(skip)]
    is_version_1: bool,
}

impl Stored for Manifest {
    const KIND: &str = "job";
    const VERSION: u32 = 2;

    fn migrated(self, _: u32) -> Self {
        Self { is_version_1: true, ..self }
    }
}

impl Product {
    pub(super) fn style(&self) -> Option<&Style> {
        match self {
            Self::Models(style) => Some(style),
            Self::Count => None,
        }
    }

    pub(super) fn detail(&self) -> Detail {
        self.style().map_or(Detail::Count, Detail::of)
    }
}

fn part_count(parts: usize) -> Result<NonZeroUsize, Error> {
    let parts = NonZeroUsize::new(parts).filter(|parts| parts.get() <= MOST_PARTS);
    parts.ok_or_else(|| Error::Options(format!("the number of parts must be from 1 to {MOST_PARTS}")))
}

/// Divides a whole search, after proving its optimum if it has one.
fn first_partition(search: &Search, product: &Product, parts: NonZeroUsize) -> Result<Partition, Error> {
    let setup = Setup::new(search, product.detail())?;
    product.style().map_or(Ok(()), |style| setup.require_resumable(style))?;
    let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
    let mut position = run.start();
    run.optimize(&mut position, &mut Delivery::none(None))?;
    partition(&run, &position, parts)
}

fn random_id() -> String {
    format!("{:016x}", fastrand::u64(..))
}

impl Job {
    /// Makes a job of parts 0 to `parts - 1` in `dir`, which must be new or empty. If the optimal models are
    /// sought, it proves the optimum first. The search can have no limit, and cannot seek consequences.
    pub fn create(
        dir: impl Into<PathBuf>,
        search: &Search,
        product: Product,
        parts: usize,
    ) -> Result<Self, Error> {
        let (dir, query) = (dir.into(), search.query.clone());
        let count = part_count(parts)?;
        if query.limit.is_some()
            || query.consequences.is_some()
            || query.optimization == Optimization::Improving
        {
            let message = "parts know nothing of each other, so a job can have no limit on its models, and seeks \
                           neither consequences nor ever better models";
            return Err(Error::Options(message.into()));
        }
        if dir.exists() && dir.read_dir().map_err(Error::writing(&dir))?.next().is_some() {
            return Err(Refusal::Occupied.at(&dir));
        }
        let search = &search.clone().with_assumptions_as_rules()?;
        let partition = first_partition(search, &product, count)?;
        let manifest = Manifest {
            id: random_id(),
            parts,
            has_beginnings: true,
            identity: Identity::new(search, product.style()),
            input: product.style().map(|style| style.input.clone()).unwrap_or_default(),
            statistics: product.style().is_some_and(|style| style.statistics),
            check: search.check,
            sources: search.program.origin.sources.clone(),
            is_version_1: false,
        };
        let job = Self { dir, manifest, query, product, misread_parts: None };
        fs::create_dir_all(&job.dir).map_err(Error::writing(&job.dir))?;
        // Of two processes that make the same job at once, only one gets past this.
        fs::create_dir(job.dir.join(PARTS)).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Refusal::Occupied.at(&job.dir),
            _ => Error::writing(&job.dir)(error),
        })?;
        job.write_files(search, &partition).inspect_err(|_| {
            // What is left would only be in the way of the next attempt.
            let _ = [PROGRAM, WARM_START].map(|name| fs::remove_file(job.dir.join(name)));
            let _ = fs::remove_dir_all(job.dir.join(PARTS));
        })?;
        Ok(job)
    }

    fn write_files(&self, search: &Search, partition: &Partition) -> Result<(), Error> {
        let path = self.dir.join(PROGRAM);
        let write_program = || {
            let mut encoder = zstd::Encoder::new(File::create(&path)?, 0)?;
            encoder.include_checksum(true)?;
            let mut text = BufWriter::new(encoder);
            search.program.write_aspif(&mut text)?;
            let file = text.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
            durable::sync(&file)?;
            durable::close(file)
        };
        write_program().map_err(Error::writing(&path))?;
        if let Some(warm_start) = &partition.warm_start {
            warm_start_file::write(warm_start, &self.manifest.id, &self.dir.join(WARM_START))?;
        }
        self.write_parts(0, None, &partition.hands)?;
        Slot::claim(&self.dir.join(MANIFEST))?.replace(&self.manifest.seal())
    }

    /// Gives each position the next number from `next` on that no other split has taken.
    fn write_parts(
        &self,
        mut next: usize,
        parent: Option<usize>,
        positions: &[Position],
    ) -> Result<Vec<usize>, Error> {
        let mut beginnings = BTreeMap::new();
        while let Some(position) = positions.get(beginnings.len()) {
            let (number, path) = (next, self.checkpoint_path(next));
            next += 1;
            let mut file = match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                file => file.map_err(Error::writing(&path))?,
            };
            let lineage = Lineage { job: self.manifest.id.clone(), number, parent, children: Vec::new() };
            let saved = Saved::new(self.manifest.identity.clone(), Some(lineage), position);
            file.write_all(&saved.seal())
                .and_then(|()| durable::close(file))
                .map_err(Error::writing(&path))?;
            beginnings.insert(number, saved);
        }
        let numbers: Vec<usize> = beginnings.keys().copied().collect();
        self.sync_parts(&numbers).map_err(Error::writing(&self.dir))?;
        Beginnings(beginnings).write(&self.parts_dir()).map(|()| numbers)
    }

    /// Syncing thousands of files one by one can take minutes, and a whole file system only seconds.
    fn sync_parts(&self, numbers: &[usize]) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if numbers.len() > 256 {
            return durable::unless_unsupported(
                rustix::fs::syncfs(File::open(&self.dir)?).map_err(Into::into),
            );
        }
        numbers.iter().try_for_each(|&number| {
            durable::sync(&File::options().write(true).open(self.checkpoint_path(number))?)
        })
    }

    /// Opens the job in `dir`. If an earlier release took other targets for its minimal or maximal sets, its parts are
    /// kept as `misread-parts` and made afresh.
    pub fn open(dir: impl Into<PathBuf>) -> Result<Self, Error> {
        let dir = dir.into();
        let path = dir.join(MANIFEST);
        if dir.is_dir() && !path.exists() {
            return Err(Refusal::NoJob.at(&dir));
        }
        let manifest = Manifest::read(&path)?;
        let (query, style) =
            manifest.identity.restore().ok_or_else(|| damaged(&path, "its options are unknown"))?;
        let product = style.map_or(Product::Count, |style| {
            Product::Models(Style { input: manifest.input.clone(), statistics: manifest.statistics, ..style })
        });
        let job = Self { dir, manifest, query, product, misread_parts: None };
        let has_targets = matches!(job.query.sets, Some(Sets::Minimal(_) | Sets::Maximal(_)));
        if job.manifest.is_version_1 && has_targets { job.afresh_if_misread() } else { Ok(job) }
    }

    /// The manifest is replaced last, so a crash on the way leads here again.
    fn afresh_if_misread(mut self) -> Result<Self, Error> {
        let search = self.load(self.configured(|search| search))?.ok_or(Error::Stopped)?;
        if !was_misread(&self.manifest.identity, &search) {
            return Ok(self);
        }
        let path = self.dir.join(MANIFEST);
        let mut slot = Slot::claim(&path)?;
        if !Manifest::read(&path)?.is_version_1 {
            return Self::open(self.dir);
        }
        let partition = first_partition(&search, &self.product, part_count(self.manifest.parts)?)?;
        let parts = self.parts_dir();
        self.misread_parts = parts.exists().then(|| rename_aside(&parts)).transpose()?;
        fs::create_dir(&parts).map_err(Error::writing(&parts))?;
        let identity = Identity::new(&search, self.product.style());
        self.manifest = Manifest {
            id: random_id(),
            has_beginnings: true,
            identity,
            is_version_1: false,
            ..self.manifest
        };
        self.write_parts(0, None, &partition.hands)?;
        slot.replace(&self.manifest.seal()).map(|()| self)
    }

    /// What a user should know about the opening of the job.
    pub fn notice(&self) -> Option<Notice> {
        self.misread_parts.clone().map(|parts| Notice::BegunAfresh(vec![parts]))
    }

    /// What the job makes.
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// Replaces what is left of `part` by `parts` new parts, and returns their numbers. The part keeps the
    /// models that it has found, and must not be running. `configure` is as for [`run`](Self::run).
    pub fn split(
        &self,
        part: usize,
        parts: usize,
        configure: impl FnOnce(Search) -> Search,
    ) -> Result<Vec<usize>, Error> {
        let count = part_count(parts)?;
        let search = self.load_for_search(self.configured(configure))?.ok_or(Error::Stopped)?;
        let setup = Setup::new(&search, self.product.detail())?;
        let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
        let (keeper, mut position) = self.claim(part, &run, Checkpoint::DEFAULT_INTERVAL)?;
        if position.is_done() {
            return Err(Refusal::NothingLeft.at(&self.checkpoint_path(part)));
        }
        let positions = partition(&run, &position, count)?.hands;
        let next = self.parts()?.last().map_or(0, |last| last.number + 1);
        let children = self.write_parts(next, Some(part), &positions)?;
        (position.phase, position.open, position.share) =
            (Phase::Done(Outcome::Complete), Vec::new(), position.share * position.share_done());
        keeper.hand_over(&children, &position).map(|()| children)
    }

    /// The job's search with the caller's way of running it, as yet without its program.
    pub(super) fn configured(&self, configure: impl FnOnce(Search) -> Search) -> Search {
        let mut search = Search::new(Program::new());
        search.query = self.query.clone();
        let mut search = configure(search);
        search.check |= self.manifest.check;
        search
    }

    /// Gives `search` the job's program, unless it is stopped while that is read.
    pub(super) fn load(&self, mut search: Search) -> Result<Option<Search>, Error> {
        search.assumptions.clear();
        let path = self.dir.join(PROGRAM);
        let file = File::open(&path).map_err(|error| self.lost(&path, error))?;
        let load = move |_: &Control| Some(Loader::new().grounder(false).reader(PROGRAM, file).load());
        let Some(program) = search.control.clone().unwrap_or_default().unless_stopped(load) else {
            return Ok(None);
        };
        let is_own = |program: &Program| Some(program.fingerprint()) == self.manifest.identity.fingerprint();
        // The file of a job that was made afresh has the program from before its names were merged.
        let search = program
            .ok()
            .map(|program| (is_own(&program), search.with_program(program).with_merged_targets()));
        let search = search.filter(|(was_own, search)| *was_own || is_own(&search.program));
        Ok(Some(search.ok_or_else(|| damaged(&path, "it is not the job's program"))?.1))
    }

    /// Like [`Self::load`], with the job's warm start.
    pub(super) fn load_for_search(&self, search: Search) -> Result<Option<Search>, Error> {
        Ok(self.load(search)?.map(|mut search| {
            search.warm_start =
                warm_start_file::read(&self.manifest.id, &self.dir.join(WARM_START)).map(Arc::new);
            search
        }))
    }

    /// A file that the job should have cannot be opened.
    pub(super) fn lost(&self, path: &Path, error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::NotFound => Refusal::Incomplete(path.to_owned()).at(&self.dir),
            _ => Error::reading(path)(error),
        }
    }

    /// Whether `path` leads to one of the job's own files.
    pub(super) fn owns(&self, path: &Path) -> bool {
        let mut own = [MANIFEST, PROGRAM, WARM_START, PARTS]
            .into_iter()
            .filter_map(|name| self.dir.join(name).canonicalize().ok());
        path.canonicalize().is_ok_and(|path| own.any(|own| path.starts_with(own)))
    }

    pub(super) fn parts_dir(&self) -> PathBuf {
        self.dir.join(PARTS)
    }

    pub(super) fn checkpoint_path(&self, part: usize) -> PathBuf {
        self.parts_dir().join(format!("{part}.checkpoint"))
    }

    pub(super) fn keeps_rows(&self) -> bool {
        self.product.detail().delivers()
    }
}
