//! The threads of a search.

use std::num::NonZeroUsize;

pub use rayon::ThreadPool;

use crate::Error;

/// When an open branch of the search becomes a task that other workers can steal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spawn {
    /// When a worker is idle.
    #[default]
    Demand,
    /// Always. This is slow, and the hardest test that each model is found once.
    Eager,
}

/// Starts a pool, by default of one thread for each core that this process may use.
pub(crate) fn new_pool(threads: Option<NonZeroUsize>) -> Result<ThreadPool, Error> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or_else(usable_cores, NonZeroUsize::get))
        .thread_name(|index| format!("stablemate-{index}"))
        .build()
        .map_err(|error| Error::Threads(error.to_string()))
}

pub(crate) fn contains_current_thread(pool: &ThreadPool) -> bool {
    pool.current_thread_index().is_some()
}

/// The standard library knows of affinity and cgroups, but Slurm can be set up to enforce neither.
fn usable_cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|cpus| cpus.parse().ok());
    granted.map_or(cores, |cpus: NonZeroUsize| cpus.get().min(cores))
}
