//! Divides a pass over a large program among threads.
//!
//! A pass is cut into *blocks* whose bounds depend only on its length, and the blocks' results are taken in order. So
//! the outcome is the same for any number of threads. A short pass is a single block, and starts no thread.

use std::collections::BTreeMap;
use std::ops::Range;
use std::{panic, thread};

use parking_lot::Mutex;

/// A pass with fewer blocks than this is not cut at all.
const LEAST_BLOCKS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Team {
    threads: usize,
    block: usize,
}

impl Team {
    /// Does each pass as one block, on the calling thread.
    pub const ALONE: Self = Self { threads: 1, block: usize::MAX };
    /// The usual length of a block. Its data fit into a core's own cache.
    pub const BLOCK: usize = 1 << 15;

    /// So many `threads`, including the caller's, for blocks of `block` items.
    pub fn new(threads: usize, block: usize) -> Self {
        Self { threads: threads.max(1), block }
    }

    /// Whether a pass over `len` items has several blocks.
    pub fn divides(self, len: usize) -> bool {
        len / LEAST_BLOCKS >= self.block
    }

    /// How many threads work on a pass over `len` items.
    pub fn threads_for(self, len: usize) -> usize {
        self.threads.min(self.blocks(len).len())
    }

    fn block_len(self, len: usize) -> usize {
        if self.divides(len) { self.block } else { len.max(1) }
    }

    /// The blocks of a pass over `len` items. There is at least one.
    pub fn blocks(self, len: usize) -> impl ExactSizeIterator<Item = Range<usize>> + Send + use<> {
        let block = self.block_len(len);
        (0..len.max(1)).step_by(block).map(move |start| start..len.min(start + block))
    }

    /// Calls `work` for each of `parts` in parallel, and `take` for each result in the order of the parts. Results are taken
    /// while later parts are still in work, so few are held at a time.
    pub fn run<P, T: Send>(
        self,
        parts: impl ExactSizeIterator<Item = P> + Send,
        work: impl Fn(P) -> T + Sync,
        take: impl FnMut(T) + Send,
    ) {
        let helpers = self.threads.min(parts.len()).saturating_sub(1);
        if helpers == 0 {
            return parts.map(work).for_each(take);
        }
        let (parts, results, taker) =
            (Mutex::new(parts.enumerate()), Mutex::new(BTreeMap::new()), Mutex::new((0, take)));
        // A result that arrives while another thread is taking waits for the next call.
        let take_ready = || {
            let Some(mut taker) = taker.try_lock() else { return };
            let (next, take) = &mut *taker;
            while let Some(result) = { results.lock().remove(next) } {
                take(result);
                *next += 1;
            }
        };
        with_helpers(helpers, &|| {
            while let Some((index, part)) = { parts.lock().next() } {
                let result = work(part);
                results.lock().insert(index, result);
                take_ready();
            }
        });
        take_ready();
    }

    /// Like [`Team::run`], for the blocks of a pass over `len` items.
    pub fn for_blocks<T: Send>(
        self,
        len: usize,
        work: impl Fn(Range<usize>) -> T + Sync,
        take: impl FnMut(T) + Send,
    ) {
        self.run(self.blocks(len), work, take);
    }

    /// All that `items` yields for the blocks of a pass over `len` items.
    pub fn collect<T: Send, I: Iterator<Item = T>>(
        self,
        len: usize,
        items: impl Fn(Range<usize>) -> I + Sync,
    ) -> Vec<T> {
        if self.threads_for(len) == 1 {
            return items(0..len).collect();
        }
        let mut all = Vec::new();
        self.for_blocks(len, |block| Vec::from_iter(items(block)), |mut part| all.append(&mut part));
        all
    }

    /// The `value` of each index below `len`. Zeroed memory is mapped only when it is written, so the threads share that
    /// cost, and it is saved where all values are 0.
    pub fn tabulate(self, len: usize, value: impl Fn(usize) -> u32 + Sync) -> Vec<u32> {
        let mut values = vec![0; len];
        let fill = |(values, block): (&mut [u32], Range<usize>)| {
            let own = values.iter_mut().zip(block.map(&value));
            own.filter(|&(_, value)| value != 0).for_each(|(place, value)| *place = value);
        };
        self.run(values.chunks_mut(self.block_len(len)).zip(self.blocks(len)), fill, drop);
        values
    }

    /// Changes `items` block by block. Returns whether `update` was true for any item.
    pub fn update_any<T: Send>(self, items: &mut [T], update: impl Fn(&mut T) -> bool + Sync) -> bool {
        let (block, mut is_any) = (self.block_len(items.len()), false);
        let work = |block: &mut [T]| block.iter_mut().fold(false, |is_any, item| is_any | update(item));
        self.run(items.chunks_mut(block), work, |was_any| is_any |= was_any);
        is_any
    }

    pub fn update<T: Send>(self, items: &mut [T], update: impl Fn(&mut T) + Sync) {
        self.run(
            items.chunks_mut(self.block_len(items.len())),
            |block| block.iter_mut().for_each(&update),
            drop,
        );
    }

    /// Runs both closures, in parallel if a pass over `len` items would be.
    pub fn join<A: Send, B: Send>(
        self,
        len: usize,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut a, mut b) = (None, None);
        let jobs: [Box<dyn FnOnce() + Send + '_>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        Self { threads: self.threads_for(len), ..self }.run(jobs.into_iter(), |job| job(), drop);
        a.zip(b).expect("both jobs have run")
    }
}

/// Runs `work` on this thread and on so many `helpers`, or on fewer if threads cannot be started.
fn with_helpers(helpers: usize, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().name("stablemate-team".into()).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (0..helpers).map_while(spawn).collect();
        work();
        if let Some(payload) = helpers.into_iter().find_map(|helper| helper.join().err()) {
            panic::resume_unwind(payload);
        }
    });
}

#[test]
fn each_block_is_taken_once_and_in_order() {
    for (threads, len) in [(1, 0), (1, 1000), (4, 0), (4, 23), (4, 24), (4, 1000), (64, 100)] {
        let (team, mut taken) = (Team::new(threads, 3), Vec::new());
        team.for_blocks(len, |block| block, |block| taken.push(block));
        assert_eq!(taken.len(), if len < 24 { 1 } else { len.div_ceil(3) });
        assert!(taken.into_iter().flatten().eq(0..len));
    }
}
