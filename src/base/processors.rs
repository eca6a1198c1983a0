//! How many threads this process may use, and how much time they have had.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

/// The standard library knows of affinity and cgroups, but a scheduler can be set up to enforce neither.
pub(crate) fn usable_processors() -> usize {
    /// Those of Slurm, SGE, LSF, PBS and Torque. A grant for all of a job is never less than that for its task.
    const GRANTS: [&str; 6] =
        ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN"];
    let granted = GRANTS.into_iter().filter_map(|name| std::env::var(name).ok()?.trim().parse().ok());
    let limits = granted.chain(affordable_threads());
    limits.fold(std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN), Ord::min).get()
}

/// Under `ulimit -v` or `-d`, the stacks and tables of a large machine's threads would leave no room for the search.
fn affordable_threads() -> Option<NonZeroUsize> {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, getrlimit};
        /// Four times what a worker takes for a small program.
        const BYTES_PER_THREAD: u64 = 32 << 20;
        let limit =
            [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()?;
        NonZeroUsize::new(usize::try_from(limit / BYTES_PER_THREAD).ok()?.max(1))
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// Measures processor time, which a busy machine does not stretch as it does the wall clock's.
pub(crate) struct Stopwatch {
    threads: usize,
    started: (Instant, Option<Duration>),
}

impl Stopwatch {
    /// For work on at most `threads` threads.
    pub fn start(threads: usize) -> Self {
        Self { threads, started: (Instant::now(), process_time()) }
    }

    /// The process may have other work to do, so the wall clock is a bound too.
    pub fn elapsed(&self) -> Duration {
        let most = self.started.0.elapsed().mul_f64(self.threads as f64);
        process_time().zip(self.started.1).map_or(most, |(now, then)| most.min(now.saturating_sub(then)))
    }
}

fn process_time() -> Option<Duration> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    return rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime).try_into().ok();
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    None
}
