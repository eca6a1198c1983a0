//! The component cache. It maps the exact key of a component to its count and its trace node.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicBool, Ordering};

use hashbrown::HashTable;
use num_bigint::BigUint;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;

use crate::base::{Lists, Team};

/// The maximum number of shards, each of which has its own lock.
const SHARDS: usize = 256;
/// The least memory for each shard, unless there is only one.
const SHARD_BYTES: usize = 1 << 20;
/// The bytes at the start of an entry, which hold the lengths of its key and its count.
const HEADER: usize = 8;

/// A trace node that can be stored in a cache entry, after the count.
pub(super) trait Stored: Copy + Send {
    const BYTES: usize;

    fn write(self, bytes: &mut Vec<u8>);
    fn read(bytes: &[u8]) -> Self;
}

impl Stored for () {
    const BYTES: usize = 0;

    fn write(self, _: &mut Vec<u8>) {}
    fn read(_: &[u8]) {}
}

#[derive(Clone, Copy)]
pub(super) struct Key<'k> {
    bytes: &'k [u8],
    hash: u64,
}

impl<'k> Key<'k> {
    pub fn new(bytes: &'k [u8]) -> Self {
        Self { bytes, hash: FxBuildHasher.hash_one(bytes) }
    }

    /// The part of the hash that a table's index keeps, so that the index can grow without reading the entries.
    fn short_hash(self) -> u32 {
        (self.hash ^ self.hash >> 32) as u32
    }
}

fn spread(short_hash: u32) -> u64 {
    u64::from(short_hash) << 32 | u64::from(short_hash)
}

/// Cache entries, stored contiguously in insertion order, with a hash index. Holds less than 4 GiB.
#[derive(Default)]
pub(super) struct Table {
    entries: Vec<u8>,
    /// The short hash and the start of each entry.
    index: HashTable<(u32, u32)>,
}

impl Table {
    /// The key and the count of the entry at `start`.
    fn entry(&self, start: usize) -> (&[u8], &[u8]) {
        let (header, rest) =
            self.entries[start..].split_first_chunk::<HEADER>().expect("an entry starts here");
        let lengths = u64::from_le_bytes(*header);
        let (key, rest) = rest.split_at(lengths as u32 as usize);
        (key, &rest[..(lengths >> 32) as usize])
    }

    fn entries_from(&self, mut start: usize) -> impl Iterator<Item = (usize, Key<'_>, &[u8])> {
        std::iter::from_fn(move || {
            let (key, count) = (start < self.entries.len()).then(|| self.entry(start))?;
            let end = start + HEADER + key.len() + count.len();
            Some((std::mem::replace(&mut start, end), Key::new(key), count))
        })
    }

    fn find(&self, key: Key<'_>) -> Option<&[u8]> {
        let short = key.short_hash();
        let matches =
            |&(hash, start): &(u32, u32)| hash == short && self.entry(start as usize).0 == key.bytes;
        self.index.find(spread(short), matches).map(|&(_, start)| self.entry(start as usize).1)
    }

    fn push(&mut self, key: Key<'_>, count: &[u8]) {
        let Ok(start) = u32::try_from(self.entries.len()) else { return };
        let length = HEADER + key.bytes.len() + count.len();
        if self.entries.capacity() - self.entries.len() < length {
            // Doubling would leave up to half of the budget unused.
            self.entries.reserve_exact(length + self.entries.len() / 4);
        }
        self.entries.extend((key.bytes.len() as u64 | (count.len() as u64) << 32).to_le_bytes());
        self.entries.extend_from_slice(key.bytes);
        self.entries.extend_from_slice(count);
        self.index.insert_unique(spread(key.short_hash()), (key.short_hash(), start), |slot| spread(slot.0));
    }

    fn memory(&self) -> usize {
        self.entries.capacity() + self.index.allocation_size()
    }
}

/// The cache that all workers share. Each shard has a young table and an old one. A hit in the old table is copied to
/// the young one. When the young table is full it replaces the old one, so only entries without a recent use are
/// evicted.
pub(super) struct Cache {
    shards: Box<[Mutex<[Table; 2]>]>,
    table_bytes: usize,
    /// Whether any entry has been evicted. It only guides a heuristic, so relaxed ordering suffices.
    has_evicted: AtomicBool,
}

impl Cache {
    pub fn new(bytes: usize) -> Self {
        let shards = (bytes / SHARD_BYTES).clamp(1, SHARDS);
        let table_bytes = (bytes / shards / 2).min(u32::MAX as usize);
        Self {
            shards: (0..shards).map(|_| Mutex::default()).collect(),
            table_bytes,
            has_evicted: false.into(),
        }
    }

    pub fn has_evicted(&self) -> bool {
        self.has_evicted.load(Ordering::Relaxed)
    }

    fn shard_of(&self, key: Key<'_>) -> usize {
        (((key.hash >> 32) * self.shards.len() as u64) >> 32) as usize
    }

    /// Adds the entries that counters have held back, in the order of `batches`. Returns how many were new.
    pub fn publish(&self, batches: &[Batch], team: Team) -> usize {
        let add = |shard: usize| {
            let mut tables = self.shards[shard].lock();
            let entries = batches.iter().flat_map(|Batch { table, by_shard }| {
                by_shard[shard].iter().map(|&(hash, start)| (hash, table.entry(start)))
            });
            entries
                .filter(|&(hash, (bytes, count))| self.insert(&mut tables, Key { bytes, hash }, count))
                .count()
        };
        let mut new = 0;
        team.run(0..self.shards.len(), add, |own| new += own);
        new
    }

    /// Returns whether the entry is new.
    fn insert(&self, tables: &mut [Table; 2], key: Key<'_>, count: &[u8]) -> bool {
        let is_new = tables[0].find(key).is_none();
        if is_new {
            self.push(tables, key, count);
        }
        is_new
    }

    fn push(&self, tables: &mut [Table; 2], key: Key<'_>, count: &[u8]) {
        // Leave a margin, because the next entry may make the table reallocate.
        if tables[0].memory() > self.table_bytes / 4 * 3 {
            self.has_evicted.fetch_or(!tables[1].entries.is_empty(), Ordering::Relaxed);
            tables[1] = std::mem::take(&mut tables[0]);
        }
        tables[0].push(key, count);
    }
}

/// The entries that one counter has held back.
pub(super) struct Batch {
    table: Table,
    /// For each shard, the hash and the start of its entries.
    by_shard: Lists<(u64, usize)>,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.by_shard.items().len()
    }
}

/// One counter's access to the cache.
pub(super) struct Access<'a> {
    pub cache: &'a Cache,
    /// If `Some`, the counter does not change the cache, and its new entries wait here. What it finds then does not depend
    /// on how fast the other counters are.
    held: Option<Table>,
}

impl<'a> Access<'a> {
    pub fn new(cache: &'a Cache) -> Self {
        Self { cache, held: None }
    }

    pub fn is_holding_back(&self) -> bool {
        self.held.is_some()
    }

    pub fn hold_back(&mut self) {
        self.held = Some(Table::default());
    }

    /// Ends holding back, and returns the entries for [`Cache::publish`].
    pub fn release(&mut self) -> Batch {
        let table = self.held.take().unwrap_or_default();
        let entries = Vec::from_iter(
            table.entries_from(0).map(|(start, key, _)| (self.cache.shard_of(key), (key.hash, start))),
        );
        Batch { by_shard: Lists::grouped(self.cache.shards.len(), || entries.iter().copied()), table }
    }

    pub fn get<N: Stored>(&mut self, key: Key<'_>) -> Option<(BigUint, N)> {
        if let Some(count) = self.held.as_ref().and_then(|held| held.find(key)) {
            return Some(decode(count));
        }
        let mut tables = self.cache.shards[self.cache.shard_of(key)].lock();
        if let Some(count) = tables[0].find(key) {
            return Some(decode(count));
        }
        let count = tables[1].find(key)?.to_vec();
        match &mut self.held {
            Some(held) => held.push(key, &count),
            None => self.cache.push(&mut tables, key, &count),
        }
        Some(decode(&count))
    }

    pub fn insert(&mut self, key: Key<'_>, count: &BigUint, node: impl Stored) {
        self.insert_bytes(key, &encode(count, node));
    }

    fn insert_bytes(&mut self, key: Key<'_>, count: &[u8]) {
        match &mut self.held {
            Some(held) => held.push(key, count),
            None => {
                _ = self.cache.insert(&mut self.cache.shards[self.cache.shard_of(key)].lock(), key, count)
            }
        }
    }
}

fn encode<N: Stored>(count: &BigUint, node: N) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(8 * count.iter_u64_digits().len() + N::BYTES);
    count.iter_u64_digits().for_each(|digit| bytes.extend(digit.to_le_bytes()));
    bytes.truncate(count.bits().div_ceil(8) as usize);
    node.write(&mut bytes);
    bytes
}

fn decode<N: Stored>(bytes: &[u8]) -> (BigUint, N) {
    let (count, node) = bytes.split_at(bytes.len() - N::BYTES);
    (BigUint::from_bytes_le(count), N::read(node))
}

/// One worker's counts that may be too low. They were computed while a sibling component might have no model, in which
/// case learned clauses can rule out anything. They move to the cache when confirmed, and are otherwise dropped newest
/// first.
pub(super) struct Unconfirmed {
    table: Table,
    /// The total bytes of the entries that have been cleared. [`Unconfirmed::mark`] counts them, so that a position
    /// stays valid when the table is cleared.
    passed: usize,
    bytes: usize,
}

impl Unconfirmed {
    pub fn new(bytes: usize) -> Self {
        Self { table: Table::default(), passed: 0, bytes }
    }

    pub fn get<N: Stored>(&self, key: Key<'_>) -> Option<(BigUint, N)> {
        self.table.find(key).map(decode)
    }

    pub fn insert(&mut self, key: Key<'_>, count: &BigUint, node: impl Stored) {
        if self.table.entries.len() > self.bytes {
            self.clear();
        }
        self.table.push(key, &encode(count, node));
    }

    /// Returns the current position in the log of entries. [`Unconfirmed::drop_since`] drops the entries after it.
    pub fn mark(&self) -> usize {
        self.passed + self.table.entries.len()
    }

    pub fn drop_since(&mut self, mark: usize) {
        debug_assert!(mark <= self.mark(), "marks are dropped in stack order");
        let kept = mark.saturating_sub(self.passed);
        let mut index = std::mem::take(&mut self.table.index);
        for (start, key, _) in self.table.entries_from(kept) {
            let slot = index.find_entry(spread(key.short_hash()), |slot| slot.1 as usize == start);
            slot.expect("every entry is in the index").remove();
        }
        self.table.index = index;
        self.table.entries.truncate(kept);
    }

    pub fn confirm(&mut self, cache: &mut Access<'_>) {
        self.table.entries_from(0).for_each(|(_, key, count)| cache.insert_bytes(key, count));
        self.clear();
    }

    pub fn clear(&mut self) {
        let end = self.mark();
        self.drop_since(0);
        debug_assert!(self.table.index.is_empty());
        self.passed = end;
    }
}
