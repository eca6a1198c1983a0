//! Groups many items by their keys, on several threads.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::bits::ones;
use super::lists::Lists;
use super::team::Team;

/// The keys are cut into this many *bands* of equal width, one for each bit of a word.
const BANDS: usize = u64::BITS as usize;

/// About this many keys without pairs take as long as one pair.
const KEYS_PER_PAIR: usize = 4;

/// One block of the pairs that are to be grouped.
struct Block {
    range: Range<usize>,
    /// A bit for each band that has one of the block's keys.
    bands: u64,
    pairs: usize,
}

impl Lists<u32> {
    /// Like [`Lists::grouped`], for the `pairs` of each block of a pass over `len` items.
    ///
    /// Each thread owns a range of keys, and reads only the blocks that have such keys. That divides the work well because a
    /// grounder writes related rules side by side, and it needs no memory beyond the result.
    pub fn grouped_by<I: Iterator<Item = (usize, u32)>>(
        team: Team,
        keys: usize,
        len: usize,
        pairs: impl Fn(Range<usize>) -> I + Sync,
    ) -> Self {
        let threads = team.threads_for(len.max(keys));
        if threads == 1 {
            return Self::grouped(keys, || pairs(0..len));
        }
        let band_bits = keys.div_ceil(BANDS).next_power_of_two().trailing_zeros();
        let survey = |range: Range<usize>| {
            let (bands, count) = pairs(range.clone())
                .fold((0, 0), |(bands, count), (key, _)| (bands | 1 << (key >> band_bits), count + 1));
            Block { range, bands, pairs: count }
        };
        let mut blocks = Vec::new();
        team.for_blocks(len, survey, |block| blocks.push(block));
        let keys_of =
            |bands: &Range<usize>| keys.min(bands.start << band_bits)..keys.min(bands.end << band_bits);
        // The pairs with keys in `bands`, by their distance from the first such key.
        let pairs_of = |bands: &Range<usize>| {
            let (own, mask) = (keys_of(bands), u64::MAX >> (BANDS - bands.len()) << bands.start);
            let (first, width) = (own.start, own.len());
            let relevant = blocks.iter().filter(move |block| block.bands & mask != 0);
            let all = relevant.flat_map(|block| pairs(block.range.clone()));
            all.map(move |(key, item)| (key.wrapping_sub(first), item)).filter(move |&(key, _)| key < width)
        };

        let (shares, mut starts, mut totals) = (
            equal_shares(&blocks, threads, keys >> band_bits, 1 << band_bits),
            vec![0u32; keys + 1],
            Vec::new(),
        );
        let widths = || shares.iter().map(|bands| keys_of(bands).len());
        let count = |(bands, counts): (_, &mut [u32])| {
            pairs_of(bands).for_each(|(key, _)| counts[key] += 1);
            counts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before))
        };
        team.run(shares.iter().zip(pieces(&mut starts[1..], widths())), count, |total| {
            totals.push(total as usize)
        });

        let mut items = vec![0; totals.iter().sum()];
        let fill = |(share, (ends, items)): (usize, (&mut [u32], &mut [u32]))| {
            pairs_of(&shares[share]).for_each(|(key, item)| {
                items[ends[key] as usize] = item;
                ends[key] += 1;
            });
            let before: usize = totals[..share].iter().sum();
            ends.iter_mut().for_each(|end| *end += before as u32);
        };
        let own_items = pieces(&mut items, totals.iter().copied());
        team.run(pieces(&mut starts[1..], widths()).zip(own_items).enumerate(), fill, drop);
        Self { starts, items }
    }
}

/// Cuts the bands into at most so many `shares` with about equally many pairs and keys. So many bands are `full` of keys, of
/// which each has `width`.
fn equal_shares(blocks: &[Block], shares: usize, full: usize, width: usize) -> Vec<Range<usize>> {
    let mut loads: [usize; BANDS] =
        std::array::from_fn(|band| if band < full { width / KEYS_PER_PAIR } else { 0 });
    for block in blocks {
        ones(0, block.bands).for_each(|band| loads[band] += block.pairs / block.bands.count_ones() as usize);
    }
    let (total, mut before) = (1 + loads.iter().sum::<usize>(), 0);
    let owners = loads.map(|load| {
        before += load;
        (before - load / 2) * shares / total
    });
    let mut end = 0;
    let share = |bands: &[usize]| {
        end += bands.len();
        end - bands.len()..end
    };
    owners.chunk_by(|a, b| a == b).map(share).collect()
}

/// Cuts `items` into consecutive slices with these `lengths`.
fn pieces<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> std::vec::IntoIter<&mut [T]> {
    Vec::from_iter(lengths.map(|len| items.split_off_mut(..len).expect("the lengths add up"))).into_iter()
}

/// Each index below `len` whose `key` is that of a lower index, with the lowest such index. The repeats ascend.
pub(crate) fn repeats<K: Hash + Eq>(
    team: Team,
    len: usize,
    key: impl Fn(usize) -> K + Sync,
) -> Vec<(usize, usize)> {
    let hashes = team.tabulate(len, |index| FxBuildHasher.hash_one(key(index)) as u32);
    // The table of one bucket fits into the cache.
    let count = team.blocks(len).len();
    let buckets = Lists::grouped(count, || {
        hashes
            .iter()
            .zip(0u32..)
            .map(|(&hash, index)| (((u64::from(hash) * count as u64) >> 32) as usize, (hash, index)))
    });
    let find = |bucket: &[(u32, u32)]| {
        let spread = |&(hash, _): &(u32, u32)| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let (mut known, mut repeats) = (HashTable::with_capacity(bucket.len()), Vec::new());
        for &(hash, index) in bucket {
            let is_equal =
                |other: &(u32, u32)| other.0 == hash && key(other.1 as usize) == key(index as usize);
            match known.entry(spread(&(hash, index)), is_equal, spread) {
                Entry::Occupied(first) => repeats.push((index as usize, first.get().1 as usize)),
                Entry::Vacant(entry) => _ = entry.insert((hash, index)),
            }
        }
        repeats
    };
    let mut all = Vec::new();
    team.run(buckets.iter(), find, |repeats| all.extend(repeats));
    all.sort_unstable();
    all
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn cases() -> impl Iterator<Item = (Team, usize, Vec<usize>)> {
        (0..200).map(|seed| {
            let rng = &mut Rng::with_seed(seed);
            let (keys, len, spread) = (rng.usize(1..300), rng.usize(..400), rng.usize(1..300));
            let items = (0..len).map(|index| (index * keys / len + rng.usize(..spread)) % keys).collect();
            (Team::new(rng.usize(1..6), rng.usize(1..20)), keys, items)
        })
    }

    #[test]
    fn a_team_groups_as_one_thread_does() {
        for (team, keys, items) in cases() {
            let pairs = |block: Range<usize>| {
                block.filter(|index| index % 50 < 30).map(|index| (items[index], index as u32))
            };
            assert_eq!(
                Lists::grouped_by(team, keys, items.len(), pairs),
                Lists::grouped(keys, || pairs(0..items.len()))
            );
        }
    }

    #[test]
    fn each_repeat_is_paired_with_the_first_of_its_key() {
        for (team, _, items) in cases() {
            let first =
                |index: usize| Some((index, items[..index].iter().position(|&key| key == items[index])?));
            assert_eq!(
                repeats(team, items.len(), |index| items[index]),
                Vec::from_iter((0..items.len()).filter_map(first))
            );
        }
    }
}
