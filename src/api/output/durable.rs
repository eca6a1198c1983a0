//! Syncing and closing files, so that no write error goes unnoticed.
//!
//! A network file system accepts a write into its cache. An exceeded quota may be reported only when the file is synced
//! or closed, and dropping a `File` discards that error.

use std::fs::File;
use std::io;
use std::path::Path;

/// Syncs `file` to disk. A file that cannot be synced, such as a pipe or a file on some file systems, is not an error.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    if !file.metadata()?.is_file() {
        return Ok(());
    }
    unless_unsupported(file.sync_all())
}

pub(crate) fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

#[cfg(unix)]
fn is_unsupported(error: &io::Error) -> bool {
    use rustix::io::Errno;
    let unsupported = [Errno::INVAL, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY];
    Errno::from_io_error(error).is_some_and(|errno| unsupported.contains(&errno))
}

#[cfg(not(unix))]
fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
}

pub(crate) fn close(_file: File) -> io::Result<()> {
    // `close` has closed the file even if it fails with `EINTR`.
    #[cfg(unix)]
    if let Some(errno) = nix::unistd::close(_file).err().filter(|&errno| errno != nix::errno::Errno::EINTR) {
        return Err(errno.into());
    }
    Ok(())
}

/// Reports any error that syncing and closing `file` would, but leaves it open. Closing a duplicate is enough, since
/// the system flushes a file whenever one of its descriptors is closed.
pub fn settle(file: &File) -> io::Result<()> {
    sync(file)?;
    close(file.try_clone()?)
}

/// Syncs the directory entry of `path`, on the systems that support it.
pub(crate) fn sync_directory_of(path: &Path) {
    let _ = File::open(directory_of(path)).and_then(|directory| directory.sync_all());
}

pub(super) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
