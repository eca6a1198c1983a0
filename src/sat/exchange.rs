//! Where the workers of a search post learned clauses for each other: a ring of the latest batches.
//!
//! Each place of the ring has a lock of its own, which is held only to copy a pointer. So no lock is common to all workers.
//! A worker that reads too late misses batches, which costs time and never a model.

use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;

use super::lemmas::Lemmas;
use super::literal::Literal;
use crate::base::mix;

/// The number of batches that are kept, which is enough for four rounds of a thousand workers.
const RING: usize = 4096;
/// The number of clauses that are remembered, to keep them from being posted again.
const FILTER: usize = 1 << 16;

/// The solvers that have their first `vars` variables from one solver, the `founder`, and so agree on what they mean.
#[derive(Clone, Copy)]
pub(super) struct Family {
    pub founder: usize,
    pub vars: usize,
}

pub(super) struct Batch {
    /// How many batches were posted before this one.
    number: usize,
    pub author: usize,
    /// The founder of the author's family.
    pub founder: usize,
    /// How many variables the author shares with all solvers that have them. The later ones are its family's alone.
    pub common: usize,
    pub clauses: Lemmas,
}

/// Its tables are made when they are first needed, since most short searches never post a clause. The counters and the
/// filter guard no other data, so relaxed ordering suffices.
#[derive(Default)]
pub(crate) struct Exchange {
    ring: OnceLock<Vec<RwLock<Option<Arc<Batch>>>>>,
    /// How many batches have been given a number. The latest may not be in the ring yet.
    posted: AtomicUsize,
    authors: AtomicUsize,
    /// The high bits of the hashes of posted clauses, at the places that the low bits give.
    filter: OnceLock<Vec<AtomicU32>>,
}

impl Exchange {
    /// A number that tells one solver's batches from all others.
    pub(super) fn new_author(&self) -> usize {
        self.authors.fetch_add(1, Ordering::Relaxed)
    }

    fn place(&self, number: usize) -> &RwLock<Option<Arc<Batch>>> {
        &self.ring.get_or_init(|| (0..RING).map(|_| RwLock::default()).collect())[number % RING]
    }

    /// Remembers `clause`, and returns whether it is new. A clause that only some solvers will take has a `readership`
    /// other than 0, so that it does not keep the same literals from the rest.
    pub(super) fn is_new(&self, clause: &[Literal], readership: u64) -> bool {
        let filter = self.filter.get_or_init(|| (0..FILTER).map(|_| AtomicU32::new(0)).collect());
        let hash =
            clause.iter().fold(readership, |sum, literal| sum.wrapping_add(mix(literal.index() as u64)));
        let tag = (hash >> 32) as u32;
        filter[hash as usize % FILTER].swap(tag, Ordering::Relaxed) != tag
    }

    pub(super) fn post(&self, author: usize, founder: usize, common: usize, clauses: Lemmas) {
        if !clauses.is_empty() {
            let number = self.posted.fetch_add(1, Ordering::Relaxed);
            let batch = Arc::new(Batch { number, author, founder, common, clauses });
            let mut place = self.place(number).write();
            // A writer that was held up for a whole lap must not replace a newer batch.
            if place.as_ref().is_none_or(|other| other.number < number) {
                *place = Some(batch);
            }
        }
    }

    fn posted(&self) -> usize {
        self.posted.load(Ordering::Relaxed)
    }

    /// The batch of this `number`, or a later one that has taken its place. `None` while it is still being posted.
    fn batch(&self, number: usize) -> Option<Arc<Batch>> {
        self.place(number).read().clone().filter(|batch| batch.number >= number)
    }

    /// Whether [`Exchange::read`] would get past `next`.
    pub(super) fn has_news(&self, next: usize) -> bool {
        let posted = self.posted();
        posted > next && self.batch(next.max(posted.saturating_sub(RING))).is_some()
    }

    /// The batches from number `next` on, which is moved past them. They end before one that is still being posted.
    pub(super) fn read(&self, next: &mut usize) -> Vec<Arc<Batch>> {
        let posted = self.posted();
        let first = (*next).max(posted.saturating_sub(RING));
        let batches: Vec<_> = (first..posted).map_while(|number| self.batch(number)).collect();
        *next = first + batches.len();
        batches
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn unit(index: usize) -> Lemmas {
        let mut clauses = Lemmas::default();
        clauses.push(1, [Literal::from_index(index)]);
        clauses
    }

    #[test]
    fn a_reader_gets_each_batch_of_several_threads_once() {
        let (exchange, mut next, mut read) = (&Exchange::default(), 0, Vec::new());
        std::thread::scope(|scope| {
            for author in 0..4 {
                scope.spawn(move || {
                    (0..250).for_each(|at| exchange.post(author, author, 0, unit(250 * author + at)))
                });
            }
            (0..100).for_each(|_| read.extend(exchange.read(&mut next)));
        });
        read.extend(exchange.read(&mut next));
        assert!(read.iter().map(|batch| batch.number).eq(0..1000));
        assert_eq!(BTreeSet::from_iter(read.iter().flat_map(|batch| batch.clauses.iter())).len(), 1000);
    }

    #[test]
    fn a_batch_that_is_still_being_posted_is_no_news() {
        let exchange = Exchange::default();
        exchange.posted.fetch_add(1, Ordering::Relaxed);
        exchange.post(0, 0, 0, unit(2));
        assert!(!exchange.has_news(0) && exchange.read(&mut 0).is_empty() && exchange.has_news(1));
    }

    #[test]
    fn a_clause_is_new_once_for_each_readership() {
        let (exchange, [a, b]) = (Exchange::default(), [2, 5].map(Literal::from_index));
        assert!(exchange.is_new(&[a, b], 7) && exchange.is_new(&[a, b], 0) && !exchange.is_new(&[b, a], 0));
    }

    #[test]
    fn a_late_reader_gets_the_latest_batches() {
        let (exchange, mut next) = (Exchange::default(), 0);
        (0..RING + 10).for_each(|index| exchange.post(0, 0, 0, unit(index)));
        assert!(exchange.read(&mut next).iter().map(|batch| batch.number).eq(10..RING + 10));
        assert!(exchange.read(&mut next).is_empty());
    }
}
