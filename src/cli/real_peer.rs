//! Through a link named `clasp` or `clingo`, the runs that only the real program can do are left to it. Its clients may
//! take a refusal for a program without models.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;
use std::process::Command;

use stablemate::installed_peer;

use super::clasp::Peer;

/// Replaces this process by the real `peer`, with the same arguments. It returns if that is not installed.
///
/// `consumed` are the inputs that we have read and that cannot be read again, each with its path unless it is standard input.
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
    // If this fails, the caller goes on as if there were no such program.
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
