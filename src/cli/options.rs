//! The groups of options that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use stablemate::{Algorithm, Checkpoint, Control, Optimization, Projection, Search, Simd, Spawn};

use super::failure::Failure;
use super::progress::When;
use super::values::{self, OptMode, Project, one_of};

/// The options that select the models.
#[derive(Debug, clap::Args)]
pub struct Selection {
    /// One model per projection: auto, show or project
    #[arg(long, value_name = "MODE", num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(value_parser = values::project)]
    project: Option<Project>,
    #[arg(long, hide = true, overrides_with = "project")]
    no_project: bool,
    /// Keep only the models whose set of shown or projected atoms is subset-minimal
    #[arg(long, value_name = "ATOMS", num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(value_parser = values::targets(), hide_short_help = true, conflicts_with = "maximal")]
    minimal: Option<Projection>,
    /// Keep only the models whose set of shown or projected atoms is subset-maximal
    #[arg(long, value_name = "ATOMS", num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(value_parser = values::targets(), hide_short_help = true)]
    maximal: Option<Projection>,
    /// How to treat minimize statements. By default only the optimal models are listed. As in clasp, opt lists
    /// improving models, optN lists improving models and then all optimal ones, enum lists all models with their costs,
    /// and ignore drops the statements. A cost bound may follow, as in enum,5,0
    #[arg(long, value_name = "MODE", value_parser = values::opt_mode, hide_short_help = true)]
    opt_mode: Option<OptMode>,
    /// The search algorithm: auto is the fastest in practice, and the others have worst-case bounds
    #[arg(long, value_name = "NAME", default_value = "auto", hide_short_help = true)]
    #[arg(value_parser = one_of(Algorithm::ALL.iter().map(|&algorithm| (algorithm.name(), algorithm))))]
    pub algorithm: Algorithm,
}

impl Selection {
    pub fn optimization(&self) -> Option<Optimization> {
        self.opt_mode.as_ref().map(|mode| mode.optimization)
    }

    pub fn projection(&self) -> Option<Projection> {
        self.project.and_then(|project| project.0)
    }

    /// The option that asks for minimal or maximal sets, if one was given.
    pub fn inclusion(&self) -> Option<&'static str> {
        self.minimal.map(|_| "--minimal").or(self.maximal.map(|_| "--maximal"))
    }

    /// The name of one selection option that was given, if there is any.
    pub fn given(&self) -> Option<&'static str> {
        let projects = (self.project.is_some() || self.no_project).then_some("--project");
        let algorithm = (self.algorithm != Algorithm::Auto).then_some("--algorithm");
        projects.or(self.opt_mode.as_ref().map(|_| "--opt-mode")).or(self.inclusion()).or(algorithm)
    }

    /// Rejects the options that need `--algorithm auto` if another algorithm is selected. `also` names an additional
    /// such option that the caller was given.
    pub fn validate(&self, also: Option<&str>) -> Result<(), Failure> {
        let projects = self.projection().map(|_| "--project");
        let optimizes =
            self.optimization().filter(|&mode| mode != Optimization::Ignore).map(|_| "--opt-mode");
        match projects
            .or(optimizes)
            .or(self.inclusion())
            .or(also)
            .filter(|_| self.algorithm != Algorithm::Auto)
        {
            Some(option) => Err(Failure::usage(format_args!("{option} works only with `--algorithm auto`"))),
            None => Ok(()),
        }
    }

    pub fn apply(&self, mut search: Search) -> Search {
        search = match self.project {
            Some(Project(Some(projection))) => search.project(projection),
            None if !self.no_project => search,
            _ => search.unprojected(),
        };
        search = self.minimal.into_iter().fold(search, Search::minimal);
        search = self.maximal.into_iter().fold(search, Search::maximal);
        if let Some(OptMode { optimization, bound }) = &self.opt_mode {
            search = search.optimization(*optimization).cost_bound(bound);
        }
        search.algorithm(self.algorithm)
    }
}

/// The options that control how the search runs. None of them changes the set of models.
#[derive(Debug, clap::Args)]
pub struct Execution {
    /// Worker threads [default: all available CPU cores]
    #[arg(short, long, value_name = "N", alias = "parallel-mode", value_parser = values::threads)]
    pub threads: Option<usize>,
    /// Stop cleanly after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = values::time_limit, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// When to turn a branch into a task: only if a worker is idle (demand), or always (eager)
    #[arg(long, value_name = "WHEN", default_value = "demand", hide_short_help = true)]
    #[arg(value_parser = one_of([("demand", Spawn::Demand), ("eager", Spawn::Eager)]))]
    spawn: Spawn,
    /// Force a SIMD instruction set
    #[arg(long, value_name = "KERNEL", default_value = "auto", hide_short_help = true)]
    #[arg(value_parser = one_of([
        ("auto", Simd::Auto),
        ("avx512", Simd::Avx512),
        ("avx2", Simd::Avx2),
        ("portable", Simd::Portable),
    ]))]
    simd: Simd,
    /// Verify each model against the definition of a stable model before printing it
    #[arg(long, hide_short_help = true)]
    pub check: bool,
    /// Show progress on standard error: a bar on a terminal, and otherwise an occasional line
    #[arg(long, value_name = "WHEN", default_value = "auto", hide_short_help = true)]
    pub progress: When,
    /// Set tuning parameters, for tests and benchmarks; `--tune help` lists them
    #[arg(long, value_name = "NAME=VALUE,...", value_parser = values::tuning, hide = true)]
    tune: Vec<String>,
}

impl Execution {
    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit.filter(|limit| !limit.is_zero())
    }

    pub fn control(&self) -> Control {
        self.time_limit().map_or_else(Control::new, Control::with_time_limit)
    }

    pub fn apply(&self, search: Search) -> Search {
        let tuned = self.tune.iter().try_fold(search, |search, settings| search.tune(settings));
        let search = tuned.expect("the settings were tried when they were read");
        search.threads(self.threads.unwrap_or(0)).spawn(self.spawn).simd(self.simd).check(self.check)
    }
}

#[derive(Debug, clap::Args)]
pub struct Memory {
    /// Limit the memory for the counting cache and for a circuit, as in 512M or 4G [default: 2G, or half of what the
    /// process may use]
    #[arg(long = "memory", id = "memory", value_name = "SIZE", value_parser = values::bytes)]
    pub bytes: Option<usize>,
}

impl Memory {
    pub fn apply(&self, search: Search) -> Search {
        self.bytes.into_iter().fold(search, Search::memory)
    }
}

#[derive(Debug, clap::Args)]
pub struct Interval {
    /// The time between saves of the checkpoint [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = values::interval, hide_short_help = true)]
    checkpoint_every: Option<Duration>,
}

impl Interval {
    pub fn get(&self) -> Duration {
        self.checkpoint_every.unwrap_or(Checkpoint::DEFAULT_INTERVAL)
    }
}

/// The options for saving a checkpoint and resuming from it.
#[derive(Debug, clap::Args)]
pub struct Resumption {
    /// Save progress to FILE; the same command resumes
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    interval: Interval,
}

impl Resumption {
    pub fn has_begun(&self) -> bool {
        self.checkpoint.as_ref().is_some_and(|path| path.exists())
    }

    pub fn checkpoint(&self) -> Result<Option<Checkpoint>, Failure> {
        if self.checkpoint.is_none() && self.interval.checkpoint_every.is_some() {
            return Err(Failure::usage("--checkpoint-every saves nothing without --checkpoint FILE"));
        }
        Ok(self.checkpoint.as_ref().map(|path| Checkpoint::new(path).every(self.interval.get())))
    }
}
