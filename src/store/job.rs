//! A job: a directory with a program, its options, and a checkpoint for each part.
//!
//! The manifest is written last, and afterwards only a migration changes it. It gives the number of initial parts.
//! Splitting a part takes effect atomically, when that part's checkpoint lists its children, so a crash during a split
//! leaves only files that nothing refers to. The part numbers of such files are never reused, since a run may still
//! write to the files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::envelope::{Stored, damaged};
use super::identity::Identity;
use super::initial_checkpoints::InitialCheckpoints;
use super::locked_file::LockedFile;
use super::saved::{PartInfo, Saved};
use super::split::{Partition, partition};
use super::warm_start_file;
use crate::api::output::{Style, durable};
use crate::api::{
    Delivery, Detail, Error, Notice, Optimization, Position, Query, Refusal, Run, Search, Setup,
};
use crate::base::{Control, Sources};
use crate::program::Program;
use crate::program::input::Loader;

pub(super) const MANIFEST: &str = "job";
const PROGRAM: &str = "program.aspif.zst";
/// The file that caches the preprocessed problem for all parts. Jobs of earlier releases use this name, so it stays.
const WARM_START: &str = "groundwork";
const PARTS: &str = "parts";
/// The limit on the parts of one split, far above the largest job array that a scheduler accepts.
const MOST_PARTS: usize = 1_000_000;

/// What a [`Job`] produces when its parts are merged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Product {
    /// The models, written in the given style.
    Models(Style),
    /// The number of models, as [`Search::count`] computes it.
    Count,
}

/// A search that is split into independent parts, and stored in a directory. Any machine that can access the directory
/// can run, stop and resume the parts. When all are finished, [`merge`](Self::merge) writes the result.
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
    pub(super) dir: PathBuf,
    pub(super) manifest: Manifest,
    pub(super) query: Query,
    product: Product,
    /// The message for the user, if `open` had to discard the parts that an earlier release created.
    pub(super) notice: Option<Notice>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// A random identifier, which distinguishes the parts of two jobs even if the jobs are otherwise equal.
    pub id: String,
    /// The number of initial parts.
    pub parts: usize,
    /// Whether every split has stored the initial checkpoints of its parts. If not, `migrate` stores each part's
    /// initial checkpoint when the part first runs.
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
    /// Whether the manifest was read from a file of version 1. Only `migrate` interprets it.
    #[serde(skip)]
    pub is_version_1: bool,
}

impl Stored for Manifest {
    const KIND: &str = "job";
    const VERSION: u32 = 2;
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

pub(super) fn part_count(parts: usize) -> Result<NonZeroUsize, Error> {
    let parts = NonZeroUsize::new(parts).filter(|parts| parts.get() <= MOST_PARTS);
    parts.ok_or_else(|| Error::Options(format!("the number of parts must be from 1 to {MOST_PARTS}")))
}

/// Divides a whole search into `parts` parts. If the search is for optimal models, the optimum is proved first.
pub(super) fn first_partition(
    search: &Search,
    product: &Product,
    parts: NonZeroUsize,
) -> Result<Partition, Error> {
    let setup = Setup::new(search, product.detail())?;
    product.style().map_or(Ok(()), |style| setup.require_resumable(style))?;
    let run = Run::new(&setup)?.ok_or(Error::Stopped)?;
    let mut position = run.start();
    run.optimize(&mut position, &mut Delivery::none(None))?;
    partition(&run, &position, parts)
}

pub(super) fn random_id() -> String {
    format!("{:016x}", fastrand::u64(..))
}

impl Job {
    /// Creates a job with parts 0 to `parts - 1` in `dir`, which must be new or empty. If the search is for optimal
    /// models, this call first proves the optimum.
    ///
    /// Fails with [`Error::Options`] if the search has a [`limit`](Search::limit), computes consequences or uses
    /// [`Optimization::Improving`], or if `parts` is not between 1 and 1,000,000.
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
        let job = Self { dir, manifest, query, product, notice: None };
        fs::create_dir_all(&job.dir).map_err(Error::writing(&job.dir))?;
        // If two processes create the same job at once, only one succeeds in creating this directory.
        fs::create_dir(job.dir.join(PARTS)).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Refusal::Occupied.at(&job.dir),
            _ => Error::writing(&job.dir)(error),
        })?;
        job.write_files(search, &partition).inspect_err(|_| {
            // Remove the partial job, which would block the next attempt.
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
        self.write_parts(0, None, &partition.positions)?;
        LockedFile::claim(&self.dir.join(MANIFEST))?.replace(&self.manifest.seal())
    }

    /// Creates a part for each position, and returns their numbers: the lowest from `next` on that no other split has
    /// taken.
    pub(super) fn write_parts(
        &self,
        mut next: usize,
        parent: Option<usize>,
        positions: &[Position],
    ) -> Result<Vec<usize>, Error> {
        let mut initial = BTreeMap::new();
        while let Some(position) = positions.get(initial.len()) {
            let (number, path) = (next, self.checkpoint_path(next));
            next += 1;
            let mut file = match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                file => file.map_err(Error::writing(&path))?,
            };
            let info = PartInfo { job: self.manifest.id.clone(), number, parent, children: Vec::new() };
            let saved = Saved::new(self.manifest.identity.clone(), Some(info), position);
            debug_assert!(
                !saved.has_begun() && position.totals.visited == 0,
                "a new part starts without models"
            );
            file.write_all(&saved.seal())
                .and_then(|()| durable::close(file))
                .map_err(Error::writing(&path))?;
            initial.insert(number, saved);
        }
        let numbers: Vec<usize> = initial.keys().copied().collect();
        self.sync_parts(&numbers).map_err(Error::writing(&self.dir))?;
        InitialCheckpoints(initial).write(&self.parts_dir()).map(|()| numbers)
    }

    /// Syncs the checkpoints of new parts. Syncing thousands of files one by one can take minutes, while syncing the
    /// whole file system takes seconds.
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

    /// Opens the job in `dir`.
    ///
    /// If the job asks for minimal or maximal sets, and an earlier release compared the sets over the wrong atoms, the
    /// job's parts are moved to `misread-parts` and created again. [`notice`](Self::notice) then reports that.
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
        Self { dir, manifest, query, product, notice: None }.restart_if_misread()
    }

    /// A message for the user, if [`open`](Self::open) had to discard the parts of an earlier release.
    pub fn notice(&self) -> Option<Notice> {
        self.notice.clone()
    }

    /// What the job produces: its models in some style, or their number.
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// The job's search after the caller's `configure`, with an empty program that [`Self::load`] replaces.
    pub(super) fn configured(&self, configure: impl FnOnce(Search) -> Search) -> Search {
        let mut search = Search::new(Program::new());
        search.query = self.query.clone();
        let mut search = configure(search);
        search.check |= self.manifest.check;
        search
    }

    /// Reads the job's program into `search`. Returns `None` if the search is stopped during the reading.
    pub(super) fn load(&self, mut search: Search) -> Result<Option<Search>, Error> {
        search.assumptions.clear();
        let path = self.dir.join(PROGRAM);
        let file = File::open(&path).map_err(|error| self.lost(&path, error))?;
        let load = move |_: &Control| Some(Loader::new().grounder(false).reader(PROGRAM, file).load());
        let Some(program) = search.control.clone().unwrap_or_default().unless_stopped(load) else {
            return Ok(None);
        };
        let is_own = |program: &Program| Some(program.fingerprint()) == self.manifest.identity.fingerprint();
        // Accept the stored program if its fingerprint matches before or after `with_merged_targets`. For a job that
        // `migrate` has split again, the file has the program before that step, and the manifest the one after.
        let search = program
            .ok()
            .map(|program| (is_own(&program), search.with_program(program).with_merged_targets()));
        let search = search.filter(|(was_own, search)| *was_own || is_own(&search.program));
        Ok(Some(search.ok_or_else(|| damaged(&path, "it is not the job's program"))?.1))
    }

    /// Like [`Self::load`], and also reads the job's cache of the preprocessed problem (its warm start).
    pub(super) fn load_for_search(&self, search: Search) -> Result<Option<Search>, Error> {
        Ok(self.load(search)?.map(|mut search| {
            search.warm_start =
                warm_start_file::read(&self.manifest.id, &self.dir.join(WARM_START)).map(Arc::new);
            search
        }))
    }

    /// The error for a file of the job that cannot be opened.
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

    /// Whether the parts store their models, and not only count them.
    pub(super) fn keeps_rows(&self) -> bool {
        self.product.detail().delivers()
    }
}
