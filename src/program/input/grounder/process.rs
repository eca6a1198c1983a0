//! A child process that is killed when it is dropped, or when this process ends.
//!
//! The child may be a script that starts the real grounder, so it runs in a process group of its own, which is killed
//! as a whole. That group does not get the terminal's signals, and a process that is killed runs no destructors. So the
//! group is led by a *guard*: a shell that waits on a pipe from this process, and kills the group when the pipe closes,
//! however this process has ended.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crossbeam::channel::{self, Receiver};
use tempfile::TempDir;

use crate::base::POLL;
use crate::program::input::Result;
use crate::program::input::error::{InputError, InputErrorKind};
use crate::program::input::stop::Stop;

/// The maximum bytes of a child's standard error that are kept.
const MAX_MESSAGES: u64 = 1 << 20;

pub(super) struct Process {
    child: Child,
    guard: Option<Child>,
    files: Option<TempDir>,
    messages: Receiver<Vec<u8>>,
    /// Whether the child has been waited for. After that, its id may belong to another process.
    has_ended: bool,
}

impl Process {
    /// Starts `command`, feeds it `input` and returns its output. The folder `files` is removed when the `Process` is
    /// dropped.
    ///
    /// Separate threads write standard input and read standard error, since the child may block on any of its three
    /// pipes.
    pub fn spawn(
        mut command: Command,
        input: Arc<Vec<u8>>,
        files: Option<TempDir>,
    ) -> io::Result<(Self, impl Read + Send + 'static)> {
        let mut guard = group::form(&mut command, files.as_ref());
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut child = spawned.inspect_err(|_| guard.iter_mut().for_each(end))?;
        let (Some(mut stdin), Some(stdout), Some(mut stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three were piped");
        };
        let (sender, messages) = channel::bounded(1);
        let process = Self { child, guard, files, messages, has_ended: false };
        // A child that stops reading early says why on its standard error.
        thread::Builder::new().spawn(move || stdin.write_all(&input).ok())?;
        thread::Builder::new().spawn(move || {
            let mut messages = Vec::new();
            (&mut stderr).take(MAX_MESSAGES).read_to_end(&mut messages).ok();
            io::copy(&mut stderr, &mut io::sink()).ok();
            sender.send(messages).ok()
        })?;
        Ok((process, stdout))
    }

    /// Waits for the child to exit, and returns its status and its standard error.
    pub fn finish(mut self, stop: &Stop) -> Result<(ExitStatus, Vec<u8>)> {
        let messages = stop.receive(&self.messages)?.unwrap_or_default();
        let lost =
            |error| InputError::new(InputErrorKind::GrounderFailed, format!("lost the grounder: {error}"));
        // The first pause is short, since a child that has closed its standard error is nearly always about to exit.
        let mut pause = Duration::from_micros(100);
        loop {
            if let Some(status) = self.child.try_wait().map_err(lost)? {
                self.has_ended = true;
                return Ok((status, messages));
            }
            stop.check()?;
            thread::sleep(pause);
            pause = POLL.min(2 * pause);
        }
    }

    /// Kills the child and whatever it has started.
    pub fn kill(&mut self) {
        group::kill(self.guard.as_ref(), (!self.has_ended).then_some(&self.child));
        self.child.kill().ok();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        // The files are removed first, since a grounder that uses many gigabytes takes a while to exit.
        self.files = None;
        self.guard.iter_mut().chain([&mut self.child]).for_each(end);
    }
}

/// Kills `child` and waits for it. Errors are ignored, since they only mean that the child is gone already.
fn end(child: &mut Child) {
    child.kill().and_then(|()| child.wait()).ok();
}

#[cfg(unix)]
mod group {
    use std::fs;
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    use rustix::process::{Pid, Signal, kill_process, kill_process_group};
    use tempfile::TempDir;

    /// The shell script of the guard, which removes the temporary files and kills the process group once this process
    /// has ended. It ignores the signals that a scheduler sends to all the processes of a job.
    const GUARD: &str = r#"trap '' HUP INT TERM USR1 USR2; read -r line; [ $# = 0 ] || command -p rm -rf -- "$1"; kill -s KILL 0"#;

    /// Gives `command` a process group. Returns the group's leader, a shell that runs [`GUARD`], unless none can start.
    pub fn form(command: &mut Command, files: Option<&TempDir>) -> Option<Child> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", GUARD, "guard"]).args(files.map(TempDir::path)).env_clear().process_group(0);
        let guard = shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok();
        command.process_group(guard.as_ref().map_or(0, |guard| guard.id() as i32));
        guard
    }

    /// Kills the guard's process group, and the child with its descendants. A wrapper such as `timeout` leaves the
    /// group, but Linux still lists it as a descendant.
    pub fn kill(guard: Option<&Child>, child: Option<&Child>) {
        let mut family = Vec::from_iter(child.map(Pid::from_child));
        let mut visited = 0;
        while let Some(parent) = family.get(visited).map(|pid| pid.as_raw_nonzero()) {
            let children =
                fs::read_to_string(format!("/proc/{parent}/task/{parent}/children")).unwrap_or_default();
            family.extend(children.split_whitespace().filter_map(|pid| Pid::from_raw(pid.parse().ok()?)));
            visited += 1;
        }
        // Either call fails only where there is nothing to kill.
        for pid in family.into_iter().chain(guard.map(Pid::from_child)) {
            kill_process_group(pid, Signal::KILL).or_else(|_| kill_process(pid, Signal::KILL)).ok();
        }
    }
}

/// Without process groups, only the child itself is killed.
#[cfg(not(unix))]
mod group {
    use super::{Child, Command, TempDir};

    pub fn form(_: &mut Command, _: Option<&TempDir>) -> Option<Child> {
        None
    }

    pub fn kill(_: Option<&Child>, _: Option<&Child>) {}
}
