//! Probes a unit of work with a short search, in order to divide it or, if there is no survey, to estimate its size.

use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// The maximum number of probes. Later units inherit their size from the unit that they were split from.
const PROBES: usize = 12 * 1024;
/// A unit that has not branched after this many slices is not divided.
const SLICES_TO_BRANCH: usize = 64;
/// If a short search finishes less than this fraction of a unit, the unit's size is not extrapolated from it, so that
/// sums of sizes cannot overflow.
const LEAST_CLOSED: f64 = 1e-100;

pub(crate) struct SizedWork {
    pub work: Work,
    /// The estimated size of the work, on an arbitrary scale.
    pub size: f64,
    /// Whether one probe was enough to finish the work.
    pub is_small: bool,
}

/// The share of a path, or the length of a range.
pub(crate) fn extent(work: &Work) -> f64 {
    match work {
        Work::Path { share, .. } => *share,
        Work::Ranks(ranks) => (ranks.end - ranks.start) as f64,
    }
}

pub(crate) struct Prober<'a> {
    explorer: Box<dyn Explorer + 'a>,
    found: Found,
    probes: usize,
}

impl<'a> Prober<'a> {
    pub fn new(explorer: Box<dyn Explorer + 'a>, found: Found) -> Self {
        Self { explorer, found, probes: 0 }
    }

    fn start(&mut self, work: &Work) {
        self.found.clear();
        self.explorer.take_closed_share();
        // The unit gets a share of 1, so that the explorer reports the finished fraction of this unit, and not of the
        // whole search.
        self.explorer.start(match work.clone() {
            Work::Path { lits, .. } => Work::Path { lits, share: 1.0 },
            ranks => ranks,
        });
    }

    pub fn measure(&mut self, work: Work, inherited: f64) -> SizedWork {
        if let Work::Ranks(_) = work {
            return SizedWork { size: extent(&work), work, is_small: false };
        } else if self.probes >= PROBES {
            return SizedWork { work, size: inherited.max(1.0), is_small: false };
        }
        self.probes += 1;
        self.start(&work);
        let nodes = self.explorer.statistics().nodes;
        let is_small = !self.explorer.advance(&mut self.found, false);
        let spent = (self.explorer.statistics().nodes - nodes + 1) as f64 + self.found.keys.len() as f64;
        let closed = if is_small { 1.0 } else { self.explorer.take_closed_share().min(1.0) };
        // A probe that has closed no branch gives no information about the size.
        let size = if closed > LEAST_CLOSED { spent / closed } else { inherited.max(spent) };
        SizedWork { work, size, is_small }
    }

    /// Divides `work` into disjoint units that together have exactly its models, or returns `None` if it cannot be
    /// divided.
    pub fn cut(&mut self, work: &Work) -> Option<Vec<Work>> {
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
                // The open branches omit the models just found. So split the whole unit instead, on a literal that an
                // open branch adds to its path.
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
