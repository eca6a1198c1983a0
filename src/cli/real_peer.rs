//! When the binary is called through a link named `clasp` or `clingo`, it passes the runs that it does not support to
//! the real solver. Rejecting them is unsafe, because clients may read an error as a program without models.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::Command;

use stablemate::installed_peer;

use super::clasp::Peer;

/// Replaces this process with the real `peer`, with the same arguments. Returns only if `peer` cannot be started.
///
/// `consumed` holds the inputs that have been read and cannot be read again, each with its path, or with `None` for
/// standard input.
#[cfg(unix)]
pub fn replace_process(peer: Peer, consumed: &[(Option<&Path>, &[u8])]) {
    use std::os::fd::AsRawFd;
    use std::os::unix::process::CommandExt;

    let mut words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let Some(mut command) = command(peer, &mut words) else { return };
    let mut copies = Vec::new();
    for &(path, text) in consumed {
        let Ok(copy) = inheritable_copy(text) else { return };
        let Some(path) = path else {
            command.stdin(copy);
            continue;
        };
        for word in words.iter_mut().filter(|word| *word == path.as_os_str()) {
            *word = format!("/dev/fd/{}", copy.as_raw_fd()).into();
        }
        copies.push(copy);
    }
    // If `exec` fails, the caller continues as if the real solver were not installed.
    let _ = command.args(words).exec();
}

#[cfg(not(unix))]
pub fn replace_process(_: Peer, _: &[(Option<&Path>, &[u8])]) {}

#[cfg(unix)]
fn command(peer: Peer, words: &mut Vec<OsString>) -> Option<Command> {
    if peer == Peer::Clasp {
        return installed_peer(&[&["clasp"]]);
    }
    installed_peer(&[&["clingo"], &["python3", "-m", "clingo"]]).or_else(|| {
        let mode = words.iter().position(|word| word.eq_ignore_ascii_case("--mode=gringo"))?;
        installed_peer(&[&["gringo"]]).inspect(|_| drop(words.remove(mode)))
    })
}

#[cfg(unix)]
fn inheritable_copy(text: &[u8]) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    copy.write_all(text)?;
    copy.rewind()?;
    rustix::io::fcntl_setfd(&copy, rustix::io::FdFlags::empty())?;
    Ok(copy)
}
