//! The memo: a cache of searched subtrees, keyed by what is left of the problem at their roots.
//!
//! When a key comes up again, its models are replayed instead of searched for. That covers free atoms, independent
//! components and narrow frontiers alike, and a subtree without models acts as a learned conflict. Memory is fixed: new
//! entries overwrite the oldest.
//!
//! Invariant: a key is compared in full, and two states with the same key have the same models below them. This is
//! formula caching (Beame, Impagliazzo, Pitassi and Segerlind, 2003), applied to listing.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::base::effort;
use crate::base::{Parameters, mix};

const INDEX_SLOTS: usize = 1 << 16;
/// How many words of an entry precede its key.
const HEADER: usize = 4;

/// What a search found below one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subtree {
    /// The number of the subtree's first model among all models so far. Its `models` models are consecutive.
    pub first_model: u64,
    pub models: u64,
    /// The part of each model's key (the hash of its output) that the assignment at the subtree's root contributes.
    pub base_key: u64,
    pub effort: u64,
}

/// The outcome of looking a key up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    hash: u64,
    entry: Option<usize>,
    size: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Memo {
    /// The hash table. A slot holds 12 more bits of the hash, and then the number of an entry. Stale slots are
    /// harmless, since the entry's key is compared in full.
    index: Vec<u32>,
    store: Vec<u64>,
    entry_words: usize,
    next_entry: usize,
    /// For each number of open variables, the effort that lookups have saved minus the effort that they have cost.
    credits: Vec<i64>,
    lookup_effort: i64,
    /// The initial value of each entry of `credits`. `room` is the limit on the length of `store`.
    initial_credit: i64,
    room: usize,
    salt: u64,
}

impl Memo {
    /// Clears the memo for a new residual, whose keys have `key_words` words.
    pub fn reset(&mut self, key_words: usize, vars: usize, parameters: &Parameters) {
        self.index.resize(INDEX_SLOTS, 0);
        self.store.clear();
        self.entry_words = HEADER + key_words;
        self.next_entry = 0;
        self.salt += 1;
        self.lookup_effort = (effort::MEMO + effort::SCAN * key_words as u64) as i64;
        self.initial_credit = parameters.memo_advance * self.lookup_effort;
        self.room = parameters.memo_words;
        self.credits.resize(self.credits.len().max(vars + 1), self.initial_credit);
    }

    /// Whether lookups have been paying off at nodes with `size` open variables.
    #[inline(always)]
    pub fn admits(&mut self, size: usize) -> bool {
        let credit = &mut self.credits[size];
        let is_worthwhile = *credit > 0;
        // Where lookups have not paid off, the credit recovers slowly, so that they are tried again from time to time.
        *credit += if is_worthwhile { 0 } else { self.initial_credit.min(1) };
        is_worthwhile
    }

    /// Deducts a lookup, and the `key_effort` of computing its key, from the credit of nodes with `size` open
    /// variables. Returns the effort of the lookup without `key_effort`.
    #[inline(always)]
    pub fn charge(&mut self, size: usize, key_effort: u64) -> u64 {
        self.credits[size] -= self.lookup_effort + key_effort as i64;
        self.lookup_effort as u64
    }

    #[inline(always)]
    pub fn probe(&self, key: &[u64], size: usize) -> Probe {
        debug_assert_eq!(HEADER + key.len(), self.entry_words);
        let mut hasher = FxHasher::with_seed(self.salt as usize);
        key.iter().for_each(|&word| hasher.write_u64(word ^ word >> 32));
        let hash = mix(hasher.finish());
        let slot = self.index[hash as usize % INDEX_SLOTS];
        let start = (slot & 0xf_ffff) as usize * self.entry_words;
        let is_hit = u64::from(slot >> 20) == hash >> 52
            && self
                .store
                .get(start + HEADER..start + self.entry_words)
                .is_some_and(|stored| stored.iter().eq(key));
        Probe { hash, entry: is_hit.then_some(start), size }
    }

    #[inline(always)]
    pub fn subtree(&self, probe: Probe) -> Option<Subtree> {
        let &[first_model, models, base_key, effort] = self.store[probe.entry?..].first_chunk()?;
        Some(Subtree { first_model, models, base_key, effort })
    }

    /// Credits the effort that a replay has saved, and points the entry at the new copy of its models.
    #[inline(always)]
    pub fn renew(&mut self, probe: Probe, subtree: Subtree) {
        self.earn(probe.size, subtree.effort);
        if let Some(start) = probe.entry {
            self.write_header(start, subtree);
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, probe: Probe, key: &[u64], subtree: Subtree) {
        debug_assert_eq!(HEADER + key.len(), self.entry_words);
        // A large subtree earns credit for more lookups even without a hit, since a lookup is cheap next to searching
        // it.
        self.earn(probe.size, subtree.effort / 16);
        if (self.next_entry + 1) * self.entry_words > self.room {
            self.next_entry = 0;
        }
        debug_assert!(self.next_entry < 1 << 20, "the number of an entry must fit its slot");
        let start = self.next_entry * self.entry_words;
        if start == self.store.len() {
            self.store.resize(start + self.entry_words, 0);
        }
        self.write_header(start, subtree);
        self.store[start + HEADER..][..key.len()].copy_from_slice(key);
        self.index[probe.hash as usize % INDEX_SLOTS] =
            ((probe.hash >> 52) as u32) << 20 | self.next_entry as u32;
        self.next_entry += 1;
    }

    #[inline(always)]
    fn write_header(&mut self, start: usize, subtree: Subtree) {
        let Subtree { first_model, models, base_key, effort } = subtree;
        self.store[start..][..HEADER].copy_from_slice(&[first_model, models, base_key, effort]);
    }

    #[inline(always)]
    fn earn(&mut self, size: usize, effort: u64) {
        self.credits[size] = (self.credits[size] + effort as i64).min(16 * self.initial_credit);
    }
}
