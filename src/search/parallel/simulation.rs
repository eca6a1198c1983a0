//! Many cores, simulated on one: the real workers, with their policies and their sharing, take turns in virtual time.
//!
//! Each worker has a clock of its own, which advances by the processor time that its turn really took. The worker with the
//! earliest clock goes next. So making a solver, taking over a path, importing clauses and learning again what another
//! worker knew are all charged at their real cost. `scripts/simulate.py` reports the results.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::time::{Duration, Instant};

use super::ledger::Totals;
use super::pool::ThreadError;
use super::shared::Shared;
use super::worker::{Running, Task, Worker};
use crate::base::Statistics;

/// The time that spawning a task costs the donor. The value is assumed, not measured.
const SPAWN: Duration = Duration::from_micros(5);
/// The time that a sleeping thread takes to start a task. The value is assumed, not measured.
const WAKE: Duration = Duration::from_micros(100);
/// A real worker has a core's caches to itself, but a simulated one finds them cold at each turn. So a turn takes several
/// slices, up to this part of the time so far.
const TURN_PART: u32 = 100;

/// This thread's processor time. Unlike the wall clock, it stands still while another process has the processor.
#[cfg(unix)]
fn processor_time() -> Duration {
    use rustix::time::{ClockId, clock_gettime};
    clock_gettime(ClockId::ThreadCPUTime).try_into().expect("processor time is positive")
}

#[cfg(not(unix))]
fn processor_time() -> Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// What a simulated thread does next.
enum Next<'a> {
    Begin(Task),
    /// The task, and when its last turn ended by the wall clock.
    Step(Running<'a>, Instant),
    TakeTask,
}

/// Runs `tasks`, and those that they spawn, on so many simulated `threads`. The time that they would have taken goes into
/// the statistics.
pub(super) fn run<'a, E: From<ThreadError>>(
    shared: &Shared<'_, 'a, E>,
    threads: usize,
    tasks: Vec<Task>,
) -> Result<(), E> {
    let mut workers: Vec<Option<Worker<'a, E>>> = (0..threads).map(|_| None).collect();
    let mut next: Vec<_> = (0..threads).map(|_| Next::TakeTask).collect();
    let (queue, mut sleeping) = (RefCell::new(VecDeque::from(tasks)), Vec::from_iter((1..threads).rev()));
    let (mut turns, mut latest) = (BinaryHeap::from([Reverse((Duration::ZERO, 0))]), Duration::ZERO);
    while let Some(Reverse((now, thread))) = turns.pop() {
        latest = now;
        let (start, queued) = (processor_time(), queue.borrow().len());
        let clock = || now + processor_time().saturating_sub(start);
        next[thread] = match std::mem::replace(&mut next[thread], Next::TakeTask) {
            Next::TakeTask => match queue.borrow_mut().pop_front() {
                Some(task) => Next::Begin(task),
                None => {
                    sleeping.push(thread);
                    continue;
                }
            },
            Next::Begin(_) if shared.is_stopping() => Next::TakeTask,
            Next::Begin(task) => {
                let equip = || Worker::new((shared.driver.equip)(), &shared.ledger);
                Next::Step(
                    workers[thread].get_or_insert_with(equip).begin(shared, thread, task),
                    Instant::now(),
                )
            }
            Next::Step(mut running, suspended) => {
                let worker = workers[thread].as_mut().expect("it has begun the task");
                worker.discount(suspended.elapsed());
                loop {
                    if !worker.step(shared, &mut running, &|task| queue.borrow_mut().push_back(task))? {
                        break Next::TakeTask;
                    } else if queue.borrow().len() > queued || clock() >= now + now / TURN_PART {
                        break Next::Step(running, Instant::now());
                    }
                }
            }
        };
        let mut queue = queue.borrow_mut();
        let end = clock() + SPAWN * queue.len().saturating_sub(queued) as u32;
        turns.push(Reverse((end, thread)));
        while let Some(woken) = sleeping.pop_if(|_| !queue.is_empty()) {
            next[woken] = Next::Begin(queue.pop_front().expect("a task is queued"));
            turns.push(Reverse((end + WAKE, woken)));
        }
    }
    let statistics = Statistics { simulated: latest, ..Statistics::default() };
    shared.ledger.record_progress(shared.ledger.add_worker(), &mut Totals::default(), statistics, true);
    Ok(())
}
