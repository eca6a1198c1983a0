//! Dividing open work into parts of about one size.
//!
//! A listing is surveyed, which cuts it into tiles of known size. A count, one of the paper's algorithms and a very small
//! listing are probed, with a slice of search for each piece. No guess is trusted alone: the piece that looks largest is cut
//! until there are many more pieces than parts, and each part gets some from all over the search, so that errors even out.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::num::NonZeroUsize;
use std::time::Duration;

use crate::api::survey_tiles;
use crate::api::{Detail, Error, Phase, Position, Run, Source, WarmStart};
use crate::base::Stopwatch;
use crate::search::estimate::{Gauge, Prober, SizedWork, Tiling, extent};
use crate::search::{Found, Path, Work};

/// How many pieces a part should get. A job of very many parts gets fewer, to keep the split short.
const PIECES_PER_PART: (usize, usize) = (8, 32);
const WANTED_PIECES: usize = 16 * 1024;
/// Cutting ends after so much processor time: the first if each part has a piece, the second in any case.
const TIME_LIMITS: (Duration, Duration) = (Duration::from_secs(8), Duration::from_secs(60));

pub(super) struct Partition {
    /// Each part starts with no models, and with the optimum if there is one.
    pub hands: Vec<Position>,
    pub warm_start: Option<WarmStart>,
}

/// Something with a size, by which it is ordered. Those that are known to be small come below all others.
struct BySize<T>(bool, f64, T);

impl<T> Ord for BySize<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.cmp(&self.0).then(self.1.total_cmp(&other.1))
    }
}

impl<T> PartialOrd for BySize<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for BySize<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for BySize<T> {}

impl From<SizedWork> for BySize<Work> {
    fn from(SizedWork { work, size, is_small }: SizedWork) -> Self {
        Self(is_small, size, work)
    }
}

/// Deals out the open work of `position`.
pub(super) fn partition(run: &Run, position: &Position, parts: NonZeroUsize) -> Result<Partition, Error> {
    let parts = parts.get();
    let source =
        (position.phase == Phase::List).then(|| run.source(position)).flatten().map(Source::for_probing);
    let mut dealt = vec![Vec::new(); parts];
    if let Some(source) = &source {
        let found = Found::new(&run.setup.costed.view, false);
        let tiles = (parts * run.setup.search.parameters.split_tiles)
            .min(WANTED_PIECES)
            .max(PIECES_PER_PART.0 * parts);
        let tiling = if parts > 1 { survey_tiles(run.setup, source, position, tiles)? } else { None };
        let mut cutter =
            Cutter { run, parts, prober: Prober::new(source.explorer(), found), time: Stopwatch::start(1) };
        dealt = match (tiling, source) {
            (Some(tiling), Source::Auto(auto)) => {
                deal_by_size(cutter.refine(tiling, tiles, &**auto), parts, tiles)
            }
            _ => deal_in_turn(cutter.probe(&position.open), parts),
        };
    }
    if run.setup.control.stopped().is_some() {
        return Err(Error::Stopped);
    }
    let share_left = (position.share * (1.0 - position.share_done())).max(f64::MIN_POSITIVE);
    let unit = share_left / dealt.iter().flatten().map(|(_, size)| size).sum::<f64>();
    let hands = dealt.into_iter().map(|pieces| hand(run, position, pieces, unit)).collect();
    Ok(Partition { hands, warm_start: source.and_then(|source| run.warm_start(&source, position)) })
}

/// The position of a part that has `pieces`, whose sizes times `unit` are their shares.
fn hand(run: &Run, position: &Position, pieces: Vec<(Work, f64)>, unit: f64) -> Position {
    let (costs, rewriting) = (position.costs.clone(), position.rewriting.clone());
    let mut hand = Position { costs, rewriting, share: 0.0, ..Position::new(position.phase, Vec::new()) };
    for (mut work, size) in pieces {
        hand.share += match work.share_mut() {
            Some(share) => {
                *share = unit * size;
                *share
            }
            None => extent(&work) / extent(&run.root()),
        };
        hand.open.push(work);
    }
    // Neighbours in this order share most of their path, which saves room and propagation.
    hand.open.sort_by(|a, b| a.path().zip(b.path()).map_or(Ordering::Equal, |(a, b)| a.iter().cmp(b.iter())));
    hand
}

/// Back and forth, largest first. A probe's guess is worth less than it claims, so only the order counts.
fn deal_in_turn(mut pieces: Vec<BySize<Work>>, parts: usize) -> Vec<Vec<(Work, f64)>> {
    pieces.sort_by(|a, b| b.cmp(a));
    let mut hands = vec![Vec::new(); parts];
    for (BySize(_, size, work), hand) in pieces.into_iter().zip((0..parts).chain((0..parts).rev()).cycle()) {
        hands[hand].push((work, size.sqrt()));
    }
    hands
}

/// The largest first, each to the part that has least. Neighbours stay together while they are less than half of one of the `tiles`.
fn deal_by_size(mut pieces: Vec<(Path, f64)>, parts: usize, tiles: usize) -> Vec<Vec<(Work, f64)>> {
    pieces.sort_by(|a, b| a.0.iter().cmp(b.0.iter()));
    let least = pieces.iter().map(|piece| piece.1).sum::<f64>() / (2 * tiles) as f64;
    let mut bundles: Vec<BySize<Vec<(Work, f64)>>> = Vec::new();
    for (lits, size) in pieces {
        // No piece is free, and a part without a share would count as done.
        let size = size + least / 64.0;
        if bundles.last().is_none_or(|last| last.1 >= least) {
            bundles.push(BySize(false, 0.0, Vec::new()));
        }
        let BySize(_, total, bundle) = bundles.last_mut().expect("one was just added");
        *total += size;
        bundle.push((Work::Path { lits, share: 0.0 }, size));
    }
    bundles.sort_by(|a, b| b.cmp(a));
    let mut hands = vec![Vec::new(); parts];
    let mut loads: BinaryHeap<_> = (0..parts).map(|hand| Reverse(BySize(false, 0.0, hand))).collect();
    for BySize(_, size, bundle) in bundles {
        let Reverse(BySize(_, load, hand)) = &mut *loads.peek_mut().expect("there is a part");
        *load += size;
        hands[*hand].extend(bundle);
    }
    hands
}

struct Cutter<'a> {
    run: &'a Run<'a>,
    parts: usize,
    prober: Prober<'a>,
    time: Stopwatch,
}

impl Cutter<'_> {
    fn must_stop(&self, pieces: usize) -> bool {
        let control = &self.run.setup.control;
        let limit = match pieces >= self.parts {
            true => TIME_LIMITS.0.min(control.time_left().unwrap_or(Duration::MAX)),
            false => TIME_LIMITS.1,
        };
        self.time.elapsed() >= limit || control.stopped().is_some()
    }

    /// Cuts the tiles that are larger than one of `count` equal ones.
    fn refine(&mut self, mut tiling: Tiling, count: usize, gauge: &dyn Gauge) -> Vec<(Path, f64)> {
        let tiles = std::mem::take(&mut tiling.tiles);
        let grain = tiles.iter().map(|tile| tile.1).sum::<f64>() / count as f64;
        let mut pieces: BinaryHeap<_> =
            tiles.into_iter().map(|(path, size)| BySize(false, size, path)).collect();
        let (mut whole, mut cuts) = (Vec::new(), 0);
        while let Some(BySize(_, size, lits)) = pieces.pop() {
            let may_cut = size > grain && cuts < 4 * count && !self.must_stop(pieces.len() + whole.len());
            let work = Work::Path { lits: lits.clone(), share: 1.0 };
            let Some(children) = may_cut.then(|| self.prober.cut(&work)).flatten() else {
                whole.push((lits, size));
                continue;
            };
            cuts += 1;
            let paths: Vec<Path> = children.iter().filter_map(Work::path).cloned().collect();
            let mut weights = Vec::new();
            while weights.len() < paths.len() {
                weights.extend(
                    gauge
                        .freedoms(&paths[weights.len()..])
                        .0
                        .into_iter()
                        .map(|freedom| tiling.weight(freedom)),
                );
            }
            let unit = size / weights.iter().sum::<f64>();
            pieces.extend(
                paths.into_iter().zip(weights).map(|(path, weight)| BySize(false, unit * weight, path)),
            );
        }
        whole
    }

    fn probe(&mut self, open: &[Work]) -> Vec<BySize<Work>> {
        let (parts, mut whole) = (self.parts, Vec::new());
        let mut pieces: BinaryHeap<BySize<Work>> =
            open.iter().map(|work| self.prober.measure(work.clone(), 1.0).into()).collect();
        // Each cut through a count spoils some of its products.
        let most =
            if self.run.setup.detail() == Detail::Count { PIECES_PER_PART.0 } else { PIECES_PER_PART.1 };
        let wanted =
            if parts == 1 { 0 } else { parts * (WANTED_PIECES / parts).clamp(PIECES_PER_PART.0, most) };
        let mut large = pieces.iter().filter(|piece| !piece.0).count();
        while let Some(&BySize(is_small, ..)) = pieces.peek() {
            let count = pieces.len() + whole.len();
            // The sizes of small pieces are known, so a few for each part are enough.
            let is_enough = match is_small {
                true => count >= wanted.min(PIECES_PER_PART.0 * parts),
                false => large >= wanted || count >= 2 * wanted,
            };
            if is_enough || self.must_stop(count) {
                break;
            }
            let piece = pieces.pop().expect("it was just there");
            let Some(children) = self.prober.cut(&piece.2) else {
                whole.push(piece);
                continue;
            };
            large -= usize::from(!is_small);
            let total: f64 = children.iter().map(extent).sum();
            for work in children {
                let inherited = piece.1 * if total > 0.0 { extent(&work) / total } else { 0.5 };
                let child = self.prober.measure(work, inherited);
                large += usize::from(!child.is_small);
                pieces.push(child.into());
            }
        }
        whole.extend(pieces);
        whole
    }
}
