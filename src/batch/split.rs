//! Dividing open work into parts of about one size.
//!
//! The size of a subtree is hard to guess, so this does not rely on any one guess. It probes each piece with a
//! slice of real search, divides the piece that looks largest until there are many more pieces than parts, and
//! deals them out by size, back and forth, so that the errors of the guesses even out.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::search::{Explorer, Found, Work};
use crate::solve::{Detail, Phase, Position, Run, Source};

/// How many pieces a part should get. A job of very many parts gets fewer, to keep the split short.
const PIECES_PER_PART: (usize, usize) = (8, 32);
const WANTED_PIECES: usize = 16 * 1024;
/// After so many probes, a piece inherits its size from the one that it was cut from.
const PROBES: usize = 12 * 1024;
/// Dividing ends after so much processor time: the first if each part has a piece, the second in any case.
const TIME_LIMITS: (Duration, Duration) = (Duration::from_secs(8), Duration::from_secs(60));
/// A piece that has not branched after so many slices stays whole.
const SLICES_TO_BRANCH: usize = 64;
/// Sizes are added up, and must not overflow.
const LEAST_CLOSED: f64 = 1e-100;

struct Piece {
    work: Work,
    /// A guess, in nodes and models.
    size: f64,
    /// Whether a probe has come to its end.
    is_small: bool,
}

impl Ord for Piece {
    fn cmp(&self, other: &Self) -> Ordering {
        other.is_small.cmp(&self.is_small).then(self.size.total_cmp(&other.size))
    }
}

impl PartialOrd for Piece {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Piece {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Piece {}

/// Deals out the open work of `position`. Each part starts with no models, and with the optimum if there is one.
pub(super) fn deal(run: &Run, position: &Position, parts: NonZeroUsize) -> Result<Vec<Position>, Error> {
    let parts = parts.get();
    let (costs, rewriting) = (position.costs.clone(), position.rewriting.clone());
    let mut hands = vec![Position { costs, rewriting, ..Position::new(position.phase, Vec::new()) }; parts];
    let mut pieces = if position.phase == Phase::List { divide(run, position, parts) } else { Vec::new() };
    if run.setup.control.stopped().is_some() {
        return Err(Error::Stopped);
    }
    pieces.sort_by(|a, b| b.cmp(a));
    // A guess is worth less than it claims, and parts are meant to be equal.
    let weight = |piece: &Piece| piece.size.sqrt();
    let share_left = (position.share * (1.0 - position.share_done())).max(f64::MIN_POSITIVE);
    let unit = share_left / pieces.iter().map(weight).sum::<f64>();
    hands.iter_mut().for_each(|hand| hand.share = 0.0);
    for (mut piece, hand) in pieces.into_iter().zip((0..parts).chain((0..parts).rev()).cycle()) {
        let guess = unit * weight(&piece);
        hands[hand].share += match (&mut piece.work, run.root()) {
            (Work::Path { share, .. }, _) => {
                *share = guess;
                guess
            }
            (Work::Ranks(ranks), root) => (ranks.end - ranks.start) as f64 / extent(&root),
        };
        hands[hand].open.push(piece.work);
    }
    // Neighbours in this order share most of their path, which saves room and propagation.
    for hand in &mut hands {
        hand.open.sort_by(|a, b| match (a, b) {
            (Work::Path { lits: a, .. }, Work::Path { lits: b, .. }) => a.iter().cmp(b.iter()),
            _ => Ordering::Equal,
        });
    }
    Ok(hands)
}

/// The share of a path, or the length of a range.
fn extent(work: &Work) -> f64 {
    match work {
        Work::Path { share, .. } => *share,
        Work::Ranks(ranks) => (ranks.end - ranks.start) as f64,
    }
}

fn divide(run: &Run, position: &Position, parts: usize) -> Vec<Piece> {
    let Some(source) = run.source(position).map(Source::for_probing) else { return Vec::new() };
    let found = Found::new(&run.setup.costed.view, false);
    let mut prober = Prober { explorer: source.explorer(), found, probes: 0 };
    let mut pieces: BinaryHeap<_> =
        position.open.iter().map(|work| prober.measure(work.clone(), 1.0)).collect();
    let mut whole = Vec::new();
    // Each cut through a count spoils some of its products.
    let most = if run.setup.detail == Detail::Count { PIECES_PER_PART.0 } else { PIECES_PER_PART.1 };
    let wanted = if parts == 1 { 0 } else { parts * (WANTED_PIECES / parts).clamp(PIECES_PER_PART.0, most) };
    let mut large = pieces.iter().filter(|piece| !piece.is_small).count();
    let epoch = Instant::now();
    let started = processor_time(epoch);
    while let Some(largest) = pieces.peek() {
        let count = pieces.len() + whole.len();
        let time_limit = if count >= parts { TIME_LIMITS.0 } else { TIME_LIMITS.1 };
        // The sizes of small pieces are known, so a few for each part are enough.
        let is_enough = if largest.is_small {
            count >= wanted.min(PIECES_PER_PART.0 * parts)
        } else {
            large >= wanted || count >= 2 * wanted
        };
        if is_enough || processor_time(epoch) - started >= time_limit || run.setup.control.stopped().is_some()
        {
            break;
        }
        let piece = pieces.pop().expect("it was just there");
        let Some(children) = prober.cut(&piece.work) else {
            whole.push(piece);
            continue;
        };
        large -= usize::from(!piece.is_small);
        let total: f64 = children.iter().map(extent).sum();
        for work in children {
            let inherited = piece.size * if total > 0.0 { extent(&work) / total } else { 0.5 };
            let child = prober.measure(work, inherited);
            large += usize::from(!child.is_small);
            pieces.push(child);
        }
    }
    whole.extend(pieces);
    whole
}

/// By the wall clock, a split on a busy login node would end early and come out uneven. That clock, from `epoch`
/// on, is only the fallback.
fn processor_time(epoch: Instant) -> Duration {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    if let Ok(time) = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into() {
        return time;
    }
    epoch.elapsed()
}

struct Prober<'a> {
    explorer: Box<dyn Explorer + 'a>,
    found: Found,
    probes: usize,
}

impl Prober<'_> {
    fn start(&mut self, work: &Work) {
        self.found.clear();
        self.explorer.take_closed_share();
        // With a share of 1, what is closed is relative to this piece, however deep it lies.
        self.explorer.start(match work.clone() {
            Work::Path { lits, .. } => Work::Path { lits, share: 1.0 },
            ranks => ranks,
        });
    }

    fn measure(&mut self, work: Work, inherited: f64) -> Piece {
        if let Work::Ranks(_) = work {
            return Piece { size: extent(&work), work, is_small: false };
        } else if self.probes >= PROBES {
            return Piece { work, size: inherited.max(1.0), is_small: false };
        }
        self.probes += 1;
        self.start(&work);
        let nodes = self.explorer.statistics().nodes;
        let is_small = !self.explorer.advance(&mut self.found, false);
        let spent = (self.explorer.statistics().nodes - nodes + 1) as f64 + self.found.keys.len() as f64;
        let closed = if is_small { 1.0 } else { self.explorer.take_closed_share().min(1.0) };
        // A probe that has closed nothing says nothing.
        let size = if closed > LEAST_CLOSED { spent / closed } else { inherited.max(spent) };
        Piece { work, size, is_small }
    }

    /// Pieces that have just the models of `work` between them, if it can be divided.
    fn cut(&mut self, work: &Work) -> Option<Vec<Work>> {
        let path = match work {
            Work::Path { lits, .. } => lits.to_vec(),
            Work::Ranks(ranks) => {
                let middle = ranks.start.midpoint(ranks.end);
                return (middle > ranks.start)
                    .then(|| vec![Work::Ranks(ranks.start..middle), Work::Ranks(middle..ranks.end)]);
            }
        };
        self.start(work);
        let mut open = Vec::new();
        for _ in 0..SLICES_TO_BRANCH {
            let has_more = self.explorer.advance(&mut self.found, true);
            open.clear();
            self.explorer.remaining(&mut open);
            if !self.found.keys.is_empty() || self.found.unvisited.bits() > 0 {
                // What is open lacks the models just found. But any literal divides, so take the first of a branch.
                let lit = open.iter().find_map(|branch| branch.path()?.iter_from(path.len()).next())?;
                return Some(
                    [lit, !lit]
                        .map(|lit| Work::Path {
                            lits: path.iter().copied().chain([lit]).collect(),
                            share: 0.5,
                        })
                        .into(),
                );
            } else if !has_more || open.len() > 1 {
                return Some(open);
            }
        }
        None
    }
}
