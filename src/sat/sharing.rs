//! Passing learned clauses of low glue between workers. Without sharing, each worker has to learn the clauses for the
//! hard part of a problem by itself.
//!
//! A learned clause rests on no assumption, so it holds for every worker. The exchange keeps only the newest
//! batches, so a worker that reads late misses some, which costs time and never a model.
//! The scheme is ManySAT's (Hamadi, Jabbour and Sais, 2009).

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::literal::Literal;
use crate::base::{Lists, Parameters};

/// What the workers share.
#[derive(Default)]
pub(crate) struct Exchange {
    /// The latest batches of clauses, each with the number of the worker that posted it.
    batches: Mutex<VecDeque<(usize, Lists<Literal>)>>,
    /// How many batches have been posted. It is written under the lock of `batches`. A read without the lock is only a
    /// hint that there are new batches, so relaxed ordering suffices.
    posted: AtomicUsize,
    authors: AtomicUsize,
}

/// One worker's end of the exchange.
pub(super) struct Sharing {
    exchange: Arc<Exchange>,
    author: usize,
    /// How many batches this worker has read.
    seen: usize,
    conflicts: u64,
    imported: usize,
    outgoing: Lists<Literal>,
}

impl Sharing {
    pub fn new(exchange: &Arc<Exchange>) -> Self {
        let author = exchange.authors.fetch_add(1, Ordering::Relaxed);
        Self {
            exchange: exchange.clone(),
            author,
            seen: 0,
            conflicts: 0,
            imported: 0,
            outgoing: Lists::default(),
        }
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

    /// The clauses that other workers have posted since the last call. Only the shortest are taken, up to a quota that
    /// grows with this worker's own conflicts, so its database does not grow with the number of workers.
    pub fn import(&mut self, parameters: &Parameters) -> Lists<Literal> {
        let (batches, mut clauses) = (self.exchange.batches.lock(), Lists::default());
        let posted = self.exchange.posted.load(Ordering::Relaxed);
        let new = batches.iter().rev().take(posted - std::mem::replace(&mut self.seen, posted));
        let foreign = new.filter(|&&(author, _)| author != self.author);
        let mut offered: Vec<&[Literal]> = foreign.flat_map(|(_, batch)| batch.iter()).collect();
        let earned = parameters.share_imports * (self.conflicts + parameters.share_advance) as f64;
        let allowed = (earned as usize).saturating_sub(self.imported).min(parameters.reduce_first / 2);
        if offered.len() > allowed {
            offered.select_nth_unstable_by_key(allowed, |clause| clause.len());
            offered.truncate(allowed);
        }
        self.imported += offered.len();
        for clause in offered {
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
    assert!(author.import(&parameters).is_empty() && reader.has_news());
    assert_eq!(reader.import(&parameters).items(), clause);
    assert!(!reader.has_news());
}

#[test]
fn a_worker_imports_the_shortest_clauses_and_no_more_for_more_authors() {
    let parameters =
        Parameters { share_interval: 1, share_imports: 2.0, share_advance: 1, ..Parameters::default() };
    let (exchange, clause) = (Arc::default(), [2, 5, 6].map(Literal::from_index));
    let mut reader = Sharing::new(&exchange);
    for length in [3, 3, 1, 3, 2, 3] {
        Sharing::new(&exchange).export(&clause[..length], 2, &parameters);
    }
    assert_eq!(reader.import(&parameters).items().len(), 1 + 2);
    Sharing::new(&exchange).export(&clause, 2, &parameters);
    assert!(reader.import(&parameters).is_empty());
}
