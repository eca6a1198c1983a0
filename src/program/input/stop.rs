//! Interrupts loading when a [`Control`] is cancelled or its time runs out.
//!
//! Loops poll the control. Work that cannot poll, such as a blocked read or one long pass over a program, runs on its
//! own thread, which is detached after a stop. Without a control there is neither polling nor a thread.

use std::io::{self, Cursor, Read};
use std::thread;

use crossbeam::channel::{self, Receiver, RecvTimeoutError};

use super::Result;
use super::error::{InputError, InputErrorKind};
use crate::base::{Control, Outcome, POLL};

#[derive(Clone, Default)]
pub(super) struct Stop(pub Option<Control>);

impl Stop {
    pub fn check(&self) -> Result<()> {
        match self.0.as_ref().and_then(Control::stopped) {
            None => Ok(()),
            Some(Outcome::TimeLimit) => Err(stopped("the time limit passed while the input was being read")),
            Some(_) => Err(stopped("reading the input was cancelled")),
        }
    }

    /// Returns the result of `work`, or an error as soon as loading is stopped. `work` then continues on a detached
    /// thread.
    pub fn during<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let Some(control) = &self.0 else { return work() };
        let result = control.unless_stopped(|_| Some(work()));
        self.check()?;
        result.expect("only a stop leaves no result")
    }

    /// The next message, or nothing once the sender is gone.
    pub fn receive<T>(&self, messages: &Receiver<T>) -> Result<Option<T>> {
        loop {
            self.check()?;
            match messages.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                message => return Ok(message.ok()),
            }
        }
    }

    /// Wraps `pipe` in a reader that fails once loading is stopped, even while `pipe` blocks.
    pub fn relay(&self, mut pipe: impl Read + Send + 'static) -> Result<Box<dyn Read>> {
        if self.0.is_none() {
            return Ok(Box::new(pipe));
        }
        let (sender, chunks) = channel::bounded(4);
        let pump = move || {
            let mut buffer = vec![0; 64 << 10];
            loop {
                let chunk = match pipe.read(&mut buffer) {
                    Ok(0) => break,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    length => length.map(|length| buffer[..length].to_vec()),
                };
                let has_failed = chunk.is_err();
                if sender.send(chunk).is_err() || has_failed {
                    break;
                }
            }
        };
        thread::Builder::new().spawn(pump).map_err(|error| InputError::unreadable(&error))?;
        Ok(Box::new(Relay { stop: self.clone(), chunks, chunk: Cursor::default() }))
    }

    /// Wraps `reader` so that each read first checks whether loading has been stopped.
    pub fn polled<R: Read>(&self, reader: R) -> impl Read + use<R> {
        Polled { stop: self.clone(), reader }
    }
}

fn stopped(cause: &'static str) -> InputError {
    InputError::new(InputErrorKind::Stopped, cause)
}

struct Relay {
    stop: Stop,
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Relay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let next = self.stop.receive(&self.chunks).map_err(io::Error::other)?;
            self.chunk = Cursor::new(next.transpose()?.unwrap_or_default());
        }
        self.chunk.read(buffer)
    }
}

struct Polled<R> {
    stop: Stop,
    reader: R,
}

impl<R: Read> Read for Polled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stop.check().map_err(io::Error::other)?;
        self.reader.read(buffer)
    }
}
