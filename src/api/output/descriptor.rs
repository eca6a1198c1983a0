//! Paths such as `/dev/stdout` and `/dev/fd/3`, which refer to a file that is already open.
//!
//! Opening such a path on Linux gives a separate cursor, and loses the append mode of the shell's `>>`. So the
//! descriptor is duplicated instead, and whoever opened it decides whether the file is truncated.

use std::fs::File;
use std::io;
use std::path::Path;

/// The number of symbolic links that Linux follows in one path.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Descriptor {
    number: i32,
    /// Whether the descriptor belongs to this process, and not to another process under `/proc`.
    is_own: bool,
}

impl Descriptor {
    /// The descriptor that `path` names, directly or through symbolic links.
    pub fn at(path: &Path) -> Option<Self> {
        let mut path = std::path::absolute(path).ok()?;
        for _ in 0..MOST_LINKS {
            let folder = path.parent()?.canonicalize().ok()?;
            let is_in_dev = folder == Path::new("/dev/fd");
            if is_in_dev || folder.starts_with("/proc") && folder.ends_with("fd") {
                let is_own = is_in_dev
                    || Path::new("/proc/self").canonicalize().is_ok_and(|own| folder.starts_with(own));
                return Some(Self { number: path.file_name()?.to_str()?.parse().ok()?, is_own });
            }
            path = folder.join(path.read_link().ok()?);
        }
        None
    }

    /// Duplicates the descriptor. If that fails, opens `path` in append mode, so that nothing is overwritten.
    pub fn open(self, path: &Path) -> io::Result<File> {
        self.is_own.then(|| self.copy()).flatten().map_or_else(|| File::options().append(true).open(path), Ok)
    }

    #[cfg(unix)]
    fn copy(self) -> Option<File> {
        use std::os::fd::AsFd;
        let copy = match self.number {
            1 => io::stdout().as_fd().try_clone_to_owned().ok(),
            2 => io::stderr().as_fd().try_clone_to_owned().ok(),
            // Unlike `dup`, `pidfd_getfd` takes a raw descriptor number without `unsafe`.
            #[cfg(target_os = "linux")]
            number => {
                use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
                let process = pidfd_open(getpid(), PidfdFlags::empty()).ok()?;
                pidfd_getfd(process, number, PidfdGetfdFlags::empty()).ok()
            }
            #[cfg(not(target_os = "linux"))]
            _ => None,
        };
        copy.map(File::from)
    }

    #[cfg(not(unix))]
    fn copy(self) -> Option<File> {
        None
    }
}
