//! The cost of a subtree as a function of its freedom, fitted to the subtrees that have been visited.
//!
//! A visited subtree costs its own visit plus its children, and a waiting child costs what the curve predicts. Children
//! have less freedom than their parents, so the curve can be fitted from low freedom upwards, one *stratum* (a range of
//! freedoms) at a time. This is heuristic sampling (Chen, 1992). Within a stratum the cost grows exponentially, which
//! bridges the gaps between the few samples of a huge search: on a complete binary tree, one sample gives the exact
//! size.

use super::subtree::{Cost, Subtree};

/// The effort of a subtree in which no variable is open.
const LEAST_EFFORT: f64 = 1000.0;
/// The cap on a predicted effort, so that sums and products of costs do not overflow.
const MOST_EFFORT: f64 = 1e150;

/// One segment of the curve, for the freedoms above the previous stratum's and up to `max_freedom`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stratum {
    pub max_freedom: f64,
    /// A point on the segment: a freedom, and the natural logarithm of the effort there.
    anchor: (f64, f64),
    /// The growth of the logarithm of the effort for each unit of freedom.
    slope: f64,
    /// The seconds and models for each unit of effort.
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

/// A curve, and the cost that it implies for each subtree.
pub(super) struct Fit {
    pub curve: Curve,
    /// The cost of each subtree, including its descendants.
    pub costs: Vec<Cost>,
}

impl Curve {
    pub fn effort(&self, freedom: f64) -> Option<f64> {
        let place = self.strata.partition_point(|stratum| stratum.max_freedom < freedom);
        self.strata.get(place).or(self.strata.last()).map(|stratum| stratum.effort(freedom))
    }

    /// Whether `freedom` exceeds that of every sample.
    pub fn is_beyond(&self, freedom: f64) -> bool {
        self.strata.last().is_none_or(|stratum| stratum.max_freedom < freedom)
    }
}

/// The subtrees of known freedom, divided into ranges of freedom (strata). `order` sorts the subtrees by ascending
/// freedom, and `ends` has the index in `order` at which each stratum ends.
pub(super) struct Strata {
    order: Vec<usize>,
    ends: Vec<usize>,
    /// The weight of each subtree as a sample, or 0 if it is not a sample.
    pub weights: Vec<f64>,
}

/// The weight of `subtree` as a sample. Later samples weigh more, because the search learns and may change its
/// strategy. Subtrees that came in depth-first order are all from one region, and weigh less.
fn weight(subtree: &Subtree, now: f64) -> f64 {
    let is_sample = !subtree.is_unknown() && subtree.freedom.is_some();
    f64::from(is_sample) * subtree.begun_at / now * if subtree.is_drawn { 1.0 } else { 0.5 }
}

impl Strata {
    /// Returns `None` if there is no sample yet.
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
    /// `weights` must be [`Strata::weights`], or other weights that are positive for the same subtrees.
    pub fn new(subtrees: &[Subtree], strata: &Strata, weights: &[f64]) -> Self {
        debug_assert_eq!(weights.len(), subtrees.len());
        debug_assert_eq!(
            strata.ends.last(),
            Some(&strata.order.len()),
            "each measured subtree is in a stratum"
        );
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

    /// The remaining cost of the subtrees that are unfinished and have no children.
    pub fn left(&self, subtrees: &[Subtree]) -> Cost {
        let unknown = subtrees.iter().zip(&self.costs).filter(|(subtree, _)| subtree.is_unknown());
        unknown.fold(Cost::default(), |left, (subtree, &cost)| left + cost + subtree.own * -1.0)
    }

    /// Fits one segment of the curve to the samples among `members`. The segment passes through `anchor`, a freedom and
    /// the logarithm of its effort. Returns the anchor of the next segment.
    fn add_stratum(
        &mut self,
        subtrees: &[Subtree],
        members: &[usize],
        weights: &[f64],
        anchor: (f64, f64),
        multiplicities: &mut [f64],
    ) -> (f64, f64) {
        let freedom = |subtree: usize| subtrees[subtree].freedom.unwrap_or(f64::INFINITY);
        // Set up the equation for the slope: summed over the weighted samples, the predicted cost must equal the known
        // cost plus the predicted cost of their unfinished descendants in this stratum.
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
        // So far, the cost of each member includes only its children in lower strata.
        for &member in members {
            let subtree = &subtrees[member];
            multiplicities[member] = 0.0;
            if subtree.is_unknown() {
                let expected = stratum.cost(freedom(member));
                // A running subtree is assumed to be at most half done.
                let part = (subtree.own.effort / expected.effort).min(1.0);
                self.costs[member] =
                    subtree.own + if part < 0.5 { expected * (1.0 - part) } else { subtree.own };
            }
            if let Some(parent) = subtree.parent {
                self.costs[parent] = self.costs[parent] + self.costs[member];
            }
        }
        debug_assert!(self.curve.strata.last().is_none_or(|last| last.max_freedom <= stratum.max_freedom));
        self.curve.strata.push(stratum);
        let middle = samples.iter().map(|(freedom, weight)| freedom * weight).sum::<f64>()
            / samples.iter().map(|(_, weight)| weight).sum::<f64>();
        (middle, stratum.effort(middle).ln())
    }
}

/// Where the strata end in `order`. With `n` samples, each stratum has about `sqrt(n)` of them. The last stratum also
/// takes the subtrees with more freedom than any sample.
fn stratum_ends(order: &[usize], weights: &[f64], freedom: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut left = order.iter().filter(|&&subtree| weights[subtree] > 0.0).count();
    let size = (left as f64).sqrt().ceil() as usize;
    let (mut ends, mut samples) = (Vec::new(), 0);
    for (place, &subtree) in order.iter().enumerate() {
        if weights[subtree] > 0.0 {
            (samples, left) = (samples + 1, left - 1);
        }
        let is_last_of_its_freedom =
            order.get(place + 1).is_none_or(|&next| freedom(next) > freedom(subtree));
        // The subtrees with the most freedom are few and vary most, so their strata are smaller.
        if is_last_of_its_freedom && samples >= size.min(left.max(1)) && left > 0 {
            ends.push(place + 1);
            samples = 0;
        }
    }
    ends.extend((samples > 0).then_some(order.len()));
    ends
}

/// Finds the stratum through `anchor` for which the sum of `factor * effort(freedom)` over `terms` equals the `known`
/// effort. If the slope would be negative, the stratum is flat instead, and does not pass through `anchor`.
fn solve(terms: &[(f64, f64)], known: Cost, anchor: (f64, f64), max_freedom: f64) -> Stratum {
    let rates = known * known.effort.max(f64::MIN_POSITIVE).recip();
    let span = max_freedom - anchor.0;
    let sum = |slope: f64| -> f64 {
        let at_max_freedom = (anchor.1 + slope * span).exp();
        at_max_freedom
            * terms
                .iter()
                .map(|(freedom, factor)| factor * (slope * (freedom - max_freedom)).exp())
                .sum::<f64>()
    };
    let level = sum(0.0);
    if span <= 0.0 || level >= known.effort {
        let factor = if level > 0.0 { known.effort / level } else { 1.0 };
        return Stratum {
            max_freedom,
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
    Stratum { max_freedom, anchor, slope: f64::midpoint(low, high), rates }
}
