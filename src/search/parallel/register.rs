//! The open work of a search. Rayon's queues cannot be listed, so a task carries only a ticket, and its
//! work waits here.
//!
//! A cut needs every unit to hold still. The consumer raises `pausing`; each running task then flushes its
//! models, lists what it has left and parks, and no new task starts. The consumer goes on emptying the
//! channel meanwhile, so that a task that waits for a buffer gets one, and it never waits on this lock's
//! condition itself. So a pause cannot deadlock.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::search::estimate::Survey;
use crate::search::work::{Explorer, Work};

const LONGEST_WARM_UP: Duration = Duration::from_millis(30);

/// The right to claim a unit of work. There is one for each that waits.
#[derive(Debug)]
pub(super) struct Ticket(usize);

pub(super) struct Register<'a> {
    state: Mutex<State>,
    /// It hears of each unit, and says which comes next.
    survey: Option<&'a Survey<'a>>,
    resumed: Condvar,
    threads: usize,
    /// Waiting and running units. This and `pausing` change only under the lock, and workers poll them
    /// without it. Relaxed ordering suffices: a stale value delays a handover or a pause by one slice.
    open: AtomicUsize,
    pausing: AtomicBool,
}

#[derive(Debug, Default)]
struct State {
    waiting: BTreeMap<usize, Work>,
    /// How many units there have been, which is the number of the next.
    units: usize,
    running: usize,
    parked: usize,
    /// What the parked tasks have left.
    parked_work: Vec<Work>,
    pauses: u64,
    /// What the stopped tasks have left, if any has stopped.
    returned: Option<Vec<Work>>,
}

/// The policy of donation on demand: there should be a unit for each worker.
pub(super) fn is_short_of_work(open_units: usize, workers: usize) -> bool {
    open_units < workers
}

/// A warm-up is counted in effort, which leaves out the time that it takes to deliver models. So the clock ends it too.
pub(super) fn may_donate(explorer: &dyn Explorer, busy: Duration) -> bool {
    busy >= LONGEST_WARM_UP || !explorer.is_warming_up()
}

impl<'a> Register<'a> {
    pub fn new(threads: usize, survey: Option<&'a Survey<'a>>) -> Self {
        let (open, pausing) = Default::default();
        Self { state: Mutex::default(), survey, resumed: Condvar::new(), threads, open, pausing }
    }

    /// Takes `work`, which was part of the unit `parent`.
    pub fn add(&self, work: Work, parent: Option<usize>) -> Ticket {
        let mut state = self.state.lock();
        let unit = state.units;
        state.units += 1;
        self.survey.inspect(|survey| survey.add(parent, work.path().cloned()));
        state.waiting.insert(unit, work);
        self.open.fetch_add(1, Ordering::Relaxed);
        Ticket(unit)
    }

    /// The unit that the survey wants `worker` to have, or else the one that the ticket came with, or else the newest.
    pub fn claim(&self, Ticket(own): Ticket, worker: usize) -> (usize, Work) {
        let mut state = self.state.lock();
        self.resumed.wait_while(&mut state, |_| self.is_pausing());
        state.running += 1;
        let wanted = self.survey.and_then(|survey| survey.next(worker)).unwrap_or(own);
        let claimed = state.waiting.remove_entry(&wanted).or_else(|| state.waiting.pop_last());
        let (unit, work) = claimed.expect("a unit waits for each ticket");
        self.survey.inspect(|survey| survey.begin(unit, worker));
        (unit, work)
    }

    /// Ends a task. One that was stopped gives back what it has `left`.
    pub fn release(&self, left: Option<Vec<Work>>) {
        let mut state = self.state.lock();
        state.running -= 1;
        self.open.fetch_sub(1, Ordering::Relaxed);
        if let Some(left) = left {
            state.returned.get_or_insert_default().extend(left);
        }
    }

    pub fn has_idle_worker(&self) -> bool {
        is_short_of_work(self.open.load(Ordering::Relaxed), self.threads)
    }

    pub fn is_pausing(&self) -> bool {
        self.pausing.load(Ordering::Relaxed)
    }

    pub fn pause(&self) {
        let _state = self.state.lock();
        self.pausing.store(true, Ordering::Relaxed);
    }

    /// Holds a running task, which has `left` to do, until the pause is over.
    pub fn park(&self, left: Vec<Work>) {
        let mut state = self.state.lock();
        if self.is_pausing() {
            state.parked += 1;
            state.parked_work.extend(left);
            let pause = state.pauses;
            self.resumed.wait_while(&mut state, |state| state.pauses == pause);
        }
    }

    /// All the open work, once every running task has parked.
    pub fn cut(&self) -> Option<Vec<Work>> {
        let mut state = self.state.lock();
        (state.parked == state.running).then(|| {
            let parked = std::mem::take(&mut state.parked_work);
            state.waiting.values().chain(state.returned.iter().flatten()).cloned().chain(parked).collect()
        })
    }

    pub fn resume(&self) {
        let mut state = self.state.lock();
        self.pausing.store(false, Ordering::Relaxed);
        state.pauses += 1;
        state.parked = 0;
        self.resumed.notify_all();
    }

    /// What is left when all tasks have ended, or `None` if all work was done.
    pub fn into_left(self) -> Option<Vec<Work>> {
        let State { waiting, returned, .. } = self.state.into_inner();
        (returned.is_some() || !waiting.is_empty())
            .then(|| waiting.into_values().chain(returned.into_iter().flatten()).collect())
    }
}
