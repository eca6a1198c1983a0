//! The totals of a search. Workers update them once for each batch of models, never for each model.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use num_bigint::BigUint;
use parking_lot::Mutex;

use crate::base::Statistics;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// The number of models that were found one by one, which is also the number of the last of them.
    pub visited: u64,
    /// The number of models that were counted without being visited.
    pub unvisited: BigUint,
    /// The wrapping sum of a hash of each visited model's key.
    pub checksum: u64,
    /// The share of the whole search that is done.
    pub closed_share: f64,
    pub statistics: Statistics,
    /// When this process recorded its first model and its latest model.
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
    /// The last model number that was reserved. Relaxed ordering suffices, because the numbers guard no other data.
    issued: AtomicU64,
    limit: u64,
    entries: Mutex<Entries>,
}

#[derive(Debug)]
struct Entries {
    totals: Totals,
    /// The latest statistics of each worker. An explorer's statistics are cumulative, so an update replaces the entry.
    workers: Vec<Statistics>,
    has_lost_models: bool,
}

impl Ledger {
    pub fn new(totals: Totals, limit: Option<u64>) -> Self {
        Self {
            issued: AtomicU64::new(totals.visited),
            limit: limit.unwrap_or(u64::MAX),
            entries: Mutex::new(Entries { totals, workers: Vec::new(), has_lost_models: false }),
        }
    }

    /// Adds an entry for a new worker's statistics, and returns its index.
    pub fn add_worker(&self) -> usize {
        let mut entries = self.entries.lock();
        entries.workers.push(Statistics::default());
        entries.workers.len() - 1
    }

    pub fn issued(&self) -> u64 {
        self.issued.load(Ordering::Relaxed)
    }

    /// How many more models are wanted.
    pub fn models_wanted(&self) -> u64 {
        self.limit.saturating_sub(self.issued())
    }

    /// Reserves consecutive numbers for up to `models` models. Returns the first number, and how many the limit allows.
    pub fn reserve(&self, models: usize) -> (u64, usize) {
        let before = self.issued.fetch_add(models as u64, Ordering::Relaxed);
        (before + 1, self.limit.saturating_sub(before).min(models as u64) as usize)
    }

    /// Records models that have reached their destination.
    pub fn record_models(&self, models: usize, checksum: u64) {
        let totals = &mut self.entries.lock().totals;
        totals.add(&Totals { visited: models as u64, checksum, ..Totals::default() });
        debug_assert!(totals.visited <= self.issued(), "a model was delivered without a number");
        totals.note_model_time();
    }

    /// Moves what `worker` has `gathered` into the totals, and replaces its statistics. Unless that `is_urgent`, it is left for
    /// a later call if another thread has the lock.
    pub fn record_progress(
        &self,
        worker: usize,
        gathered: &mut Totals,
        statistics: Statistics,
        is_urgent: bool,
    ) {
        let Some(mut entries) = (if is_urgent { Some(self.entries.lock()) } else { self.entries.try_lock() })
        else {
            return;
        };
        let gathered = std::mem::take(gathered);
        entries.totals.add(&gathered);
        if gathered.visited > 0 {
            entries.totals.note_model_time();
        }
        entries.workers[worker] = statistics;
    }

    /// Records that some models were found but not delivered, so that the search is not reported as complete.
    pub fn lose_models(&self) {
        self.entries.lock().has_lost_models = true;
    }

    pub fn has_lost_models(&self) -> bool {
        self.entries.lock().has_lost_models
    }

    pub fn totals(&self) -> Totals {
        let entries = self.entries.lock();
        let mut totals = entries.totals.clone();
        entries.workers.iter().for_each(|&statistics| totals.statistics += statistics);
        totals
    }
}
