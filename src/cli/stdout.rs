//! Standard output as a file.

use std::fs::File;
use std::io::{self, Seek, Write};

use super::failure::{Exit, Failure};

/// Standard output without the line buffering of `io::Stdout`, which would scan each batch for its last newline.
pub fn file() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from);
}

/// Runs `command`. If it has written to a standard output that is a regular file, the write errors that appear only on
/// syncing or closing the file are reported as its failure.
pub fn run_and_sync(command: impl FnOnce() -> Result<Exit, Failure>) -> Result<Exit, Failure> {
    let Some(file) = file().ok().filter(is_regular) else { return command() };
    let start = (&file).stream_position().ok();
    let exit = command()?;
    io::stdout().flush()?;
    if (&file).stream_position().ok() != start {
        stablemate::settle(&file)?;
    }
    Ok(exit)
}

pub fn is_regular(file: &File) -> bool {
    file.metadata().is_ok_and(|file| file.is_file())
}
