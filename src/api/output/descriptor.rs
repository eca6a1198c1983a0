//! Names such as `/dev/stdout` and `/dev/fd/3`, which stand for a file that is open already.
//!
//! Linux opens such a file anew, with a cursor of its own and without the `>>` that the shell gave it. So the
//! descriptor is copied instead, and whoever opened it has decided whether the file is emptied.

use std::fs::File;
use std::io;
use std::path::Path;

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Descriptor {
    number: i32,
    /// Whether it is this process's, and not one in another's folder of `/proc`.
    is_own: bool,
}

impl Descriptor {
    /// The descriptor that `path` names, itself or through links.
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

    /// Where the system makes no copy, appending to `path` at least loses nothing.
    pub fn open(self, path: &Path) -> io::Result<File> {
        self.is_own.then(|| self.copy()).flatten().map_or_else(|| File::options().append(true).open(path), Ok)
    }

    #[cfg(unix)]
    fn copy(self) -> Option<File> {
        use std::os::fd::AsFd;
        let copy = match self.number {
            1 => io::stdout().as_fd().try_clone_to_owned().ok(),
            2 => io::stderr().as_fd().try_clone_to_owned().ok(),
            // Unlike `dup`, this takes a bare number without `unsafe`.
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
