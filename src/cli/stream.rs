//! Where the command's models and summary go, and the care that pipes and terminals need.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Instant;

use stablemate::{Destination, Format, Style, Summary};

use super::failure::{Exit, Failure, tell_raw};
use super::watch::{Shared, Watch};

/// A pipe takes a write of this size whole or not at all.
const ATOMIC_WRITE: usize = 4096;

pub struct Output<'a> {
    target: Target<'a>,
    style: &'a Style,
    watch: &'a Watch,
}

enum Target<'a> {
    File(PathBuf),
    Stream(Stream<'a>),
}

impl<'a> Output<'a> {
    /// A regular file is not touched yet, so that it survives an error in the input.
    pub fn new(path: Option<&Path>, style: &'a Style, watch: &'a Watch) -> Result<Self, Failure> {
        let is_special = |path: &Path| path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
        let target = match path.filter(|path| path.as_os_str() != "-") {
            None => Target::Stream(Stream::new(standard_output()?, &watch.shared)),
            // A named pipe can stall like any other. The library compresses by the name, though.
            Some(path)
                if is_special(path) && path.extension().is_none_or(|end| end != "gz" && end != "zst") =>
            {
                let file = watch.shared.while_writing(|| File::create(path));
                let failure = |error| {
                    Failure::new(Exit::Unwritable, format_args!("cannot write {}: {error}", path.display()))
                };
                Target::Stream(Stream::new(file.map_err(failure)?, &watch.shared))
            }
            Some(path) => Target::File(path.to_owned()),
        };
        // A batch of JSON does not end its line, so a bar would draw over it.
        if style.format == Format::Json && matches!(&target, Target::Stream(stream) if stream.is_terminal) {
            watch.shared.meter.lock().hide();
        }
        Ok(Self { target, style, watch })
    }

    pub fn destination(&mut self) -> Destination<'_> {
        match &mut self.target {
            Target::File(path) => Destination::File(path.clone()),
            Target::Stream(stream) => Destination::Stream(stream),
        }
    }

    /// Shows the summary, unless the output has it where the user looks.
    pub fn finish(self, summary: &Summary) -> Result<Exit, Failure> {
        let is_out_of_sight = matches!(self.target, Target::File(_)) && io::stderr().is_terminal();
        let reports =
            self.style.format.is_models_only() || is_out_of_sight && self.style.format != Format::Nothing;
        self.end(summary, reports)
    }

    /// Ends a run that has not searched. A file stays as it was, since a checkpoint may count on it.
    pub fn finish_unstarted(mut self, summary: &Summary) -> Result<Exit, Failure> {
        match &mut self.target {
            Target::File(_) => self.end(summary, true),
            Target::Stream(stream) => {
                stream.write_all(self.style.document(summary).as_bytes())?;
                self.finish(summary)
            }
        }
    }

    fn end(self, summary: &Summary, reports: bool) -> Result<Exit, Failure> {
        self.watch.end_progress();
        if !summary.outcome.is_finished() && self.watch.shared.has_lost_reader.load(Ordering::Relaxed) {
            return Err(Failure::closed_pipe());
        }
        if reports {
            self.watch.shared.while_writing(|| tell_raw(&self.style.report(summary)));
        }
        Ok(Exit::after(summary))
    }
}

/// Standard output without the line buffer of `io::Stdout`, which would search each batch for its last line.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned().map(File::from);
}

struct Stream<'a> {
    file: File,
    is_terminal: bool,
    shared: &'a Shared,
}

impl<'a> Stream<'a> {
    fn new(file: File, shared: &'a Shared) -> Self {
        *shared.pipe.lock() = Pipe::new(&file);
        Self { is_terminal: file.is_terminal(), file, shared }
    }

    fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            // After a stop, small writes show whether a slow reader still reads, and leave it whole lines if not.
            let piece = if bytes.len() > ATOMIC_WRITE && self.shared.control.stopped().is_some() {
                memchr::memrchr(b'\n', &bytes[..ATOMIC_WRITE]).map_or(ATOMIC_WRITE, |end| end + 1)
            } else {
                bytes.len()
            };
            match self.shared.while_writing(|| self.file.write(&bytes[..piece])) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => bytes = &bytes[written..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // Whoever shares the pipe may have made it non-blocking.
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    self.shared.while_writing(|| wait_for_room(&self.file))
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl Write for Stream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            self.shared.meter.lock().aside(|| self.send(bytes))?;
        } else {
            self.send(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Shared {
    fn while_writing<T>(&self, write: impl FnOnce() -> T) -> T {
        *self.writing_since.lock() = Some(Instant::now());
        let result = write();
        *self.writing_since.lock() = None;
        result
    }
}

/// The writing end of a pipe or a socket.
pub struct Pipe(File);

#[cfg(unix)]
impl Pipe {
    /// Half of what Linux allows by default. The other half is kept for [`Self::widen`].
    const BYTES: usize = 512 * 1024;

    fn new(file: &File) -> Option<Self> {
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
    fn new(_: &File) -> Option<Self> {
        None
    }

    pub fn widen(&self) {}

    pub fn has_lost_reader(&self) -> bool {
        false
    }
}

/// If this fails, the next write says why.
fn wait_for_room(_file: &File) {
    #[cfg(unix)]
    let _ =
        rustix::event::poll(&mut [rustix::event::PollFd::new(_file, rustix::event::PollFlags::OUT)], None);
}
