//! The threads of a search.

use std::any::Any;
use std::cell::Cell;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;

pub use rayon::ThreadPool;

use crate::base::usable_processors;

/// A failure of the threads themselves. The driver reports it in the error type of its caller.
#[derive(Debug)]
pub(crate) enum ThreadError {
    /// The operating system could not start a thread.
    Start(String),
    /// A thread panicked with this message.
    Panic(String),
}

impl ThreadError {
    pub fn panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Self::Panic(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned())
    }
}

/// When an open branch of the search becomes a task that other workers can steal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spawn {
    /// A branch becomes a task when a worker is idle.
    #[default]
    Demand,
    /// Every branch that can be given away becomes a task. This is slow, and is the hardest test that each model is
    /// found once.
    Eager,
}

/// Starts a pool, by default with one thread for each processor that this process may use.
pub(crate) fn new_pool(threads: Option<NonZeroUsize>) -> Result<ThreadPool, ThreadError> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or_else(usable_processors, NonZeroUsize::get))
        .thread_name(|index| format!("stablemate-{index}"))
        .build()
        .map_err(|error| ThreadError::Start(error.to_string()))
}

thread_local! {
    /// Whether this thread is a worker or the consumer of a search. The other threads of that search may then be
    /// waiting for this one.
    static IS_SERVING: Cell<bool> = const { Cell::new(false) };
}

/// Returns the `given` pool, or a new one if none is given. A search that is nested in another also gets a new pool,
/// because the outer search may occupy all threads of the given one.
pub(crate) fn choose_pool(
    given: Option<&Arc<ThreadPool>>,
    threads: Option<NonZeroUsize>,
) -> Result<Arc<ThreadPool>, ThreadError> {
    match given {
        Some(pool) if !IS_SERVING.get() => Ok(pool.clone()),
        _ => new_pool(given.map_or(threads, |pool| NonZeroUsize::new(pool.current_num_threads())))
            .map(Arc::new),
    }
}

/// Runs `body` with this thread marked as part of a search. `body` must not unwind.
pub(super) fn serving<T>(body: impl FnOnce() -> T) -> T {
    let was_serving = IS_SERVING.replace(true);
    let result = body();
    IS_SERVING.set(was_serving);
    result
}

/// Runs `here` on this thread and `apart` on a new one.
pub(super) fn side_by_side(here: impl FnOnce(), apart: impl FnOnce() + Send) -> Result<(), ThreadError> {
    thread::scope(|scope| {
        let spawned = thread::Builder::new().name("stablemate-driver".into()).spawn_scoped(scope, apart);
        spawned.map(|_| here()).map_err(|error| ThreadError::Start(error.to_string()))
    })
}
