//! `submit`: a job on Slurm, from its parts to its merged file.
//!
//! The task of the merge looks after the job. Whenever the tasks before it have ended and work is left, it submits what
//! has no task, and itself again.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use stablemate::{BigUint, Destination, Error, Part, PartState};

use super::scheduler;
use super::submission::{Submission, unwritable};
use super::task::{Task, Turn};
use super::tries::Tries;
use crate::cli::failure::{Exit, Failure, tell};
use crate::cli::jobs::Running;

/// How many seconds the merge waits for a part that runs outside the queue.
const PATIENCE: u64 = 60;
/// The seconds that the merge waits for Slurm, after each time that it has failed or refused.
const RETRIES: [u64; 7] = [1, 2, 4, 8, 16, 32, 64];
/// The pauses of `--wait` grow within these bounds.
const PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(30));

#[derive(Debug, clap::Args)]
#[command(mut_arg("time_limit", |arg| arg.help("End each turn of a task after this long [default: shortly before Slurm would]")))]
pub struct Submit {
    /// The directory of the job
    job: PathBuf,
    /// Merge the models into this file; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Return once the file is merged, or with 75 once the job has ended without it
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    running: Running,
    /// The scripts of the tasks give `merge`, or the part that has the index 0
    #[arg(long, hide = true, require_equals = true)]
    as_task: Option<String>,
    /// For sbatch, such as --time=4:00:00 --cpus-per-task=16
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    options: Vec<OsString>,
}

impl Submit {
    pub fn run(self) -> Result<Exit, Failure> {
        let is_array = |option: &OsString| {
            ["-a", "--array"].iter().any(|name| option.to_string_lossy().starts_with(name))
        };
        if self.output.as_os_str() == "-" {
            return Err(Failure::usage("the merge runs on another machine, so it needs a file"));
        } else if self.options.iter().any(is_array) {
            return Err(Failure::usage("submit makes the arrays itself; leave out --array"));
        }
        let words = std::env::args_os()
            .skip_while(|word| word != "submit")
            .skip(1 + usize::from(self.as_task.is_some()));
        let submission = Submission::new(&self.job, &self.output, words.collect(), self.options.clone())?;
        let Some(role) = &self.as_task else { return self.start(&submission) };
        let (submission, turn) = (&submission.within_task(), Turn::begin(&self.running)?);
        match role.parse::<usize>() {
            Ok(offset) => {
                let index = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|index| index.parse().ok());
                Task { submission, turn, part: offset + index.unwrap_or(0) }.run()
            }
            Err(_) => self
                .persevere(submission, &turn)
                .inspect_err(|failure| Tries::of_merge(&submission.dir).note_failure(failure.message())),
        }
    }

    fn start(&self, submission: &Submission) -> Result<Exit, Failure> {
        Destination::File(self.output.clone()).probe()?;
        // What is printed is only news, and the submission goes on if nobody reads it.
        let say = |line: String| drop(writeln!(io::stdout(), "{line}"));
        // A part that ends between the two looks must not seem to have no task.
        let (queue, parts) = (submission.queue()?, submission.job.parts()?);
        let (mark, output) = (submission.merge_mark(), self.output.display());
        if mark.exists() && self.output.exists() && parts.iter().all(Part::is_finished) {
            say(format!("the job is finished, and merged into {output}"));
            return Ok(Exit::Finished);
        } else if mark.exists() {
            fs::remove_file(&mark).map_err(unwritable(&mark))?;
        }
        let idle = queue.neglected(&parts).into_iter().filter(|part| part.state != PartState::Running);
        let idle: Vec<usize> = idle.map(|part| part.number).collect();
        idle.iter().for_each(|&part| Tries::of(&submission.dir, part).forget());
        Tries::of_merge(&submission.dir).forget();
        submission.submit_parts(&idle, say)?;
        say(match queue.merges.iter().find(|merge| !merge.is_ending) {
            Some(merge) => format!("the merge into {output} is queued already, as job {}", merge.id),
            None => format!(
                "submitted the merge into {output} as job {}",
                submission.submit_merge(&submission.queue()?, 0)?
            ),
        });
        say(format!("to stop it all: scancel --name {}", submission.name));
        if self.wait { self.wait_for(submission) } else { Ok(Exit::Finished) }
    }

    fn wait_for(&self, submission: &Submission) -> Result<Exit, Failure> {
        let mut pause = PAUSES.0;
        // A controller that is busy for a while does not end the job.
        while !submission.queue().is_ok_and(|queue| queue.merges.is_empty()) {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.05).min(PAUSES.1);
        }
        if submission.merge_mark().exists() {
            return Ok(Exit::Finished);
        }
        let job = self.job.display();
        Err(Failure::new(
            Exit::Stopped,
            format_args!(
                "the job has ended unmerged\nhelp: see `stablemate status {job}` and {job}/logs/merge.log"
            ),
        ))
    }

    /// Nobody else looks after the job, so a controller that is busy for a while must not end this. Each try looks at the queue
    /// anew, since a call that has timed out may have had its effect.
    fn persevere(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let mut pauses = RETRIES.into_iter();
        loop {
            let result = self.look_after(submission, turn);
            let failure =
                result.as_ref().err().filter(|failure| failure.is_unavailable() && !turn.is_cancelled());
            let Some((failure, pause)) = failure.zip(pauses.next()) else { return result };
            tell("note", failure.message());
            std::thread::sleep(Duration::from_secs(pause));
        }
    }

    fn look_after(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let (queue, parts) = (submission.queue(), submission.job.parts()?);
        if parts.iter().all(Part::is_finished) {
            return self.merge(submission, turn);
        }
        let queue = queue?;
        let (outside, idle): (Vec<&Part>, _) =
            queue.neglected(&parts).iter().partition(|part| part.state == PartState::Running);
        let (mut again, mut given_up) = (Vec::new(), Vec::new());
        for part in idle {
            let tries = Tries::of(&submission.dir, part.number);
            if tries.given_up().is_none() && tries.allow_another(part).map_err(unwritable(&submission.dir))? {
                again.push(part);
            } else {
                tell(&format!("part {} is given up", part.number), tries.given_up().unwrap_or_default());
                given_up.push(part.number);
            }
        }
        if queue.parts.is_empty() && outside.is_empty() && again.is_empty() {
            return Err(Error::Unfinished(given_up).into());
        }
        let numbers: Vec<usize> = again.iter().map(|part| part.number).collect();
        match submission.submit_parts(&numbers, |line| tell("note", line)) {
            Ok(()) => again
                .iter()
                .try_for_each(|part| Tries::of(&submission.dir, part.number).note_try(part))
                .map_err(unwritable(&submission.dir))?,
            // A limit on the user's tasks passes once the others have ended.
            Err(failure) if !queue.parts.is_empty() => tell("note", failure.message()),
            Err(failure) => return Err(failure),
        }
        come_again(submission, if outside.is_empty() { 0 } else { PATIENCE })
    }

    fn merge(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let (watch, mark) = (turn.watch()?, submission.merge_mark());
        let merged = submission
            .job
            .merge(Destination::File(self.output.clone()), |search| turn.configure(search, &watch));
        drop(watch);
        let tries = Tries::of_merge(&submission.dir);
        let models = match merged {
            Ok(summary) if summary.outcome.is_finished() => {
                tries.forget();
                tell("merged", format_args!("{} models into {}", summary.models, self.output.display()));
                return fs::write(&mark, "").map_err(unwritable(&mark)).map(|()| Exit::Finished);
            }
            Ok(summary) if !turn.is_cancelled() => summary.models,
            Err(Error::Stopped) if !turn.is_cancelled() => BigUint::ZERO,
            merged => return Ok(Exit::after(&merged?)),
        };
        match tries.allow_another_merge(&models).map_err(unwritable(&submission.dir))? {
            true => come_again(submission, 0),
            false => Err(Failure::new(
                Exit::Stopped,
                "it gains nothing within its time limit\nhelp: ask for more time",
            )),
        }
    }
}

fn come_again(submission: &Submission, delay: u64) -> Result<Exit, Failure> {
    match submission.submit_merge(&submission.queue()?, delay) {
        Ok(id) => tell("note", format_args!("the merge goes on as job {id}")),
        Err(failure) => {
            tell("note", failure.message());
            scheduler::requeue_self()?;
        }
    }
    Ok(Exit::Finished)
}
