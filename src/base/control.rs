//! Watching and stopping a search from another thread.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crossbeam::channel::{self, RecvTimeoutError};
use num_bigint::BigUint;
use parking_lot::Mutex;

use super::forecast::Forecast;

/// The interval at which a waiting thread checks whether it has to stop.
pub(crate) const POLL: Duration = Duration::from_millis(10);
/// Work that takes less than this is finished even after a stop, so that nothing is lost or left behind.
const GRACE: Duration = Duration::from_millis(200);

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Nothing is left to search.
    Complete,
    /// The search has found as many models as were asked for.
    Limit,
    /// The search was cancelled, or the consumer of its models wanted no more.
    Cancelled,
    /// The search reached its time limit.
    TimeLimit,
}

impl Outcome {
    /// Whether the search did all that was asked of it.
    pub fn is_finished(self) -> bool {
        matches!(self, Self::Complete | Self::Limit)
    }
}

/// The stages of a search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Simplifying the program.
    #[default]
    Preparing,
    /// Looking for the least cost.
    Optimizing,
    /// Listing, counting or compiling models, or narrowing down consequences.
    Searching,
    /// Drawing samples. [`Progress::models`] counts the samples drawn so far.
    Sampling,
}

/// The progress of a search.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The current stage of the search.
    pub stage: Stage,
    /// The number of models found so far, including those of earlier runs from the same checkpoint.
    pub models: BigUint,
    /// The share of this stage that is done, from 0 to 1. For the branching algorithms it is an estimate.
    pub share: f64,
    /// The least cost so far, highest priority first.
    pub costs: Option<Vec<i64>>,
    /// While optimising, a lower bound on the cost of every model, compared lexicographically by priority.
    pub lower_bound: Option<Vec<i64>>,
    /// While computing consequences, the number of shown atoms that are still undecided.
    pub undecided: Option<u64>,
    /// An estimate of the remaining work, while [`Algorithm::Auto`](crate::Algorithm::Auto) lists without a limit.
    pub forecast: Option<Forecast>,
}

/// A handle to cancel a search and to watch its progress. Clones refer to the same search.
///
/// ```
/// use stablemate::{Control, Outcome, Program, Search};
///
/// let control = Control::new();
/// let search = Search::new(Program::new()).control(&control);
/// control.cancel(); // usually from another thread
/// assert_eq!(search.count()?.outcome, Outcome::Cancelled);
/// assert_eq!(control.progress().share, 0.0);
/// # Ok::<(), stablemate::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Control {
    state: Arc<State>,
    /// For a [`Control::child`], why and when it was stopped on its own. Such a stop does not affect the parent.
    own_stop: Option<Arc<OnceLock<(Outcome, Instant)>>>,
    /// The time at which a handle from [`Control::child_for`] stops on its own.
    own_deadline: Option<Instant>,
}

#[derive(Debug)]
struct State {
    created: Instant,
    time_limit: Option<Duration>,
    is_brief: bool,
    stop: OnceLock<(Outcome, Instant)>,
    progress: Mutex<Progress>,
}

impl Control {
    /// A handle without a time limit.
    pub fn new() -> Self {
        Self::limited(None, false)
    }

    /// A handle that stops its search when `limit` has passed, counted from now.
    pub fn with_time_limit(limit: Duration) -> Self {
        Self::limited(Some(limit), false)
    }

    /// A handle with a time `limit`, for work so short that [`Self::unless_stopped`] runs it without starting a thread.
    pub(crate) fn brief(limit: Duration) -> Self {
        Self::limited(Some(limit), true)
    }

    pub(crate) fn is_brief(&self) -> bool {
        self.state.is_brief
    }

    fn limited(time_limit: Option<Duration>, is_brief: bool) -> Self {
        let created = Instant::now();
        let state =
            State { created, time_limit, is_brief, stop: OnceLock::new(), progress: Mutex::default() };
        Self { state: Arc::new(state), own_stop: None, own_deadline: None }
    }

    /// A handle that shares the progress, the time limit and the cancellation of the root handle. Cancelling the child
    /// stops only the child and its clones.
    pub(crate) fn child(&self) -> Self {
        Self { state: self.state.clone(), own_stop: Some(Arc::default()), own_deadline: None }
    }

    /// A [`Self::child`] whose time runs out after `limit`, counted from now.
    pub(crate) fn child_for(&self, limit: Duration) -> Self {
        Self { own_deadline: Instant::now().checked_add(limit), ..self.child() }
    }

    /// Asks the search to stop between two models, which takes a few milliseconds. This cannot be undone.
    pub fn cancel(&self) {
        self.own_stop
            .as_deref()
            .unwrap_or(&self.state.stop)
            .get_or_init(|| (Outcome::Cancelled, Instant::now()));
    }

    /// Why the search has to stop, if it has to.
    pub fn stopped(&self) -> Option<Outcome> {
        debug_assert!(
            self.own_deadline.is_none() || self.own_stop.is_some(),
            "only a child has its own deadline"
        );
        if self.state.time_limit.is_some_and(|limit| self.elapsed() >= limit) {
            self.state.stop.get_or_init(|| (Outcome::TimeLimit, Instant::now()));
        } else if let (Some(stop), Some(deadline)) = (&self.own_stop, self.own_deadline)
            && Instant::now() >= deadline
        {
            stop.get_or_init(|| (Outcome::TimeLimit, Instant::now()));
        }
        self.stop().map(|&(outcome, _)| outcome)
    }

    /// The progress of the search as of a few milliseconds ago.
    pub fn progress(&self) -> Progress {
        self.state.progress.lock().clone()
    }

    fn stop(&self) -> Option<&(Outcome, Instant)> {
        self.state.stop.get().or_else(|| self.own_stop.as_ref()?.get())
    }

    /// Whether a stop has been recorded. Unlike [`Self::stopped`], this does not read the clock.
    pub(crate) fn has_stopped(&self) -> bool {
        self.stop().is_some()
    }

    /// The time since this handle was made.
    pub fn elapsed(&self) -> Duration {
        self.state.created.elapsed()
    }

    /// The time until the time limit, if there is one.
    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.state.time_limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    pub(crate) fn stopped_for(&self) -> Duration {
        self.stop().map_or(Duration::ZERO, |(_, since)| since.elapsed())
    }

    /// The result of `work`, or `None` soon after the search has to stop. One pass over a huge program takes too long
    /// to wait for, so the work runs on its own thread. After a stop, that thread is detached, and ends when it next
    /// checks the handle.
    pub(crate) fn unless_stopped<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Self) -> Option<T> + Send + 'static,
    ) -> Option<T> {
        if self.is_brief() {
            return work(self);
        }
        let started = Instant::now();
        let (work, (alive, ended)) = (Arc::new(Mutex::new(Some(work))), channel::bounded::<()>(0));
        let (control, shared_work) = (self.clone(), work.clone());
        let spawned = thread::Builder::new().name("stablemate-prepare".into()).spawn(move || {
            let _alive = alive;
            shared_work.lock().take()?(&control)
        });
        // If no thread can be spawned, the work runs here, and a stop has to wait for it.
        let Ok(thread) = spawned else { return work.lock().take()?(self) };
        while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            if self.stopped().is_some() && started.elapsed() >= GRACE {
                return None;
            }
        }
        thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// Whether the stop was requested so long ago that work in progress should be abandoned.
    pub(crate) fn is_overdue(&self) -> bool {
        self.stopped_for() >= GRACE
    }

    /// `None` if the search has to stop, for use with `?`.
    pub(crate) fn proceed(&self) -> Option<()> {
        self.stopped().is_none().then_some(())
    }

    pub(crate) fn publish(&self, progress: Progress) {
        *self.state.progress.lock() = progress;
    }
}

impl Default for Control {
    fn default() -> Self {
        Self::new()
    }
}
