//! The cost of a piece as a function of its breadth, fitted to the pieces that have been visited.
//!
//! A visited piece costs its visit and its children, and a child that waits costs what the curve says. Children are
//! narrower than their parents, so the curve can be fitted from the narrow end up, one stratum at a time. This is
//! heuristic sampling (Chen, 1992). Within a stratum the cost grows exponentially, which bridges the gaps between the few
//! samples of a huge search: on a complete binary tree one sample gives the exact size.

use super::subtree::{Cost, Subtree};

/// The effort of a piece in which nothing is open.
const LEAST_EFFORT: f64 = 1000.0;
/// Costs are added up and multiplied, and must not overflow.
const MOST_EFFORT: f64 = 1e150;

/// The pieces up to some breadth, and broader than those of the stratum before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stratum {
    pub broadest: f64,
    /// A breadth and the logarithm of the effort there, and how that grows with the breadth.
    anchor: (f64, f64),
    slope: f64,
    /// The cost of one step of effort.
    rates: Cost,
}

impl Stratum {
    pub fn effort(&self, freedom: f64) -> f64 {
        (self.anchor.1 + self.slope * (freedom - self.anchor.0)).exp().min(MOST_EFFORT)
    }

    pub fn cost(&self, freedom: f64) -> Cost {
        self.rates * self.effort(freedom)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Curve {
    pub strata: Vec<Stratum>,
}

/// A curve, and what it makes of each piece.
pub(super) struct Fit {
    pub curve: Curve,
    /// For each piece, with all that lies below it.
    pub costs: Vec<Cost>,
}

impl Curve {
    pub fn effort(&self, freedom: f64) -> Option<f64> {
        let place = self.strata.partition_point(|stratum| stratum.broadest < freedom);
        self.strata.get(place).or(self.strata.last()).map(|stratum| stratum.effort(freedom))
    }

    /// Whether no piece that broad has been sampled.
    pub fn is_beyond(&self, freedom: f64) -> bool {
        self.strata.last().is_none_or(|stratum| stratum.broadest < freedom)
    }
}

/// The pieces that have a breadth, narrowest first, and where each stratum ends among them.
pub(super) struct Strata {
    order: Vec<usize>,
    ends: Vec<usize>,
    /// How much each piece counts as a sample.
    pub weights: Vec<f64>,
}

/// Later samples count for more: the search has learned since the first, and may have changed its strategy. Those that came
/// in the plain order are all from one place, and count for less.
fn weight(subtree: &Subtree, now: f64) -> f64 {
    let is_sample = !subtree.is_unknown() && subtree.freedom.is_some();
    f64::from(is_sample) * subtree.begun_at / now * if subtree.is_drawn { 1.0 } else { 0.5 }
}

impl Strata {
    /// `None` before there is a sample.
    pub fn new(subtrees: &[Subtree]) -> Option<Self> {
        let freedom = |subtree: usize| subtrees[subtree].freedom.unwrap_or(f64::INFINITY);
        let mut order: Vec<usize> =
            (0..subtrees.len()).filter(|&subtree| subtrees[subtree].freedom.is_some()).collect();
        order.sort_unstable_by(|&a, &b| freedom(a).total_cmp(&freedom(b)).then(b.cmp(&a)));
        let now = subtrees.iter().map(|subtree| subtree.begun_at).fold(1.0, f64::max);
        let weights: Vec<f64> = subtrees.iter().map(|subtree| weight(subtree, now)).collect();
        let ends = stratum_ends(&order, &weights, freedom);
        (!ends.is_empty()).then_some(Self { order, ends, weights })
    }
}

impl Fit {
    /// `weights` are those of the strata, or others for the same samples.
    pub fn new(subtrees: &[Subtree], strata: &Strata, weights: &[f64]) -> Self {
        let mut fit =
            Self { curve: Curve::default(), costs: subtrees.iter().map(|subtree| subtree.own).collect() };
        let mut multiplicities = vec![0.0; subtrees.len()];
        let (mut start, mut anchor) = (0, (0.0, LEAST_EFFORT.ln()));
        for &end in &strata.ends {
            anchor =
                fit.add_stratum(subtrees, &strata.order[start..end], weights, anchor, &mut multiplicities);
            start = end;
        }
        for (number, subtree) in
            subtrees.iter().enumerate().rev().filter(|(_, subtree)| subtree.freedom.is_none())
        {
            if let Some(parent) = subtree.parent {
                fit.costs[parent] = fit.costs[parent] + fit.costs[number];
            }
        }
        fit
    }

    /// What the unknown pieces have yet to cost.
    pub fn left(&self, subtrees: &[Subtree]) -> Cost {
        let unknown = subtrees.iter().zip(&self.costs).filter(|(subtree, _)| subtree.is_unknown());
        unknown.fold(Cost::default(), |left, (subtree, &cost)| left + cost + subtree.own * -1.0)
    }

    /// Fits the curve to the samples among `members`, through `anchor`, and returns the anchor of the next stratum.
    fn add_stratum(
        &mut self,
        subtrees: &[Subtree],
        members: &[usize],
        weights: &[f64],
        anchor: (f64, f64),
        multiplicities: &mut [f64],
    ) -> (f64, f64) {
        let freedom = |subtree: usize| subtrees[subtree].freedom.unwrap_or(f64::INFINITY);
        // What the curve says of the samples must add up to what is known of them, and what it says of the rest.
        let (mut known, mut terms, mut samples) = (Cost::default(), Vec::new(), Vec::new());
        for &member in members.iter().rev() {
            let (subtree, weight) = (&subtrees[member], weights[member]);
            let inherited = subtree.parent.map_or(0.0, |parent| multiplicities[parent]);
            multiplicities[member] = weight + inherited;
            if weight > 0.0 {
                samples.push((freedom(member), weight));
                terms.push((freedom(member), weight));
            }
            if !subtree.is_unknown() {
                known += self.costs[member] * multiplicities[member];
            } else if inherited > 0.0 {
                terms.push((freedom(member), -inherited));
            }
        }
        let stratum = solve(&terms, known, anchor, samples[0].0);
        // Until here, a cost held only the children of lower strata.
        for &member in members {
            let subtree = &subtrees[member];
            multiplicities[member] = 0.0;
            if subtree.is_unknown() {
                let expected = stratum.cost(freedom(member));
                // One that has outlasted its size is taken to be half done.
                let part = (subtree.own.effort / expected.effort).min(1.0);
                self.costs[member] =
                    subtree.own + if part < 0.5 { expected * (1.0 - part) } else { subtree.own };
            }
            if let Some(parent) = subtree.parent {
                self.costs[parent] = self.costs[parent] + self.costs[member];
            }
        }
        self.curve.strata.push(stratum);
        let middle = samples.iter().map(|(freedom, weight)| freedom * weight).sum::<f64>()
            / samples.iter().map(|(_, weight)| weight).sum::<f64>();
        (middle, stratum.effort(middle).ln())
    }
}

/// Where the strata end in `order`. Each has about as many samples as there are strata, and the last takes what is broader
/// than any sample.
fn stratum_ends(order: &[usize], weights: &[f64], freedom: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut left = order.iter().filter(|&&subtree| weights[subtree] > 0.0).count();
    let size = (left as f64).sqrt().ceil() as usize;
    let (mut ends, mut samples) = (Vec::new(), 0);
    for (place, &subtree) in order.iter().enumerate() {
        if weights[subtree] > 0.0 {
            (samples, left) = (samples + 1, left - 1);
        }
        let is_last_of_its_breadth =
            order.get(place + 1).is_none_or(|&next| freedom(next) > freedom(subtree));
        // The broadest pieces are few and differ most, so their strata are smaller.
        if is_last_of_its_breadth && samples >= size.min(left.max(1)) && left > 0 {
            ends.push(place + 1);
            samples = 0;
        }
    }
    ends.extend((samples > 0).then_some(order.len()));
    ends
}

/// The stratum through `anchor` whose efforts at the breadths of `terms`, times their factors, add up to `known`. If that
/// would have to fall, it is level instead.
fn solve(terms: &[(f64, f64)], known: Cost, anchor: (f64, f64), broadest: f64) -> Stratum {
    let rates = known * known.effort.max(f64::MIN_POSITIVE).recip();
    let span = broadest - anchor.0;
    let sum = |slope: f64| -> f64 {
        let at_broadest = (anchor.1 + slope * span).exp();
        at_broadest
            * terms.iter().map(|(freedom, factor)| factor * (slope * (freedom - broadest)).exp()).sum::<f64>()
    };
    let level = sum(0.0);
    if span <= 0.0 || level >= known.effort {
        let factor = if level > 0.0 { known.effort / level } else { 1.0 };
        return Stratum {
            broadest,
            anchor: (anchor.0, anchor.1 + factor.max(f64::MIN_POSITIVE).ln()),
            slope: 0.0,
            rates,
        };
    }
    let (mut low, mut high) = (0.0, (MOST_EFFORT.ln() - anchor.1).max(0.0) / span);
    while (high - low) * span > 0.005 {
        let slope = f64::midpoint(low, high);
        if sum(slope) < known.effort { low = slope } else { high = slope }
    }
    Stratum { broadest, anchor, slope: f64::midpoint(low, high), rates }
}
