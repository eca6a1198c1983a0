//! The totals of a search. Workers book a batch at a time, never a model.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use num_bigint::BigUint;
use parking_lot::Mutex;

use crate::base::Statistics;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// The models that were found one by one, which is also the number of the last.
    pub visited: u64,
    /// The models that were only counted.
    pub unvisited: BigUint,
    /// The wrapping sum of the mixed keys of the visited models.
    pub checksum: u64,
    /// The share of the whole search that is done.
    pub closed_share: f64,
    pub statistics: Statistics,
    /// When this process booked its first model, and its last.
    pub model_times: Option<(Instant, Instant)>,
}

impl Totals {
    pub fn models(&self) -> BigUint {
        &self.unvisited + self.visited
    }

    pub fn note_model_time(&mut self) {
        let now = Instant::now();
        self.model_times.get_or_insert((now, now)).1 = now;
    }

    pub fn add(&mut self, other: &Self) {
        self.visited += other.visited;
        self.unvisited += &other.unvisited;
        self.checksum = self.checksum.wrapping_add(other.checksum);
        self.closed_share += other.closed_share;
        self.statistics += other.statistics;
    }
}

#[derive(Debug)]
pub(super) struct Ledger {
    /// The last number given out. Relaxed ordering suffices: the numbers guard no other data.
    issued: AtomicU64,
    limit: u64,
    books: Mutex<Books>,
}

#[derive(Debug)]
struct Books {
    totals: Totals,
    /// The latest figures of each worker. Explorers count from their creation, so these replace, not add.
    workers: Vec<Statistics>,
    has_lost_models: bool,
}

impl Ledger {
    pub fn new(totals: Totals, limit: Option<u64>) -> Self {
        Self {
            issued: AtomicU64::new(totals.visited),
            limit: limit.unwrap_or(u64::MAX),
            books: Mutex::new(Books { totals, workers: Vec::new(), has_lost_models: false }),
        }
    }

    /// Opens the account of a new worker.
    pub fn enrol(&self) -> usize {
        let mut books = self.books.lock();
        books.workers.push(Statistics::default());
        books.workers.len() - 1
    }

    pub fn issued(&self) -> u64 {
        self.issued.load(Ordering::Relaxed)
    }

    /// How many more models are wanted.
    pub fn room(&self) -> u64 {
        self.limit.saturating_sub(self.issued())
    }

    /// Reserves consecutive numbers for up to `models` models. Returns the first, and how many there are.
    pub fn reserve(&self, models: usize) -> (u64, usize) {
        let before = self.issued.fetch_add(models as u64, Ordering::Relaxed);
        (before + 1, self.limit.saturating_sub(before).min(models as u64) as usize)
    }

    /// Books models that have reached their destination.
    pub fn book_models(&self, models: usize, checksum: u64) {
        let totals = &mut self.books.lock().totals;
        totals.add(&Totals { visited: models as u64, checksum, ..Totals::default() });
        totals.note_model_time();
    }

    /// Books what `worker` has gathered since its last call, and its statistics as they stand.
    pub fn book(&self, worker: usize, gathered: &Totals, statistics: Statistics) {
        let mut books = self.books.lock();
        books.totals.add(gathered);
        if gathered.visited > 0 {
            books.totals.note_model_time();
        }
        books.workers[worker] = statistics;
    }

    /// Notes that some models were found and not passed on, so that the search cannot pass for complete.
    pub fn lose_models(&self) {
        self.books.lock().has_lost_models = true;
    }

    pub fn has_lost_models(&self) -> bool {
        self.books.lock().has_lost_models
    }

    pub fn totals(&self) -> Totals {
        let books = self.books.lock();
        let mut totals = books.totals.clone();
        books.workers.iter().for_each(|&statistics| totals.statistics += statistics);
        totals
    }
}
