//! The pipe that receives the models: sets its capacity, and detects that its reader has gone.

use std::fs::File;

/// The writing end of a pipe or a socket.
pub struct Pipe(File);

#[cfg(unix)]
impl Pipe {
    /// The initial capacity: half of Linux's default maximum, so that [`Self::widen`] can still double it.
    const BYTES: usize = 512 * 1024;

    pub fn new(file: &File) -> Option<Self> {
        use std::os::unix::fs::FileTypeExt;
        let kind = file.metadata().ok()?.file_type();
        let pipe = Self((kind.is_fifo() || kind.is_socket()).then(|| file.try_clone().ok())??);
        // A larger pipe causes fewer context switches between its writer and its reader.
        pipe.grow_to(Self::BYTES);
        Some(pipe)
    }

    /// Enlarges the pipe so that the batch being written and the summary fit, even if nobody reads.
    pub fn widen(&self) {
        self.grow_to(2 * Self::BYTES);
    }

    fn grow_to(&self, _bytes: usize) {
        #[cfg(target_os = "linux")]
        if rustix::pipe::fcntl_getpipe_size(&self.0).is_ok_and(|size| size < _bytes) {
            // The error is ignored, since a pipe that cannot be enlarged still works.
            let _ = rustix::pipe::fcntl_setpipe_size(&self.0, _bytes);
        }
    }

    /// Whether the reader has closed the pipe. A failed write would reveal that too, but a hard search may not write
    /// for hours.
    pub fn has_lost_reader(&self) -> bool {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let mut ends = [PollFd::new(&self.0, PollFlags::OUT)];
        poll(&mut ends, Some(&Timespec::default())).is_ok()
            && ends[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
    }
}

#[cfg(not(unix))]
impl Pipe {
    pub fn new(_: &File) -> Option<Self> {
        None
    }

    pub fn widen(&self) {}

    pub fn has_lost_reader(&self) -> bool {
        false
    }
}

/// Blocks until `_file` is writable. Errors are ignored, since the next write reports them.
pub fn wait_for_room(_file: &File) {
    #[cfg(unix)]
    let _ =
        rustix::event::poll(&mut [rustix::event::PollFd::new(_file, rustix::event::PollFlags::OUT)], None);
}
