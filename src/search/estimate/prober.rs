//! Looking into one piece of work: cutting it, and guessing its size where there is no survey.

use crate::search::found::Found;
use crate::search::work::{Explorer, Work};

/// After so many probes, a piece inherits its size from the one that it was cut from.
const PROBES: usize = 12 * 1024;
/// A piece that has not branched after so many slices stays whole.
const SLICES_TO_BRANCH: usize = 64;
/// Sizes are added up, and must not overflow.
const LEAST_CLOSED: f64 = 1e-100;

pub(crate) struct SizedWork {
    pub work: Work,
    /// A guess, in any unit.
    pub size: f64,
    /// Whether a probe has come to its end.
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
        // With a share of 1, what is closed is relative to this piece, however deep it lies.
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
        // A probe that has closed nothing says nothing.
        let size = if closed > LEAST_CLOSED { spent / closed } else { inherited.max(spent) };
        SizedWork { work, size, is_small }
    }

    /// Pieces that have just the models of `work` between them, if it can be divided.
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
