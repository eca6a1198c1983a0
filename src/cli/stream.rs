//! The destination of the command's models and summary, with the special handling that pipes and terminals need.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use stablemate::{Destination, Format, Style, Summary};

use super::disk::Disk;
use super::failure::{Exit, Failure, tell_raw};
use super::pipe::{Pipe, wait_for_room};
use super::stdout;
use super::watch::{Shared, Watch};

/// The largest write that a pipe accepts either entirely or not at all (`PIPE_BUF` on Linux).
const ATOMIC_WRITE: usize = 4096;

pub struct Output<'a> {
    target: Target<'a>,
    style: &'a Style,
    watch: &'a Watch,
}

enum Target<'a> {
    File(PathBuf),
    /// Standard output, if it is a regular file.
    Redirected(File),
    Stream(Stream<'a>),
}

impl<'a> Output<'a> {
    /// Selects the destination. A regular file is not opened yet, so that an error in the input leaves it intact.
    pub fn new(path: Option<&Path>, style: &'a Style, watch: &'a Watch) -> Result<Self, Failure> {
        let target = match path.filter(|path| path.as_os_str() != "-") {
            None => match stdout::file()? {
                file if stdout::is_regular(&file) => Target::Redirected(file),
                file => Target::Stream(Stream::new(file, &watch.shared)),
            },
            // Opening a named pipe blocks until it has a reader. `while_writing` lets a stopped run exit meanwhile.
            Some(path) => match watch.shared.while_writing(|| Destination::open_stream(path)) {
                Some(file) => Target::Stream(Stream::new(file?, &watch.shared)),
                None => Target::File(path.to_owned()),
            },
        };
        let disk = match &target {
            Target::File(path) => Some(Disk::Named(path.clone())),
            Target::Redirected(file) => file.try_clone().ok().map(Disk::Open),
            Target::Stream(_) => None,
        };
        disk.into_iter().for_each(|disk| watch.shared.meter.lock().monitor_disk(disk));
        // A batch of JSON output does not end with a newline, so a progress bar would overwrite its last line.
        if style.format == Format::Json && matches!(&target, Target::Stream(stream) if stream.is_terminal) {
            watch.shared.meter.lock().hide();
        }
        Ok(Self { target, style, watch })
    }

    pub fn destination(&mut self) -> Destination<'_> {
        match &mut self.target {
            Target::File(path) => Destination::File(path.clone()),
            Target::Redirected(file) => Destination::Open(file),
            Target::Stream(stream) => Destination::Stream(stream),
        }
    }

    /// Writes a line to standard output, which must be the destination.
    pub fn write_line(&mut self, line: impl std::fmt::Display) -> Result<(), Failure> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::File(_) => unreachable!("no file was named"),
            Target::Redirected(file) => file,
            Target::Stream(stream) => stream,
        };
        Ok(writer.write_all(format!("{line}\n").as_bytes())?)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.target, Target::Stream(stream) if stream.is_terminal)
    }

    /// Finishes an output that has no summary. An error is suppressed if the reader has closed the pipe.
    pub fn finish_without_summary<T>(self, written: Result<T, impl Into<Failure>>) -> Result<T, Failure> {
        written.or_else(|error| self.watch.check_reader().and(Err(error.into())))
    }

    /// Finishes the output. The summary goes to standard error if the format has none, or if the output is a named file
    /// and the user is at a terminal.
    pub fn finish(self, summary: &Summary) -> Result<Exit, Failure> {
        let is_hidden_from_user = matches!(self.target, Target::File(_)) && io::stderr().is_terminal();
        let reports =
            self.style.format.is_models_only() || is_hidden_from_user && self.style.format != Format::Nothing;
        self.end(summary, reports)
    }

    /// Finishes a run that ended before its search began. A named file is left unchanged, since a checkpoint may depend
    /// on its contents.
    pub fn finish_unstarted(mut self, summary: &Summary) -> Result<Exit, Failure> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::File(_) => return self.end(summary, true),
            Target::Redirected(file) => file,
            Target::Stream(stream) => stream,
        };
        writer.write_all(self.style.document(summary).as_bytes())?;
        self.finish(summary)
    }

    /// Like [`Self::finish_unstarted`], for a run with a checkpoint: a redirected standard output is left unchanged
    /// too.
    pub fn finish_resumable(self, summary: &Summary) -> Result<Exit, Failure> {
        if matches!(self.target, Target::Redirected(_)) {
            self.end(summary, true)
        } else {
            self.finish_unstarted(summary)
        }
    }

    fn end(self, summary: &Summary, reports: bool) -> Result<Exit, Failure> {
        self.watch.end_progress();
        if !summary.outcome.is_finished() {
            self.watch.check_reader()?;
        }
        if reports {
            self.watch.shared.while_writing(|| tell_raw(&self.style.report(summary)));
        }
        Ok(Exit::after(summary))
    }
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
            // Once the run is stopped, each write is small enough to be atomic and ends at a newline. A slow reader
            // then still completes writes and is not taken for stalled, and a stalled one is left only whole lines.
            let length = if bytes.len() > ATOMIC_WRITE && self.shared.control.stopped().is_some() {
                memchr::memrchr(b'\n', &bytes[..ATOMIC_WRITE]).map_or(ATOMIC_WRITE, |end| end + 1)
            } else {
                bytes.len()
            };
            debug_assert!(length > 0, "an empty write would be taken for a failure");
            match self.shared.while_writing(|| self.file.write(&bytes[..length])) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => bytes = &bytes[written..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // Another process that shares the pipe may have made it non-blocking.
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
            self.shared.meter.lock().without_bar(|| self.send(bytes))?;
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
