//! The task of a part. It runs the part, divides it if that would take too long, and asks for another turn.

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
use crate::cli::jobs::Running;
use crate::cli::progress::When;
use crate::cli::watch::Watch;

/// A task stops a tenth of its time before its limit, within these bounds, to save and to divide.
const MARGINS: (Duration, Duration) = (Duration::from_secs(20), Duration::from_secs(180));
/// The pauses between its looks at the queue grow within these bounds.
const PAUSES: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(600));
/// No part is made for fewer seconds, which would hardly pay for its start.
const LEAST_SECONDS: f64 = 30.0;
const MOST_CHILDREN: usize = 32;
/// Tasks divide only while the queue has fewer than so many for each first part of the job.
const TASKS_PER_PART: usize = 8;

/// One stay on a node.
pub struct Turn<'a> {
    running: &'a Running,
    started: Instant,
    /// How long it may work, and how long it may stay.
    work: Option<Duration>,
    stay: Option<Duration>,
    /// It guards no other data, so relaxed ordering suffices.
    is_cancelled: Arc<AtomicBool>,
}

impl<'a> Turn<'a> {
    pub fn begin(running: &'a Running) -> Result<Self, Failure> {
        let is_cancelled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, is_cancelled.clone()).map_err(|error| {
                Failure::new(Exit::Fault, format_args!("cannot watch for signals: {error}"))
            })?;
        }
        let (started, stay) = (Instant::now(), scheduler::time_left());
        let work = stay.map(|stay| stay - (stay / 10).clamp(MARGINS.0, MARGINS.1).min(stay / 2));
        let work = work.into_iter().chain(running.execution.time_limit()).min();
        Ok(Self { running, started, work, stay, is_cancelled })
    }

    /// Any other stop is a warning of the time limit, which asks for another turn.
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
    /// The one that it was submitted for.
    pub part: usize,
}

/// What is left of a part that was `done` so far when the run under `control` began. Without a forecast, it goes by the pace.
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

    /// `number` is that of the part in hand.
    fn work(&self, number: &mut usize) -> Result<Exit, Failure> {
        let (job, turn) = (&self.submission.job, &self.turn);
        loop {
            let (before, watch) = (self.submission.heir(*number)?, turn.watch()?);
            *number = before.number;
            let ((alive, ended), control) = (channel::bounded(0), watch.control());
            let (summary, wanted) = thread::scope(|scope| {
                let lookout =
                    thread::Builder::new().spawn_scoped(scope, || self.look_out(&before, control, ended));
                let summary =
                    job.run(*number, turn.running.interval.get(), |search| turn.configure(search, &watch));
                drop(alive);
                (summary, lookout.ok().and_then(|lookout| lookout.join().ok()?))
            });
            let (summary, left) = (summary?, seconds_left(control, before.done));
            drop(watch);
            let state = if summary.outcome.is_finished() { "finished" } else { "stopped" };
            tell(&format!("part {number}"), format_args!("{} models, {state}", summary.models));
            if summary.outcome.is_finished() || turn.is_cancelled() {
                return Ok(Exit::after(&summary));
            }
            if !wanted.is_some_and(|parts| self.divide(*number, parts)) {
                return self.ask_for_another_turn(&before, left);
            }
        }
    }

    /// Stops a part that has much left while few others run and none waits. Returns into how many it should be divided.
    fn look_out(&self, part: &Part, control: &Control, ended: Receiver<()>) -> Option<usize> {
        // A count lives on its cache, which new parts would lack.
        let mut pause = Some(PAUSES.0).filter(|_| *self.submission.job.product() != Product::Count)?;
        while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
            pause = pause.mul_f64(1.5).min(PAUSES.1);
            let left = seconds_left(control, part.done);
            let most = if left.is_finite() { (left / LEAST_SECONDS) as usize } else { 0 };
            let Some(Ok(queue)) = (most >= 2).then(|| self.submission.queue()) else { continue };
            let (tasks, width) = (queue.parts.len().max(1), self.submission.job.first_parts().max(2));
            let is_alone = tasks <= width.div_ceil(4) && queue.parts.iter().all(|(_, task)| !task.is_pending);
            if is_alone && self.submission.is_possible() {
                control.cancel();
                return Some((width / tasks).min(most).min(MOST_CHILDREN));
            }
        }
        None
    }

    /// Keeps the first of the new parts, and submits the others. If either fails, the work is only done later.
    fn divide(&self, part: usize, parts: usize) -> bool {
        let children = self
            .turn
            .watch_until(self.turn.stay.map(|stay| stay.saturating_sub(MARGINS.0 / 4)))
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

    fn ask_for_another_turn(&self, before: &Part, seconds_left: f64) -> Result<Exit, Failure> {
        let (submission, after) = (self.submission, self.submission.job.part(before.number)?);
        let has_gained = (&after.models, after.done) != (&before.models, before.done);
        let turns = seconds_left / self.turn.started.elapsed().as_secs_f64();
        // A new part that gains nothing would only be divided again and again.
        if turns > 1.0 && (has_gained || after.number < submission.job.first_parts()) {
            let tasks = submission.queue().map_or(usize::MAX, |queue| queue.parts.len());
            let room = (TASKS_PER_PART * submission.job.first_parts()).saturating_sub(tasks);
            let parts = (turns.ceil() as usize).min(room + 1).min(MOST_CHILDREN);
            if parts >= 2 && submission.is_possible() {
                self.divide(after.number, parts);
            }
        }
        let heir = submission.heir(after.number)?;
        if !has_gained {
            let tries = self.tries(heir.number);
            tries.note_failure("it gains nothing within its time limit; ask for more time");
            if !tries.allow_another(&heir).map_err(unwritable(&submission.dir))? {
                return Ok(Exit::Stopped);
            }
            tries.note_try(&heir).map_err(unwritable(&submission.dir))?;
        }
        if !self.turn.is_cancelled() {
            tell("note", format_args!("requeueing part {}", heir.number));
            // Without that, the merge submits the part again.
            scheduler::requeue_self().unwrap_or_else(|failure| tell("note", failure.message()));
        }
        Ok(Exit::Stopped)
    }
}
