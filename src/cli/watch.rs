//! The watcher thread of a run. It turns signals and a closed pipe into a clean stop, draws the progress, and ends a
//! stopped run whose reader has stalled.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;
use signal_hook::consts::signal::*;
use stablemate::{Control, Outcome, Program, Search};

use super::failure::{Exit, Failure, tell};
use super::input::Input;
use super::pipe::Pipe;
use super::progress::{Meter, When};

/// The interval at which waiting threads check for signals.
pub const TICK: Duration = Duration::from_millis(20);
/// The delay between a stop and enlarging the output pipe. By then the workers produce no new batches, so the added
/// room is left for the pending output and the summary.
const WIDEN_AFTER: Duration = Duration::from_millis(100);
/// The time for which a stopped run waits for a blocked write before it exits without finishing the output.
const STALL_LIMIT: Duration = Duration::from_secs(3);
/// Once a run has been stopping for this long, Ctrl-C ends the process immediately. An earlier Ctrl-C may be a
/// duplicate, since a wrapper often forwards a signal that the whole process group has already received.
const FORCE_EXIT_AFTER: Duration = Duration::from_secs(1);

/// The signals that stop a run cleanly. Schedulers use the last three to warn of a time limit.
#[cfg(unix)]
const STOP_SIGNALS: &[i32] = &[SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU];
#[cfg(not(unix))]
const STOP_SIGNALS: &[i32] = &[SIGINT, SIGTERM];

pub struct Watch {
    pub shared: Arc<Shared>,
    /// The watcher thread, and a sender that ends the thread when it is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

/// The state shared with the watcher thread. The atomic flags guard no other data, so relaxed ordering suffices.
pub struct Shared {
    pub control: Control,
    pub meter: Mutex<Meter>,
    /// The pipe that the models go to, if they go to one.
    pub pipe: Mutex<Option<Pipe>>,
    /// When the current write to the output began. `None` between writes.
    pub writing_since: Mutex<Option<Instant>>,
    has_lost_reader: AtomicBool,
    signalled: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
    like_clasp: bool,
}

fn unreadable(cause: impl std::fmt::Display) -> Failure {
    Failure::new(Exit::Internal, format_args!("cannot read the input: {cause}"))
}

impl Watch {
    pub fn start(control: Control, progress: When, like_clasp: bool) -> Result<Self, Failure> {
        let shared = Arc::new(Shared {
            control,
            meter: Mutex::new(Meter::new(progress)),
            pipe: Mutex::default(),
            writing_since: Mutex::default(),
            has_lost_reader: AtomicBool::new(false),
            signalled: Arc::default(),
            interrupted: Arc::default(),
            like_clasp,
        });
        let internal_error =
            |error| Failure::new(Exit::Internal, format_args!("cannot watch for signals: {error}"));
        for &signal in STOP_SIGNALS {
            signal_hook::flag::register(signal, shared.signalled.clone()).map_err(internal_error)?;
        }
        signal_hook::flag::register(SIGINT, shared.interrupted.clone()).map_err(internal_error)?;
        // With a handler for SIGXFSZ, exceeding the file size limit fails the write instead of killing the process.
        #[cfg(unix)]
        signal_hook::flag::register(SIGXFSZ, Arc::default()).map_err(internal_error)?;
        let (alive, ended) = channel::bounded(0);
        let watched = shared.clone();
        let thread = thread::Builder::new().spawn(move || {
            let mut stopped = None;
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                watched.poll(&mut stopped);
            }
        });
        Ok(Self { shared, thread: Some((alive, thread.map_err(internal_error)?)) })
    }

    pub fn control(&self) -> &Control {
        &self.shared.control
    }

    /// Reads the input, unless the run is stopped first.
    pub fn load(&self, input: &Input, threads: Option<usize>) -> Result<Result<Program, Outcome>, Failure> {
        let input = input.clone();
        self.read(move |control| input.load(control, threads))
    }

    /// Runs `read` unless the run is stopped first. `read` gets its own thread, since it cannot respond to a stop while
    /// a hung disk or a full standard error blocks it.
    pub fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Control) -> Result<T, Failure> + Send + 'static,
    ) -> Result<Result<T, Outcome>, Failure> {
        self.receive(&self.spawn_reader(|control, _| read(control))?)
    }

    /// Runs `read` on its own thread. The channel gets what `read` sends, and then its result.
    pub fn spawn_reader<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Control, &Sender<Result<T, Failure>>) -> Result<T, Failure> + Send + 'static,
    ) -> Result<Receiver<Result<T, Failure>>, Failure> {
        let ((sender, loaded), control) = (channel::bounded(1), self.control().clone());
        let spawned = thread::Builder::new().spawn(move || drop(sender.send(read(&control, &sender))));
        spawned.map(|_| loaded).map_err(unreadable)
    }

    /// The next thing that a [reader](Self::spawn_reader) has `loaded`, unless the run is stopped first.
    pub fn receive<T>(&self, loaded: &Receiver<Result<T, Failure>>) -> Result<Result<T, Outcome>, Failure> {
        loop {
            // A scheduler's signal also kills the grounder, so a stop takes precedence over the resulting error.
            match (loaded.recv_timeout(TICK), self.shared.stopped()) {
                (Ok(Ok(read)), _) => return Ok(Ok(read)),
                (_, Some(outcome)) => {
                    // The reading thread needs a moment to end the grounder and remove its temporary files.
                    let _ = loaded.recv_timeout(Duration::from_millis(500));
                    return Ok(Err(outcome));
                }
                (Ok(Err(failure)), None) => return Err(failure),
                (Err(RecvTimeoutError::Timeout), None) => {}
                (Err(RecvTimeoutError::Disconnected), None) => {
                    return Err(unreadable("the reader panicked"));
                }
            }
        }
    }

    /// Lets the watcher thread stop `search`, and starts showing its progress.
    pub fn attach(&self, search: Search) -> Search {
        self.start_progress();
        let shared = self.shared.clone();
        search
            .control(self.control())
            .on_notice(move |notice| shared.meter.lock().without_bar(|| tell("note", notice)))
    }

    /// Returns the silent [`Failure::closed_pipe`] if the reader of the output has closed the pipe.
    pub fn check_reader(&self) -> Result<(), Failure> {
        if self.shared.has_lost_reader.load(Ordering::Relaxed) { Err(Failure::closed_pipe()) } else { Ok(()) }
    }

    pub fn start_progress(&self) {
        self.shared.meter.lock().start();
    }

    /// Clears the bar, so that messages can follow.
    pub fn end_progress(&self) {
        self.shared.meter.lock().end(&self.control().progress());
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((alive, thread)) = self.thread.take() {
            drop(alive);
            // A panic in the watcher thread has already been printed, and does not affect the result.
            let _ = thread.join();
        }
        self.end_progress();
    }
}

impl Shared {
    fn stopped(&self) -> Option<Outcome> {
        if self.signalled.load(Ordering::Relaxed) {
            self.control.cancel();
        }
        self.control.stopped()
    }

    fn poll(&self, stopped: &mut Option<Instant>) {
        if self.pipe.lock().as_ref().is_some_and(Pipe::has_lost_reader) {
            self.has_lost_reader.store(true, Ordering::Relaxed);
            self.control.cancel();
        }
        let is_interrupted = self.interrupted.swap(false, Ordering::Relaxed);
        if self.stopped().is_none() {
            // A write to the terminal holds the meter's lock and may be blocked, so the lock is only tried.
            if let Some(mut meter) = self.meter.try_lock() {
                meter.show(&self.control.progress());
            }
            return;
        }
        let stopped = *stopped.get_or_insert_with(Instant::now);
        if stopped.elapsed() >= WIDEN_AFTER {
            self.pipe.lock().iter().for_each(Pipe::widen);
        }
        if is_interrupted && stopped.elapsed() >= FORCE_EXIT_AFTER {
            self.abandon("interrupted again");
        }
        if self.writing_since.lock().is_some_and(|since| since.max(stopped).elapsed() >= STALL_LIMIT) {
            self.abandon("the reader takes no more");
        }
    }

    fn abandon(&self, reason: &str) -> ! {
        // Standard error may be the same pipe or terminal that has stalled, so another thread prints the message.
        let message = format!("{reason}, so the output ends without its last models and its summary");
        let (sender, told) = channel::bounded(1);
        let _ = thread::Builder::new().spawn(move || {
            tell("stopped", message);
            let _ = sender.send(());
        });
        let _ = told.recv_timeout(WIDEN_AFTER);
        std::process::exit(Exit::Stopped.code(self.like_clasp).into())
    }
}
