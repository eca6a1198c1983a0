//! Learned clauses that the workers of one problem pass to each other.
//!
//! Without them, each worker has to learn the hard core of a problem for itself. The store keeps the newest
//! only, so a worker that reads late misses some, which costs time and never a model.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::Literal;
use crate::program::Lists;

/// How many batches are kept.
const BATCHES: usize = 256;

#[derive(Default)]
pub(crate) struct Lemmas {
    /// Each with its author.
    batches: Mutex<VecDeque<(usize, Lists<Literal>)>>,
    /// How many batches there have been. It changes under the lock, and outside only hints at news, so relaxed
    /// ordering suffices.
    posted: AtomicUsize,
    authors: AtomicUsize,
}

impl Lemmas {
    /// A number for a new author.
    pub fn enrol(&self) -> usize {
        self.authors.fetch_add(1, Ordering::Relaxed)
    }

    pub fn post(&self, author: usize, clauses: Lists<Literal>) {
        let mut batches = self.batches.lock();
        if batches.len() == BATCHES {
            batches.pop_front();
        }
        batches.push_back((author, clauses));
        self.posted.fetch_add(1, Ordering::Relaxed);
    }

    /// Appends the clauses that other authors have posted after the first `seen` batches.
    pub fn fetch(&self, reader: usize, seen: &mut usize, clauses: &mut Lists<Literal>) {
        if self.posted.load(Ordering::Relaxed) != *seen {
            let batches = self.batches.lock();
            let posted = self.posted.load(Ordering::Relaxed);
            let new = batches.iter().rev().take(posted - std::mem::replace(seen, posted));
            for clause in new.filter(|&&(author, _)| author != reader).flat_map(|(_, batch)| batch.iter()) {
                clauses.push(clause.iter().copied());
            }
        }
    }
}
