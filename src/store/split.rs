//! Divides open work into parts of roughly equal size.
//!
//! A listing is surveyed: a random sample of its search yields *tiles*, which are guiding paths with estimated sizes. A
//! count, a search by one of the paper's algorithms, and a very small listing are probed instead, with one short slice
//! of search for each unit of work.
//!
//! Single estimates are unreliable. So the unit that looks largest is divided until there are many more units than
//! parts, and each part gets units from all over the search space, so that the errors average out.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::num::NonZeroUsize;
use std::time::Duration;

use crate::api::survey_tiles;
use crate::api::{Detail, Error, Phase, Position, Run, Source, WarmStart};
use crate::base::Stopwatch;
use crate::search::estimate::{Gauge, Prober, SizedWork, Tiling, extent};
use crate::search::{Found, Path, Work};

/// The least and the greatest number of units of work (paths or ranges) that a split aims to give each part.
const UNITS_PER_PART: (usize, usize) = (8, 32);
/// The total number of units to aim at. A job with very many parts gets fewer units per part, which keeps the split
/// fast.
const WANTED_UNITS: usize = 16 * 1024;
/// The limits on the processor time for dividing units of work. The first applies once there is a unit for each part,
/// and the second before that.
const TIME_LIMITS: (Duration, Duration) = (Duration::from_secs(8), Duration::from_secs(60));

pub(super) struct Partition {
    /// The initial search state of each part: its open work, no models, and the optimal costs if they were proved.
    pub positions: Vec<Position>,
    pub warm_start: Option<WarmStart>,
}

/// An item ordered by its estimated size, as `(is_small, size, item)`. Items that are known to be small order below all
/// others.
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

/// Distributes the open work of `position` over `parts` new positions.
pub(super) fn partition(run: &Run, position: &Position, parts: NonZeroUsize) -> Result<Partition, Error> {
    let parts = parts.get();
    let source =
        (position.phase == Phase::List).then(|| run.source(position)).flatten().map(Source::for_probing);
    let mut assigned = vec![Vec::new(); parts];
    if let Some(source) = &source {
        let found = Found::new(&run.setup.costed.view, false);
        let tiles =
            (parts * run.setup.search.parameters.split_tiles).min(WANTED_UNITS).max(UNITS_PER_PART.0 * parts);
        let tiling = if parts > 1 { survey_tiles(run.setup, source, position, tiles)? } else { None };
        let mut divider =
            Divider { run, parts, prober: Prober::new(source.explorer(), found), time: Stopwatch::start(1) };
        assigned = match (tiling, source) {
            (Some(tiling), Source::Auto(auto)) => {
                assign_by_size(divider.refine(tiling, tiles, &**auto), parts, tiles)
            }
            _ => assign_in_turn(divider.probe(&position.open), parts),
        };
    }
    if run.setup.control.stopped().is_some() {
        return Err(Error::Stopped);
    }
    debug_assert_eq!(assigned.len(), parts);
    let share_left = (position.share * (1.0 - position.share_done())).max(f64::MIN_POSITIVE);
    let scale = share_left / assigned.iter().flatten().map(|(_, size)| size).sum::<f64>();
    let positions = assigned.into_iter().map(|units| part_position(run, position, units, scale)).collect();
    Ok(Partition { positions, warm_start: source.and_then(|source| run.warm_start(&source, position)) })
}

/// The initial position of a part with the given `units` of work. A unit's share is its size times `scale`.
fn part_position(run: &Run, position: &Position, units: Vec<(Work, f64)>, scale: f64) -> Position {
    let (costs, rewriting) = (position.costs.clone(), position.rewriting.clone());
    let mut part = Position { costs, rewriting, share: 0.0, ..Position::new(position.phase, Vec::new()) };
    for (mut work, size) in units {
        part.share += match work.share_mut() {
            Some(share) => {
                *share = scale * size;
                *share
            }
            None => extent(&work) / extent(&run.root()),
        };
        part.open.push(work);
    }
    // In sorted order, consecutive paths share long prefixes, which saves space in the checkpoint and propagation in
    // the search.
    part.open.sort_by(|a, b| a.path().zip(b.path()).map_or(Ordering::Equal, |(a, b)| a.iter().cmp(b.iter())));
    part
}

/// Assigns the units in order of decreasing size, going back and forth over the parts. Sizes that are estimated from a
/// short search are unreliable, so only their order is used.
fn assign_in_turn(mut units: Vec<BySize<Work>>, parts: usize) -> Vec<Vec<(Work, f64)>> {
    units.sort_by(|a, b| b.cmp(a));
    let mut assigned = vec![Vec::new(); parts];
    for (BySize(_, size, work), part) in units.into_iter().zip((0..parts).chain((0..parts).rev()).cycle()) {
        assigned[part].push((work, size.sqrt()));
    }
    assigned
}

/// Assigns the units in order of decreasing size, each to the part with the least load. Adjacent units are bundled
/// until a bundle has `1 / (2 * tiles)` of the total size.
fn assign_by_size(mut units: Vec<(Path, f64)>, parts: usize, tiles: usize) -> Vec<Vec<(Work, f64)>> {
    let count = units.len();
    units.sort_by(|a, b| a.0.iter().cmp(b.0.iter()));
    let least = units.iter().map(|unit| unit.1).sum::<f64>() / (2 * tiles) as f64;
    let mut bundles: Vec<BySize<Vec<(Work, f64)>>> = Vec::new();
    for (lits, size) in units {
        // Add a little to each size: every unit has some overhead, and a part with a share of 0 would count as done.
        let size = size + least / 64.0;
        if bundles.last().is_none_or(|last| last.1 >= least) {
            bundles.push(BySize(false, 0.0, Vec::new()));
        }
        let BySize(_, total, bundle) = bundles.last_mut().expect("one was just added");
        *total += size;
        bundle.push((Work::Path { lits, share: 0.0 }, size));
    }
    bundles.sort_by(|a, b| b.cmp(a));
    let mut assigned = vec![Vec::new(); parts];
    let mut loads: BinaryHeap<_> = (0..parts).map(|part| Reverse(BySize(false, 0.0, part))).collect();
    for BySize(_, size, bundle) in bundles {
        let Reverse(BySize(_, load, part)) = &mut *loads.peek_mut().expect("there is a part");
        *load += size;
        assigned[*part].extend(bundle);
    }
    debug_assert_eq!(
        assigned.iter().map(Vec::len).sum::<usize>(),
        count,
        "each unit goes to exactly one part"
    );
    assigned
}

struct Divider<'a> {
    run: &'a Run<'a>,
    parts: usize,
    prober: Prober<'a>,
    time: Stopwatch,
}

impl Divider<'_> {
    fn must_stop(&self, units: usize) -> bool {
        let control = &self.run.setup.control;
        let limit = match units >= self.parts {
            true => TIME_LIMITS.0.min(control.time_left().unwrap_or(Duration::MAX)),
            false => TIME_LIMITS.1,
        };
        self.time.elapsed() >= limit || control.stopped().is_some()
    }

    /// Divides the tiles that are larger than `1 / count` of the total size.
    fn refine(&mut self, mut tiling: Tiling, count: usize, gauge: &dyn Gauge) -> Vec<(Path, f64)> {
        let tiles = std::mem::take(&mut tiling.tiles);
        let grain = tiles.iter().map(|tile| tile.1).sum::<f64>() / count as f64;
        let mut units: BinaryHeap<_> =
            tiles.into_iter().map(|(path, size)| BySize(false, size, path)).collect();
        let (mut whole, mut cuts) = (Vec::new(), 0);
        while let Some(BySize(_, size, lits)) = units.pop() {
            let may_cut = size > grain && cuts < 4 * count && !self.must_stop(units.len() + whole.len());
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
            let scale = size / weights.iter().sum::<f64>();
            units.extend(
                paths.into_iter().zip(weights).map(|(path, weight)| BySize(false, scale * weight, path)),
            );
        }
        whole
    }

    /// Divides the `open` work, largest unit first, until there are enough units. Their sizes are estimated by probing.
    fn probe(&mut self, open: &[Work]) -> Vec<BySize<Work>> {
        let (parts, mut whole) = (self.parts, Vec::new());
        let mut units: BinaryHeap<BySize<Work>> =
            open.iter().map(|work| self.prober.measure(work.clone(), 1.0).into()).collect();
        // A count gets fewer units, since each division prevents some of its decompositions into independent
        // components.
        let most = if self.run.setup.detail() == Detail::Count { UNITS_PER_PART.0 } else { UNITS_PER_PART.1 };
        let wanted =
            if parts == 1 { 0 } else { parts * (WANTED_UNITS / parts).clamp(UNITS_PER_PART.0, most) };
        let mut large = units.iter().filter(|unit| !unit.0).count();
        while let Some(&BySize(is_small, ..)) = units.peek() {
            let count = units.len() + whole.len();
            // A unit is small if its probe finished it, so its size is exact. Once all are small, a few per part
            // suffice.
            let is_enough = match is_small {
                true => count >= wanted.min(UNITS_PER_PART.0 * parts),
                false => large >= wanted || count >= 2 * wanted,
            };
            if is_enough || self.must_stop(count) {
                break;
            }
            let unit = units.pop().expect("it was just there");
            let Some(children) = self.prober.cut(&unit.2) else {
                whole.push(unit);
                continue;
            };
            large -= usize::from(!is_small);
            let total: f64 = children.iter().map(extent).sum();
            for work in children {
                let inherited = unit.1 * if total > 0.0 { extent(&work) / total } else { 0.5 };
                let child = self.prober.measure(work, inherited);
                large += usize::from(!child.is_small);
                units.push(child.into());
            }
        }
        whole.extend(units);
        whole
    }
}
