//! `submit`: runs a job on Slurm, from its parts to its merged output file.
//!
//! The merge task also supervises the job. If work remains when the tasks that it waited for have ended, it submits the
//! parts that have no task, and then resubmits itself.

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
use crate::cli::jobs::PartOptions;

/// The delay in seconds before the merge task checks again on a part that is running outside Slurm's queue.
const RECHECK_SECONDS: u64 = 60;
/// The delays in seconds before the merge task retries, after successive failures of a Slurm command.
const RETRIES: [u64; 7] = [1, 2, 4, 8, 16, 32, 64];
/// The initial and the maximum interval between the checks of the queue under `--wait`.
const PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(30));

#[derive(Debug, clap::Args)]
#[command(mut_arg("time_limit", |arg| arg.help("Stop and requeue each task after this long [default: shortly before Slurm's time limit]")))]
pub struct Submit {
    /// The directory of the job
    job: PathBuf,
    /// Merge the models into this file; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Wait until the models are merged; exit with 75 if the job ends without a merged file
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    running: PartOptions,
    /// Set by the scripts of the tasks: `merge`, or the number of the part that has the array index 0
    #[arg(long, hide = true, require_equals = true)]
    as_task: Option<String>,
    /// Options to pass to sbatch, such as --time=4:00:00 --cpus-per-task=16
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
                .supervise_with_retries(submission, &turn)
                .inspect_err(|failure| Tries::of_merge(&submission.dir).note_failure(failure.message())),
        }
    }

    fn start(&self, submission: &Submission) -> Result<Exit, Failure> {
        Destination::File(self.output.clone()).probe()?;
        // The printed lines are only informative, so the submission continues even if writing them fails.
        let say = |line: String| drop(writeln!(io::stdout(), "{line}"));
        // The queue is read before the parts' states. Otherwise a part that finished between the two reads would look
        // unfinished and without a task, and would be submitted again.
        let (queue, parts) = (submission.queue()?, submission.job.parts()?);
        let (mark, output) = (submission.merge_marker(), self.output.display());
        if mark.exists() && self.output.exists() && parts.iter().all(Part::is_finished) {
            say(format!("the job is finished, and merged into {output}"));
            return Ok(Exit::Finished);
        } else if mark.exists() {
            fs::remove_file(&mark).map_err(unwritable(&mark))?;
        }
        let idle = queue.without_task(&parts).into_iter().filter(|part| part.state != PartState::Running);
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
        // An error from `squeue` may only mean that Slurm's controller is busy, so the wait continues.
        while !submission.queue().is_ok_and(|queue| queue.merges.is_empty()) {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.05).min(PAUSES.1);
        }
        if submission.merge_marker().exists() {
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

    /// Supervises the job, and retries if a Slurm command fails. Nothing else supervises the job, so a temporarily busy
    /// controller must not end this task. Each try reads the queue again, since a call that timed out may still have
    /// taken effect.
    fn supervise_with_retries(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let mut pauses = RETRIES.into_iter();
        loop {
            let result = self.supervise(submission, turn);
            let failure =
                result.as_ref().err().filter(|failure| failure.is_unavailable() && !turn.is_cancelled());
            let Some((failure, pause)) = failure.zip(pauses.next()) else { return result };
            tell("note", failure.message());
            std::thread::sleep(Duration::from_secs(pause));
        }
    }

    /// Merges the job if all its parts are finished. Otherwise resubmits each unfinished part that has no queued task,
    /// and then resubmits this merge task.
    fn supervise(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let (queue, parts) = (submission.queue(), submission.job.parts()?);
        if parts.iter().all(Part::is_finished) {
            return self.merge(submission, turn);
        }
        let queue = queue?;
        let (outside, idle): (Vec<&Part>, _) =
            queue.without_task(&parts).iter().partition(|part| part.state == PartState::Running);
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
            // Slurm may have refused because the user has too many tasks, so the next merge task tries again.
            Err(failure) if !queue.parts.is_empty() => tell("note", failure.message()),
            Err(failure) => return Err(failure),
        }
        resubmit_merge(submission, if outside.is_empty() { 0 } else { RECHECK_SECONDS })
    }

    fn merge(&self, submission: &Submission, turn: &Turn) -> Result<Exit, Failure> {
        let (watch, mark) = (turn.watch()?, submission.merge_marker());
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
            true => resubmit_merge(submission, 0),
            false => Err(Failure::new(
                Exit::Stopped,
                "it gains nothing within its time limit\nhelp: ask for more time",
            )),
        }
    }
}

fn resubmit_merge(submission: &Submission, delay: u64) -> Result<Exit, Failure> {
    match submission.submit_merge(&submission.queue()?, delay) {
        Ok(id) => tell("note", format_args!("the merge goes on as job {id}")),
        Err(failure) => {
            tell("note", failure.message());
            scheduler::requeue_self()?;
        }
    }
    Ok(Exit::Finished)
}
