//! Passing learned clauses of low glue between workers. Without them, each has to learn the hard core of a
//! problem for itself.
//!
//! Invariant: a learned clause follows from the problem alone, so it holds on every worker's path. The exchange
//! keeps the newest only, so a worker that reads late misses some, which costs time and never a model.
//! The scheme is ManySAT's (Hamadi, Jabbour and Sais, 2009).

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use crate::parameters::Parameters;
use crate::prepare::Literal;
use crate::program::Lists;

/// What the workers share.
#[derive(Default)]
pub(crate) struct Exchange {
    /// Each with its author.
    batches: Mutex<VecDeque<(usize, Lists<Literal>)>>,
    /// How many batches there have been. It changes under the lock, and outside only hints at news, so relaxed
    /// ordering suffices.
    posted: AtomicUsize,
    authors: AtomicUsize,
}

/// One worker's end of the exchange.
pub(super) struct Sharing {
    exchange: Arc<Exchange>,
    author: usize,
    /// How many batches it has read.
    seen: usize,
    conflicts: u64,
    outgoing: Lists<Literal>,
}

impl Sharing {
    pub fn new(exchange: &Arc<Exchange>) -> Self {
        let author = exchange.authors.fetch_add(1, Ordering::Relaxed);
        Self { exchange: exchange.clone(), author, seen: 0, conflicts: 0, outgoing: Lists::default() }
    }

    pub fn export(&mut self, clause: &[Literal], glue: usize, parameters: &Parameters) {
        if glue <= parameters.share_glue && clause.len() <= parameters.share_length {
            self.outgoing.push(clause.iter().copied());
        }
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(parameters.share_interval) && !self.outgoing.is_empty() {
            let mut batches = self.exchange.batches.lock();
            if batches.len() == parameters.share_batches {
                batches.pop_front();
            }
            batches.push_back((self.author, std::mem::take(&mut self.outgoing)));
            self.exchange.posted.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub fn has_news(&self) -> bool {
        self.exchange.posted.load(Ordering::Relaxed) != self.seen
    }

    /// The clauses that other authors have posted since the last call.
    pub fn import(&mut self) -> Lists<Literal> {
        let (batches, mut clauses) = (self.exchange.batches.lock(), Lists::default());
        let posted = self.exchange.posted.load(Ordering::Relaxed);
        let new = batches.iter().rev().take(posted - std::mem::replace(&mut self.seen, posted));
        for clause in new.filter(|&&(author, _)| author != self.author).flat_map(|(_, batch)| batch.iter()) {
            clauses.push(clause.iter().copied());
        }
        clauses
    }
}

#[test]
fn a_clause_of_low_glue_reaches_each_other_worker_once() {
    let (exchange, parameters) = (Arc::default(), Parameters { share_interval: 1, ..Parameters::default() });
    let [mut author, mut reader] = [(); 2].map(|()| Sharing::new(&exchange));
    let clause = [2, 5, 6].map(Literal::from_index);
    author.export(&clause, 2, &parameters);
    author.export(&clause[1..], parameters.share_glue + 1, &parameters);
    assert!(author.import().is_empty() && reader.has_news());
    assert_eq!(reader.import().items(), clause);
    assert!(!reader.has_news());
}
