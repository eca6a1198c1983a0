//! The open work of a search. Rayon's queues cannot be listed, so a task carries only a ticket, and its work waits
//! here.
//!
//! A consistent snapshot needs all tasks to pause. The consumer sets `pausing`. Each running task then flushes its
//! models, lists its remaining work and parks, and no new task starts. Meanwhile the consumer keeps emptying the
//! channel, so a task that waits for a buffer gets one, and the consumer never waits on the condition variable. So a
//! pause cannot deadlock.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use parking_lot::{Condvar, Mutex};

use crate::search::estimate::Survey;
use crate::search::work::{Handover, Work};

/// The right to claim a unit of work. There is one ticket for each waiting unit.
#[derive(Debug)]
pub(super) struct Ticket(usize);

pub(super) struct Register<'a> {
    state: Mutex<State>,
    /// The survey, if there is one. It is notified of each new unit, and chooses which unit runs next.
    survey: Option<&'a Survey<'a>>,
    resumed: Condvar,
    threads: usize,
    /// The number of waiting and running units. `open` and `pausing` change only under the lock, and workers poll them
    /// without it. Relaxed ordering suffices: a stale value delays a handover or a pause by one slice.
    open: AtomicUsize,
    pausing: AtomicBool,
    /// The number of helpers. They hold no work, so they make way for any unit, and a pause does not wait for them.
    helpers: AtomicUsize,
}

#[derive(Debug, Default)]
struct State {
    waiting: BTreeMap<usize, Handover>,
    /// The number of units added so far, which is also the number of the next unit.
    units: usize,
    running: usize,
    parked: usize,
    /// The remaining work of the parked tasks.
    parked_work: Vec<Work>,
    pauses: u64,
    /// The remaining work of the stopped tasks, or `None` if no task has stopped early.
    returned: Option<Vec<Work>>,
}

impl<'a> Register<'a> {
    pub fn new(threads: usize, survey: Option<&'a Survey<'a>>) -> Self {
        let (open, pausing, helpers) = Default::default();
        Self { state: Mutex::default(), survey, resumed: Condvar::new(), threads, open, pausing, helpers }
    }

    /// Adds a unit, which was split from the unit `parent`, to the waiting units.
    pub fn add(&self, handover: Handover, parent: Option<usize>) -> Ticket {
        let mut state = self.state.lock();
        let unit = state.units;
        state.units += 1;
        self.survey.inspect(|survey| survey.add(parent, handover.work.path().cloned()));
        state.waiting.insert(unit, handover);
        self.open.fetch_add(1, Ordering::Relaxed);
        Ticket(unit)
    }

    /// Starts a task, and returns the number and the work of its unit. Prefers the survey's choice for `worker`, then
    /// the ticket's own unit. Blocks during a pause.
    pub fn claim(&self, Ticket(own): Ticket, worker: usize) -> (usize, Handover) {
        let mut state = self.state.lock();
        self.resumed.wait_while(&mut state, |_| self.is_pausing());
        state.running += 1;
        // While threads are idle, the survey's depth-first order would keep the large units waiting behind ever new small ones.
        let claimed = match self.survey.filter(|_| !self.has_idle_worker()) {
            Some(survey) => state
                .waiting
                .remove_entry(&survey.next(worker).unwrap_or(own))
                .or_else(|| state.waiting.pop_last()),
            None => state.waiting.remove_entry(&own).or_else(|| state.waiting.pop_first()),
        };
        let (unit, handover) = claimed.expect("a unit waits for each ticket");
        debug_assert_eq!(self.open.load(Ordering::Relaxed), state.waiting.len() + state.running);
        self.survey.inspect(|survey| survey.begin(unit, worker));
        (unit, handover)
    }

    /// Ends a task. A task that was stopped early passes its remaining work as `left`.
    pub fn release(&self, left: Option<Vec<Work>>) {
        let mut state = self.state.lock();
        debug_assert!(state.parked < state.running, "a parked task cannot end");
        state.running -= 1;
        self.open.fetch_sub(1, Ordering::Relaxed);
        if let Some(left) = left {
            state.returned.get_or_insert_default().extend(left);
        }
    }

    /// Whether there are fewer units than threads. Helpers count as idle.
    pub fn has_idle_worker(&self) -> bool {
        self.has_thread_beside(0)
    }

    /// Whether there is a unit for each `node_workers` threads.
    pub fn has_enough_units(&self, node_workers: usize) -> bool {
        self.open.load(Ordering::Relaxed) * node_workers >= self.threads
    }

    fn has_thread_beside(&self, helpers: usize) -> bool {
        self.open.load(Ordering::Relaxed) + helpers < self.threads
    }

    /// Whether a thread has neither a unit nor a node to help with.
    pub fn has_thread_for_helper(&self) -> bool {
        self.has_thread_beside(self.helpers.load(Ordering::Relaxed))
    }

    /// Counts one more helper if there is a thread for it. Returns whether it has.
    pub fn add_helper(&self) -> bool {
        let add = |helpers| self.has_thread_beside(helpers).then_some(helpers + 1);
        self.helpers.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).is_ok()
    }

    /// Counts one helper less if it `is_done`, or if a unit waits for its thread. Returns whether it has.
    pub fn remove_helper(&self, is_done: bool) -> bool {
        let remove = |helpers| {
            (is_done || self.open.load(Ordering::Relaxed) + helpers > self.threads).then(|| helpers - 1)
        };
        self.helpers.fetch_update(Ordering::Relaxed, Ordering::Relaxed, remove).is_ok()
    }

    pub fn is_pausing(&self) -> bool {
        self.pausing.load(Ordering::Relaxed)
    }

    pub fn pause(&self) {
        let _state = self.state.lock();
        self.pausing.store(true, Ordering::Relaxed);
    }

    /// Blocks a running task until the pause is over. `left` is the task's remaining work.
    pub fn park(&self, left: Vec<Work>) {
        let mut state = self.state.lock();
        if self.is_pausing() {
            debug_assert!(state.parked < state.running, "a task parks once in each pause");
            state.parked += 1;
            state.parked_work.extend(left);
            let pause = state.pauses;
            self.resumed.wait_while(&mut state, |state| state.pauses == pause);
        }
    }

    /// Returns all open work, or `None` if a running task has not parked yet.
    pub fn snapshot(&self) -> Option<Vec<Work>> {
        let mut state = self.state.lock();
        debug_assert!(self.is_pausing(), "a task could start during the snapshot");
        (state.parked == state.running).then(|| {
            let parked = std::mem::take(&mut state.parked_work);
            let waiting = state.waiting.values().flat_map(Handover::to_units);
            waiting.chain(state.returned.iter().flatten().cloned()).chain(parked).collect()
        })
    }

    pub fn resume(&self) {
        let mut state = self.state.lock();
        self.pausing.store(false, Ordering::Relaxed);
        state.pauses += 1;
        state.parked = 0;
        self.resumed.notify_all();
    }

    /// The work that remains after all tasks have ended, or `None` if all work was done.
    pub fn into_left(self) -> Option<Vec<Work>> {
        let State { waiting, returned, running, .. } = self.state.into_inner();
        debug_assert_eq!(running, 0, "the work of a running task would be lost");
        (returned.is_some() || !waiting.is_empty()).then(|| {
            waiting.values().flat_map(Handover::to_units).chain(returned.into_iter().flatten()).collect()
        })
    }
}
