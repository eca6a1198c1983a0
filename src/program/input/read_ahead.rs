//! Reading a few chunks ahead of the parser, so that other threads can parse the simple rules in them (see
//! `plain_rules`).
//!
//! Chunks are returned in order, and a read error is returned at its position among them. So the result does not depend
//! on the threads.

use std::collections::VecDeque;
use std::thread;

use crossbeam::channel::{self, Receiver, Sender};

use super::Result;
use super::plain_rules::PlainRules;
use super::stream::Stream;

pub(super) const CHUNK: usize = 64 << 10;
/// The number of chunks that are read before helper threads start. A shorter input is not worth a thread.
const CHUNKS_ALONE: usize = 8;
/// The maximum number of helper threads. Additional ones would wait for the one thread that builds the program.
const MOST_HELPERS: usize = 3;
const CHUNKS_PER_HELPER: usize = 8;

type Chunk = (Vec<u8>, PlainRules);

struct Job {
    bytes: Vec<u8>,
    done: Sender<Chunk>,
}

impl Job {
    fn run(self) {
        let rules = PlainRules::find(&self.bytes);
        // Sending fails only if the parser has stopped reading, and then nobody needs the result.
        let _ = self.done.send((self.bytes, rules));
    }
}

pub(super) struct ReadAhead {
    helpers: usize,
    /// The sending end of the job queue. The helper threads exit when it is dropped.
    post: Sender<Job>,
    jobs: Receiver<Job>,
    pending: VecDeque<Result<Receiver<Chunk>>>,
    chunks: usize,
    is_at_end: bool,
}

impl ReadAhead {
    pub fn new(threads: usize) -> Self {
        let ((post, jobs), helpers) = (channel::unbounded(), threads.saturating_sub(1).min(MOST_HELPERS));
        Self { helpers, post, jobs, pending: VecDeque::new(), chunks: 0, is_at_end: false }
    }

    /// The next chunk, which is empty at the end of the input.
    pub fn next(&mut self, stream: &mut Stream<'_>) -> Result<Chunk> {
        self.chunks += 1;
        if self.chunks == CHUNKS_ALONE {
            for jobs in std::iter::repeat_n(self.jobs.clone(), self.helpers) {
                // If a helper cannot be spawned, this thread runs the jobs itself.
                let _ = thread::Builder::new().spawn(move || jobs.into_iter().for_each(Job::run));
            }
        }
        let ahead = if self.chunks < CHUNKS_ALONE { 0 } else { CHUNKS_PER_HELPER * self.helpers };
        while self.pending.len() <= ahead && !self.is_at_end {
            let next = self.post_next(stream);
            self.pending.push_back(next);
        }
        let Some(done) = self.pending.pop_front().transpose()? else { return Ok(Chunk::default()) };
        while done.is_empty() && self.jobs.try_recv().map(Job::run).is_ok() {}
        Ok(done.recv().expect("each job is run"))
    }

    fn post_next(&mut self, stream: &mut Stream<'_>) -> Result<Receiver<Chunk>> {
        debug_assert!(!self.is_at_end, "the stream has ended or failed");
        let mut bytes = Vec::with_capacity(CHUNK);
        let length = stream.append_to(&mut bytes, CHUNK);
        self.is_at_end = !matches!(length, Ok(CHUNK));
        length?;
        let (done, chunk) = channel::bounded(1);
        self.post.send(Job { bytes, done }).expect("this thread holds a receiver");
        Ok(chunk)
    }
}
