//! `split`, `run` and `merge`: the commands for a *job*, which is a search divided into parts for a cluster.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use stablemate::{Format, Job, Product, Search, Style};

use super::appearance::Appearance;
use super::failure::{Exit, Failure, tell};
use super::input::Input;
use super::options::{Execution, Interval, Memory, Selection};
use super::progress::When;
use super::stream::Output;
use super::values::{self, EnumMode, Limit};
use super::watch::Watch;

/// The environment variables in which schedulers put the index of an array task, each with its lowest valid index.
const ARRAY_INDICES: [(&str, usize); 5] = [
    ("SLURM_ARRAY_TASK_ID", 0),
    ("PBS_ARRAY_INDEX", 0),
    ("PBS_ARRAYID", 0),
    ("SGE_TASK_ID", 1),
    ("LSB_JOBINDEX", 1),
];

#[derive(Debug, clap::Args)]
pub struct Split {
    /// The directory for the job; it must be new or empty
    #[arg(long, value_name = "JOB")]
    dir: PathBuf,
    /// How many parts to make
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    parts: u32,
    /// Split the remaining work of this part of an existing job, and print the numbers of the new parts
    #[arg(long, value_name = "I", conflicts_with_all = ["Input", "Selection", "Appearance", "count"])]
    part: Option<usize>,
    /// Count the models instead of listing them
    #[arg(long, conflicts_with = "Appearance")]
    count: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    appearance: Appearance,
    #[command(flatten)]
    execution: Execution,
    #[arg(short = 'n', long, hide = true, value_parser = values::limit, allow_negative_numbers = true)]
    models: Option<Limit>,
    #[arg(short, long, hide = true, value_parser = values::enum_mode(), ignore_case = true)]
    enum_mode: Option<EnumMode>,
}

impl Split {
    pub fn run(self) -> Result<Exit, Failure> {
        let limit = self.models.filter(|limit| limit.0 > Some(0)).map(|_| "-n");
        let enum_mode = self.enum_mode.filter(|&mode| mode != EnumMode::Models).map(|_| "--enum-mode");
        if let Some(option) = limit.or(enum_mode) {
            return Err(Failure::usage(format_args!(
                "a job cannot take {option}, since its parts know nothing of each other\n\
                 help: make that run on one machine, with --checkpoint"
            )));
        }
        self.selection.validate(None)?;
        let watch = Watch::start(self.execution.control(), self.execution.progress, false)?;
        let configure = |search| watch.attach(self.execution.apply(search));
        if let Some(part) = self.part {
            let numbers = open(&self.dir)?.split(part, self.parts as usize, configure)?;
            watch.end_progress();
            numbers.iter().try_for_each(|number| writeln!(io::stdout(), "{number}"))?;
            return Ok(Exit::Finished);
        }
        let product = if self.count {
            Product::Count
        } else {
            Product::Models(self.appearance.style(self.input.name())?)
        };
        let program =
            watch.load(&self.input, self.execution.threads)?.map_err(|_| stablemate::Error::Stopped)?;
        Job::create(
            self.dir,
            &configure(self.selection.apply(Search::new(program))),
            product,
            self.parts as usize,
        )?;
        Ok(Exit::Finished)
    }
}

/// The options for running a part, whether by hand or as a scheduler's task.
#[derive(Debug, clap::Args)]
pub struct PartOptions {
    #[command(flatten)]
    pub interval: Interval,
    #[command(flatten)]
    pub execution: Execution,
    #[command(flatten)]
    memory: Memory,
}

impl PartOptions {
    pub fn configure(&self, search: Search, watch: &Watch) -> Search {
        watch.attach(self.memory.apply(self.execution.apply(search)))
    }
}

#[derive(Debug, clap::Args)]
pub struct Run {
    /// The directory of the job
    job: PathBuf,
    /// The part to run [default: the array index of Slurm or PBS, or the array index of SGE or LSF minus one]
    #[arg(long, value_name = "I")]
    part: Option<usize>,
    /// Run the part again from its beginning; use this if its files are damaged
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    running: PartOptions,
}

impl Run {
    pub fn run(self) -> Result<Exit, Failure> {
        let part = self.part.or_else(array_index).ok_or_else(|| {
            Failure::usage(
                "no part is named\nhelp: give --part I, or run this as a task of a scheduler's array job",
            )
        })?;
        let PartOptions { interval, execution, .. } = &self.running;
        let watch = Watch::start(execution.control(), execution.progress, false)?;
        let job = open(&self.job)?;
        if self.restart {
            job.restart(part)?;
        }
        let summary = job.run(part, interval.get(), |search| self.running.configure(search, &watch))?;
        watch.end_progress();
        let state = if summary.outcome.is_finished() { "finished" } else { "stopped; run it again to go on" };
        tell(&format!("part {part}"), format_args!("{} models, {state}", summary.models));
        Ok(Exit::after(&summary))
    }
}

/// Opens a job. Prints a note if opening has set aside the parts of an earlier release that misread the program.
pub fn open(dir: &Path) -> Result<Job, Failure> {
    let job = Job::open(dir)?;
    job.notice().into_iter().for_each(|notice| tell("note", notice));
    Ok(job)
}

/// The part number given by the scheduler's array index. Outside an array SGE sets `undefined` and LSF sets 0, and both
/// give `None`.
fn array_index() -> Option<usize> {
    ARRAY_INDICES
        .iter()
        .find_map(|&(name, first)| std::env::var(name).ok()?.parse::<usize>().ok()?.checked_sub(first))
}

#[derive(Debug, clap::Args)]
pub struct Merge {
    /// The directory of the job
    job: PathBuf,
    /// Write to FILE; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Worker threads [default: all available CPU cores]
    #[arg(short, long, value_name = "N", value_parser = values::threads)]
    threads: Option<usize>,
    /// Show progress on standard error
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    progress: When,
}

impl Merge {
    pub fn run(self) -> Result<Exit, Failure> {
        let job = open(&self.job)?;
        let style = match job.product() {
            Product::Models(style) => style.clone(),
            _ => Style::from(Format::Nothing),
        };
        let watch = Watch::start(Default::default(), self.progress, false)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        let summary = job
            .merge(output.destination(), |search| watch.attach(search.threads(self.threads.unwrap_or(0))))?;
        output.finish(&summary)
    }
}
