//! Identifies the process that is running a checkpointed search. Other processes on the same machine can tell whether
//! that process is still running, even where locks do not work.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::base::is_at;

/// The additional time before a process that has not saved is presumed dead. It allows for a slow save and for clock
/// skew.
const SLACK_SECONDS: u64 = 30;

/// The process that is running a checkpointed search. The default value stands for a process whose state cannot be
/// determined.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Writer {
    /// The boot id and the PID namespace in which `process` is valid, if they are known.
    machine: Option<String>,
    process: u32,
    pub threads: usize,
    /// The time between the process's saves, in seconds.
    interval: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Presence {
    Alive,
    Gone,
    Unknown,
}

impl Writer {
    pub fn this_process(threads: usize, interval: Duration) -> Self {
        Self { machine: this_machine(), process: std::process::id(), threads, interval: interval.as_secs() }
    }

    /// Whether the process seems to be running. For a process on another machine, this is a guess from the time of the
    /// last save.
    pub fn seems_alive(&self, checkpoint: &File) -> bool {
        let presence = self.presence(checkpoint);
        let silence = checkpoint
            .metadata()
            .and_then(|file| file.modified())
            .map(|saved| saved.elapsed().unwrap_or_default());
        let is_recent = silence.is_ok_and(|silence| {
            silence.as_secs() < self.interval.saturating_mul(2).saturating_add(SLACK_SECONDS)
        });
        presence == Presence::Alive || presence == Presence::Unknown && is_recent
    }

    /// Whether the process has `checkpoint` open. The calling process counts as gone, since locks are reliable within
    /// one process.
    pub fn presence(&self, checkpoint: &File) -> Presence {
        if self.machine.is_none() || self.machine != this_machine() {
            return Presence::Unknown;
        } else if self.process == std::process::id() {
            return Presence::Gone;
        }
        match fs::read_dir(format!("/proc/{}/fd", self.process)) {
            Ok(open) => match open.flatten().any(|entry| is_at(checkpoint, &entry.path())) {
                true => Presence::Alive,
                false => Presence::Gone,
            },
            Err(error) if error.kind() == ErrorKind::NotFound => Presence::Gone,
            Err(_) => Presence::Unknown,
        }
    }
}

fn this_machine() -> Option<String> {
    // In some containers, /proc belongs to a different PID namespace.
    fs::read_link("/proc/self").ok().filter(|own| own.as_os_str() == &*std::process::id().to_string())?;
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(format!("{} {}", boot.trim(), fs::read_link("/proc/self/ns/pid").ok()?.display()))
}
