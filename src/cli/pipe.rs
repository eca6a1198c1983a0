//! The pipe that the models go to: its size, and whether anyone still reads it.

use std::fs::File;

/// The writing end of a pipe or a socket.
pub struct Pipe(File);

#[cfg(unix)]
impl Pipe {
    /// Half of what Linux allows by default. The other half is kept for [`Self::widen`].
    const BYTES: usize = 512 * 1024;

    pub fn new(file: &File) -> Option<Self> {
        use std::os::unix::fs::FileTypeExt;
        let kind = file.metadata().ok()?.file_type();
        let pipe = Self((kind.is_fifo() || kind.is_socket()).then(|| file.try_clone().ok())??);
        // A larger pipe wakes its two ends less often.
        pipe.grow_to(Self::BYTES);
        Some(pipe)
    }

    /// Makes room for the batch that is being written and the summary, even if nobody reads.
    pub fn widen(&self) {
        self.grow_to(2 * Self::BYTES);
    }

    fn grow_to(&self, _bytes: usize) {
        #[cfg(target_os = "linux")]
        if rustix::pipe::fcntl_getpipe_size(&self.0).is_ok_and(|size| size < _bytes) {
            // A pipe that may not grow still works.
            let _ = rustix::pipe::fcntl_setpipe_size(&self.0, _bytes);
        }
    }

    /// A failed write would tell too, but a hard search may not write for hours.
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

/// If this fails, the next write says why.
pub fn wait_for_room(_file: &File) {
    #[cfg(unix)]
    let _ =
        rustix::event::poll(&mut [rustix::event::PollFd::new(_file, rustix::event::PollFlags::OUT)], None);
}
