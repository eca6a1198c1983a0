//! The number of threads that this process may use, and the processor time that they have used.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

/// The number of processors that this process may use. The standard library accounts for affinity and cgroups, but a
/// cluster scheduler may enforce neither, so its environment variables are read too.
pub(crate) fn usable_processors() -> usize {
    /// The environment variables in which Slurm, SGE, LSF, PBS and Torque grant processors. The minimum is right, since
    /// a whole job is never granted fewer than one of its tasks.
    const GRANTS: [&str; 6] =
        ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "LSB_DJOB_NUMPROC", "NCPUS", "PBS_NUM_PPN"];
    let granted = GRANTS.into_iter().filter_map(|name| std::env::var(name).ok()?.trim().parse().ok());
    let limits = granted.chain(affordable_threads());
    limits.fold(std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN), Ord::min).get()
}

/// The number of threads that fit under `ulimit -v` or `-d`, if either is set. On a large machine, the stacks and
/// tables of one thread per processor would leave no memory for the search.
fn affordable_threads() -> Option<NonZeroUsize> {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, getrlimit};
        /// Four times the memory that a worker needs for a small program.
        const BYTES_PER_THREAD: u64 = 32 << 20;
        let limit =
            [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()?;
        NonZeroUsize::new(usize::try_from(limit / BYTES_PER_THREAD).ok()?.max(1))
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// Measures processor time, which unlike wall-clock time does not grow when the machine is busy.
pub(crate) struct Stopwatch {
    threads: usize,
    started: (Instant, Option<Duration>),
}

impl Stopwatch {
    /// Starts timing work that runs on at most `threads` threads.
    pub fn start(threads: usize) -> Self {
        Self { threads, started: (Instant::now(), process_time()) }
    }

    /// The processor time since the start. It is capped at the wall-clock time of all threads, since the process may
    /// also be doing other work.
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
