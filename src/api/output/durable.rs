//! Learning whether what was written has reached the disk.
//!
//! A network file system takes a write into its cache. That the quota is used up may come out only when the
//! file is synced or closed, and dropping a `File` discards that error.

use std::fs::File;
use std::io;
use std::path::Path;

/// Waits for the disk. What cannot be synced, such as a pipe or a file on some file systems, is no error.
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
    // An interrupted call has closed the file too.
    #[cfg(unix)]
    if let Some(errno) = nix::unistd::close(_file).err().filter(|&errno| errno != nix::errno::Errno::EINTR) {
        return Err(errno.into());
    }
    Ok(())
}

/// Reports what syncing and closing `file` would, and leaves it open: the system flushes a file whenever one of
/// its descriptors is closed.
pub fn settle(file: &File) -> io::Result<()> {
    sync(file)?;
    close(file.try_clone()?)
}

/// Makes the name of a file durable, on the systems that can.
pub(crate) fn sync_directory_of(path: &Path) {
    let _ = File::open(directory_of(path)).and_then(|directory| directory.sync_all());
}

pub(super) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
