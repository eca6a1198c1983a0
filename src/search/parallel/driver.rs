//! Runs one search: a task for each unit of work, and the consumer on a separate thread.

use std::cell::RefCell;
use std::sync::atomic::AtomicBool;

use crossbeam::channel;
use parking_lot::Mutex;

use super::ledger::{Ledger, Totals};
use super::pool::{ThreadError, ThreadPool};
use super::register::Register;
use super::roles::{Buffer, Consumer};
use super::shared::{Driver, Message, Shared};
use super::worker::{Task, Worker};
use super::{consumer, pool, simulation};
use crate::base::Outcome;
use crate::search::work::Work;

/// The number of buffers in addition to one for each worker, so that the consumer has some to write while all workers
/// render.
const SPARE_BUFFERS: usize = 4;

/// A slot for the worker of each thread of the pool. A task takes its thread's worker out of the slot while it runs.
type Workers<'a, E> = [Mutex<Option<Worker<'a, E>>>];

/// How a search ended.
#[derive(Debug)]
pub(crate) struct Ending {
    pub outcome: Outcome,
    /// The unfinished work. All of it is listed only if the search took snapshots and was stopped from outside.
    pub open: Vec<Work>,
    /// Whether some models were neither delivered nor left in `open`.
    pub has_lost_models: bool,
}

impl<E: From<ThreadError> + Send> Driver<'_, E> {
    /// Searches the units in `open`, the last one first. The totals start from `totals`, and the last call of
    /// [`Consumer::tick`] reports their final values.
    pub fn run(&self, open: Vec<Work>, totals: Totals, consumer: &mut dyn Consumer<E>) -> Result<Ending, E> {
        debug_assert!(
            self.pool.is_some() || !self.streams && self.cut_interval.is_none(),
            "streams and snapshots need a concurrent consumer"
        );
        let threads = self.pool.map_or(1, ThreadPool::current_num_threads);
        let buffers = threads + SPARE_BUFFERS;
        let (recycle, free_buffers) = channel::bounded(buffers);
        // The channel has room for every buffer and the final message, so workers only ever wait for a free buffer.
        let (batches, inbox) = channel::bounded(buffers + 1);
        for _ in 0..buffers {
            recycle.send(Buffer::default()).expect("the channel has room for all buffers");
        }
        let shared = Shared {
            driver: self,
            register: Register::new(threads, self.survey),
            ledger: Ledger::new(totals, self.limit),
            free_buffers,
            batches,
            halted: AtomicBool::new(false),
            error: Mutex::new(None),
        };
        let workers: Vec<_> = (0..threads).map(|_| Mutex::new(None)).collect();
        let first_number = shared.ledger.issued() + 1;
        let tasks: Vec<_> =
            open.into_iter().map(|work| Task::Unit(shared.register.add(work.into(), None))).collect();
        let consume = || {
            // The closure owns `inbox` and `recycle`, so that they close when the consumer ends. Otherwise a worker
            // could wait forever for a consumer that has failed.
            let (inbox, recycle) = (inbox, recycle);
            shared.guard(|| consumer::consume(&shared, consumer, first_number, &inbox, &recycle));
            shared.register.resume();
        };
        let search = || {
            shared.guard(|| {
                match self.pool {
                    // A pause for a snapshot blocks each worker, and so would block the simulation's only thread.
                    _ if self.parameters.simulate && self.cut_interval.is_none() => {
                        simulation::run(&shared, threads, tasks)?
                    }
                    Some(pool) => pool.scope(|scope| {
                        tasks.into_iter().for_each(|task| shared.spawn(scope, &workers, task))
                    }),
                    None => shared.work_alone(&workers, tasks),
                }
                Ok(())
            });
            // Sending fails only if the consumer has failed, and its error is then already recorded.
            let _ = shared.batches.send(Message::End);
        };
        match self.pool.map(ThreadPool::current_thread_index) {
            // The caller is a thread of the pool, and perhaps the only one, so it has to search.
            Some(Some(_)) => pool::side_by_side(search, consume)?,
            // The caller is outside the pool, so it runs the consumer. If it waited for the search in rayon instead,
            // and belonged to another pool, rayon would run that pool's tasks inside the caller's task.
            Some(None) => pool::side_by_side(consume, search)?,
            None => {
                search();
                consume();
            }
        }
        shared.ending()
    }
}

impl<'a, E: From<ThreadError> + Send> Shared<'_, 'a, E> {
    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, workers: &'s Workers<'a, E>, task: Task) {
        scope.spawn(move |scope| {
            let thread = self.driver.pool.and_then(ThreadPool::current_thread_index).unwrap_or(0);
            self.work(workers, thread, task, |task| self.spawn(scope, workers, task));
        });
    }

    fn work_alone(&self, workers: &Workers<'a, E>, tasks: Vec<Task>) {
        let tasks = RefCell::new(tasks);
        for task in std::iter::from_fn(|| tasks.borrow_mut().pop()) {
            self.work(workers, 0, task, |task| tasks.borrow_mut().push(task));
        }
    }

    fn work(&self, workers: &Workers<'a, E>, thread: usize, task: Task, spawn: impl Fn(Task)) {
        if self.is_stopping() {
            return;
        }
        self.guard(|| {
            // The slot is empty at the thread's first task, and also if a callback has let rayon run this task inside
            // another task on the same thread.
            let idle = workers[thread].lock().take();
            let mut worker = idle.unwrap_or_else(|| Worker::new((self.driver.equip)(), &self.ledger));
            let mut running = worker.begin(self, thread, task);
            while worker.step(self, &mut running, &spawn)? {}
            *workers[thread].lock() = Some(worker);
            Ok(())
        });
    }

    fn ending(self) -> Result<Ending, E> {
        if let Some(error) = self.error.into_inner() {
            return Err(error);
        }
        let left = self.register.into_left();
        let has_lost_models = self.ledger.has_lost_models();
        let outcome = if left.is_none() && !has_lost_models {
            Outcome::Complete
        } else if self.driver.limit.is_some_and(|limit| self.ledger.totals().visited >= limit) {
            Outcome::Limit
        } else {
            self.driver.control.stopped().unwrap_or(Outcome::Cancelled)
        };
        Ok(Ending { outcome, open: left.unwrap_or_default(), has_lost_models })
    }
}
