//! The Slurm task that runs one part. It splits the part if that would take too long, and requeues itself if it runs
//! out of time. One execution of a task, from its start on a node to its end, is a *turn*.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};
use signal_hook::consts::{SIGINT, SIGTERM};
use stablemate::{Control, Part, Product, Progress, Search};

use super::scheduler;
use super::submission::{Submission, unwritable};
use super::tries::Tries;
use crate::cli::failure::{Exit, Failure, tell};
use crate::cli::jobs::PartOptions;
use crate::cli::progress::When;
use crate::cli::watch::Watch;

/// The minimum and maximum time that a task reserves before its limit, for saving and splitting its part. Within this
/// range it reserves a tenth of its time.
const MARGINS: (Duration, Duration) = (Duration::from_secs(20), Duration::from_secs(180));
/// The initial and the maximum interval between a task's checks of the queue.
const PAUSES: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(600));
/// The minimum expected run time of a new part. A shorter one would hardly justify the cost of starting it.
const LEAST_SECONDS: f64 = 30.0;
const MOST_CHILDREN: usize = 32;
/// A task that runs out of time splits its part only if the job's queued tasks number fewer than this constant times
/// the job's initial number of parts.
const TASKS_PER_PART: usize = 8;

/// One execution of a task, from its start on a node until it ends or is requeued.
pub struct Turn<'a> {
    running: &'a PartOptions,
    started: Instant,
    /// How long the task may search, which leaves a margin before Slurm's time limit.
    work: Option<Duration>,
    /// The time from the start of the turn until Slurm's time limit.
    allotted: Option<Duration>,
    /// Set by SIGINT and SIGTERM. The flag guards no other data, so relaxed ordering suffices.
    is_cancelled: Arc<AtomicBool>,
}

impl<'a> Turn<'a> {
    pub fn begin(running: &'a PartOptions) -> Result<Self, Failure> {
        let is_cancelled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, is_cancelled.clone()).map_err(|error| {
                Failure::new(Exit::Internal, format_args!("cannot watch for signals: {error}"))
            })?;
        }
        let (started, allotted) = (Instant::now(), scheduler::time_left());
        let work =
            allotted.map(|allotted| allotted - (allotted / 10).clamp(MARGINS.0, MARGINS.1).min(allotted / 2));
        let work = work.into_iter().chain(running.execution.time_limit()).min();
        Ok(Self { running, started, work, allotted, is_cancelled })
    }

    /// Whether the task was cancelled by SIGINT or SIGTERM. A cancelled task ends without being requeued.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    fn watch_until(&self, end: Option<Duration>) -> Result<Watch, Failure> {
        let left = end.map(|end| end.saturating_sub(self.started.elapsed()));
        let watch =
            Watch::start(left.map_or_else(Control::new, Control::with_time_limit), When::Always, false)?;
        if self.is_cancelled() {
            watch.control().cancel();
        }
        Ok(watch)
    }

    pub fn watch(&self) -> Result<Watch, Failure> {
        self.watch_until(self.work)
    }

    pub fn configure(&self, search: Search, watch: &Watch) -> Search {
        self.running.configure(search, watch)
    }
}

pub struct Task<'a> {
    pub submission: &'a Submission,
    pub turn: Turn<'a>,
    /// The number of the part that the task was submitted for.
    pub part: usize,
}

/// Estimates the remaining seconds of a part, of which the fraction `done` was finished when the run under `control`
/// began. Without a forecast, it extrapolates from the progress since then.
fn seconds_left(control: &Control, done: f64) -> f64 {
    let Progress { share, forecast, .. } = control.progress();
    match forecast.map(|forecast| forecast.seconds_left).filter(|left| left.high.is_finite()) {
        Some(left) => left.mid,
        None if share > done => control.elapsed().as_secs_f64() * (1.0 - share) / (share - done),
        None => f64::INFINITY,
    }
}

impl Task<'_> {
    pub fn run(&self) -> Result<Exit, Failure> {
        let mut number = self.part;
        self.work(&mut number).inspect_err(|failure| self.tries(number).note_failure(failure.message()))
    }

    fn tries(&self, part: usize) -> Tries {
        Tries::of(&self.submission.dir, part)
    }

    /// Runs the part `number`, and after each split continues with the first of the new parts. Keeps `number` up to
    /// date, so that an error is logged for the right part.
    fn work(&self, number: &mut usize) -> Result<Exit, Failure> {
        let (job, turn) = (&self.submission.job, &self.turn);
        loop {
            let (before, watch) = (self.submission.successor(*number)?, turn.watch()?);
            *number = before.number;
            let ((alive, ended), control) = (channel::bounded(0), watch.control());
            let (summary, wanted) = thread::scope(|scope| {
                let monitor =
                    thread::Builder::new().spawn_scoped(scope, || self.monitor(&before, control, ended));
                let summary =
                    job.run(*number, turn.running.interval.get(), |search| turn.configure(search, &watch));
                drop(alive);
                (summary, monitor.ok().and_then(|monitor| monitor.join().ok()?))
            });
            let (summary, left) = (summary?, seconds_left(control, before.done));
            drop(watch);
            let state = if summary.outcome.is_finished() { "finished" } else { "stopped" };
            tell(&format!("part {number}"), format_args!("{} models, {state}", summary.models));
            if summary.outcome.is_finished() || turn.is_cancelled() {
                return Ok(Exit::after(&summary));
            }
            if !wanted.is_some_and(|parts| self.divide(*number, parts)) {
                return self.requeue(&before, left);
            }
        }
    }

    /// Stops the run of `part` if much work remains while few other tasks are running and none is pending. Returns the
    /// number of parts to split it into, or `None` if it did not stop the run. It never stops a count.
    fn monitor(&self, part: &Part, control: &Control, ended: Receiver<()>) -> Option<usize> {
        // A count is not interrupted for splitting: its speed depends on its cache, which the new parts would lack.
        let mut pause = Some(PAUSES.0).filter(|_| *self.submission.job.product() != Product::Count)?;
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            pause = pause.mul_f64(1.5).min(PAUSES.1);
            let left = seconds_left(control, part.done);
            let most = if left.is_finite() { (left / LEAST_SECONDS) as usize } else { 0 };
            let Some(Ok(queue)) = (most >= 2).then(|| self.submission.queue()) else { continue };
            let (tasks, width) = (queue.parts.len().max(1), self.submission.job.first_parts().max(2));
            let is_alone = tasks <= width.div_ceil(4) && queue.parts.iter().all(|(_, task)| !task.is_pending);
            if is_alone && self.submission.can_submit() {
                control.cancel();
                return Some((width / tasks).min(most).min(MOST_CHILDREN));
            }
        }
        None
    }

    /// Splits `part`, keeps the first new part for this task, and submits the others. Returns whether both steps
    /// succeeded. A failure only delays the work.
    fn divide(&self, part: usize, parts: usize) -> bool {
        let children = self
            .turn
            .watch_until(self.turn.allotted.map(|allotted| allotted.saturating_sub(MARGINS.0 / 4)))
            .and_then(|watch| {
                Ok(self.submission.job.split(part, parts, |search| self.turn.configure(search, &watch))?)
            });
        let label = format!("part {part}");
        let submitted = children.and_then(|children| {
            tell(&label, format_args!("divided into the parts {}", scheduler::ranges(&children, 0)));
            self.submission.submit_parts(&children[1..], |line| tell(&label, line))
        });
        submitted.inspect_err(|failure| tell("note", failure.message())).is_ok()
    }

    fn requeue(&self, before: &Part, seconds_left: f64) -> Result<Exit, Failure> {
        let (submission, after) = (self.submission, self.submission.job.part(before.number)?);
        let has_progressed = (&after.models, after.done) != (&before.models, before.done);
        let turns = seconds_left / self.turn.started.elapsed().as_secs_f64();
        // A part that came from a split and made no progress is not split again, since that could repeat forever.
        if turns > 1.0 && (has_progressed || after.number < submission.job.first_parts()) {
            let tasks = submission.queue().map_or(usize::MAX, |queue| queue.parts.len());
            let room = (TASKS_PER_PART * submission.job.first_parts()).saturating_sub(tasks);
            let parts = (turns.ceil() as usize).min(room + 1).min(MOST_CHILDREN);
            if parts >= 2 && submission.can_submit() {
                self.divide(after.number, parts);
            }
        }
        let successor = submission.successor(after.number)?;
        if !has_progressed {
            let tries = self.tries(successor.number);
            tries.note_failure("it gains nothing within its time limit; ask for more time");
            if !tries.allow_another(&successor).map_err(unwritable(&submission.dir))? {
                return Ok(Exit::Stopped);
            }
            tries.note_try(&successor).map_err(unwritable(&submission.dir))?;
        }
        if !self.turn.is_cancelled() {
            tell("note", format_args!("requeueing part {}", successor.number));
            // If requeueing fails, the merge task submits the part again.
            scheduler::requeue_self().unwrap_or_else(|failure| tell("note", failure.message()));
        }
        Ok(Exit::Stopped)
    }
}
