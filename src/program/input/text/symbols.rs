//! A table from byte strings to values, which keeps the order of insertion.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::base::Lists;

/// A map from byte strings to values. The strings share one allocation, since a program can have many millions of
/// names.
pub(super) struct Symbols<T> {
    /// The hash and the index of each key. Storing the hash lets the table grow without reading the strings.
    table: HashTable<(u32, u32)>,
    keys: Lists<u8>,
    values: Vec<T>,
}

impl<T> Default for Symbols<T> {
    fn default() -> Self {
        Self { table: HashTable::new(), keys: Lists::default(), values: Vec::new() }
    }
}

impl<T> Symbols<T> {
    pub fn get(&self, key: &[u8]) -> Option<&T> {
        self.find(key, hash(key)).map(|index| &self.values[index])
    }

    /// The value of `key`, which is inserted as `initial()` if the key is new.
    #[inline]
    pub fn entry(&mut self, key: &[u8], initial: impl FnOnce() -> T) -> &mut T {
        let hash = hash(key);
        let index = self.find(key, hash).unwrap_or_else(|| {
            let index = self.keys.push(key.iter().copied());
            self.values.push(initial());
            debug_assert_eq!(self.keys.len(), self.values.len());
            self.table.insert_unique(spread(hash), (hash, index as u32), |&(hash, _)| spread(hash));
            index
        });
        &mut self.values[index]
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], &T)> {
        self.keys.iter().zip(&self.values)
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    #[inline]
    fn find(&self, key: &[u8], hash: u32) -> Option<usize> {
        let is_match = |&(other, index): &(u32, u32)| other == hash && &self.keys[index as usize] == key;
        self.table.find(spread(hash), is_match).map(|&(_, index)| index as usize)
    }
}

fn hash(key: &[u8]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// Widens a hash to 64 bits, since the table takes its bucket from the low bits and its tag from the high bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
