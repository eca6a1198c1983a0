//! Support for `ulimit -v` and `ulimit -d`, with which some schedulers enforce a memory limit.
//!
//! These limits count reserved memory rather than used memory, and an allocation that would exceed them fails.

use std::process::Command;
use std::sync::Arc;

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::SIGABRT;

/// clasp's exit code for running out of memory.
const OUT_OF_MEMORY: i32 = 33;
/// The address space limit is divided by this number to give the number of malloc arenas. A glibc arena reserves 64
/// MiB, so the arenas take at most an eighth of the limit.
const BYTES_PER_ARENA: u64 = 512 << 20;
const ARENAS: &str = "MALLOC_ARENA_MAX";

/// Adapts the process to its memory limits. Must be called first in `main`, since it may re-execute the process.
pub fn adapt() {
    if cfg!(target_env = "gnu") {
        bound_arenas();
    }
    if [Resource::As, Resource::Data].into_iter().any(|resource| getrlimit(resource).current.is_some()) {
        // After a failed allocation Rust prints a message and aborts. This handler turns the abort into an exit code;
        // if it cannot be registered, the process simply aborts.
        let _ =
            signal_hook::flag::register_conditional_shutdown(SIGABRT, OUT_OF_MEMORY, Arc::new(true.into()));
    }
}

/// Limits the number of malloc arenas by re-executing the process with `MALLOC_ARENA_MAX` set. glibc reads that
/// variable only at startup, and `mallopt` would need `unsafe`.
fn bound_arenas() {
    use std::os::unix::process::CommandExt;
    let limit = getrlimit(Resource::As).current.filter(|_| std::env::var_os(ARENAS).is_none());
    let mut words = std::env::args_os();
    if let (Some(limit), Ok(program), Some(name)) = (limit, std::env::current_exe(), words.next()) {
        let arenas = (limit / BYTES_PER_ARENA).max(1);
        // If `exec` fails, the run continues with glibc's default, which leaves less address space for the search.
        let _ = Command::new(program).arg0(name).args(words).env(ARENAS, arenas.to_string()).exec();
    }
}
