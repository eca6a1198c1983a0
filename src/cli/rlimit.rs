//! Living within `ulimit -v` and `ulimit -d`, by which some schedulers enforce a grant of memory.
//!
//! These count what is reserved, not what is used, and an allocation that would pass them fails.

use std::process::Command;
use std::sync::Arc;

use rustix::process::{Resource, getrlimit};
use signal_hook::consts::SIGABRT;

/// clasp's code for it.
const OUT_OF_MEMORY: i32 = 33;
/// glibc gives each thread an arena that reserves 64 MiB. One for each so many bytes wastes an eighth at most.
const BYTES_PER_ARENA: u64 = 512 << 20;
const ARENAS: &str = "MALLOC_ARENA_MAX";

/// Comes before all else, since it may start the process anew.
pub fn adapt() {
    if cfg!(target_env = "gnu") {
        bound_arenas();
    }
    if [Resource::As, Resource::Data].into_iter().any(|resource| getrlimit(resource).current.is_some()) {
        // After a failed allocation Rust says so and aborts. Without the handler, that is all there is to it.
        let _ =
            signal_hook::flag::register_conditional_shutdown(SIGABRT, OUT_OF_MEMORY, Arc::new(true.into()));
    }
}

/// glibc reads its variable only at the start, and `mallopt` would need `unsafe`.
fn bound_arenas() {
    use std::os::unix::process::CommandExt;
    let limit = getrlimit(Resource::As).current.filter(|_| std::env::var_os(ARENAS).is_none());
    let mut words = std::env::args_os();
    if let (Some(limit), Ok(program), Some(name)) = (limit, std::env::current_exe(), words.next()) {
        let arenas = (limit / BYTES_PER_ARENA).max(1);
        // If this fails, the run goes on with less room.
        let _ = Command::new(program).arg0(name).args(words).env(ARENAS, arenas.to_string()).exec();
    }
}
