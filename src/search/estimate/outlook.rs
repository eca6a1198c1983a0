//! What the open pieces will cost, and how sure that is.
//!
//! The curve is fitted again with random weights for its samples, and the spread of those fits is the doubt (Rubin, 1981).
//! But a search that is uneven mostly has a few huge pieces that no sample has met. So the more spread there is, the further
//! the guess is lifted and its bounds are widened. The factors for that are measured ones.

use fastrand::Rng;

use super::curve::{Fit, Strata};
use super::subtree::{Cost, Subtree};
use crate::base::Interval;

const REFITS: usize = 12;
/// Fewer would leave the refits nothing to differ in.
const LEAST_SAMPLES: usize = 8;
/// These are about logarithms. The guess is lifted by this many spreads at first, and less as the run goes on.
const LIFT: f64 = 3.5;
/// A spread far beyond this comes from too few samples, and errs either way.
const TELLING_SPREAD: f64 = 0.5;
/// The doubt grows by this many further spreads, up to the second.
const WIDENING: (f64, f64) = (2.0, 0.6);
/// A spread beyond the first is of a curve that takes dead branches for live ones, in all fits alike. The excess counts this
/// many times again.
const WILD_SPREAD: (f64, f64) = (2.0, 2.0);
/// The least doubt about the seconds, which follow the machine's load, and about the models.
const LEAST_DOUBTS: (f64, f64) = (0.15, 0.05);
/// Keeps the logarithm of nothing finite.
const TINY: f64 = 1e-9;

/// What is left of a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Outlook {
    /// Those of all workers together.
    pub seconds: Interval,
    pub models: Interval,
}

impl Outlook {
    /// `None` before there are a few samples.
    pub(super) fn new(subtrees: &[Subtree]) -> Option<Self> {
        let (strata, mut rng) = (Strata::new(subtrees)?, Rng::with_seed(0));
        let samples = strata.weights.iter().filter(|&&weight| weight > 0.0).count();
        if samples < LEAST_SAMPLES {
            return None;
        }
        let mut fits = vec![Fit::new(subtrees, &strata, &strata.weights).left(subtrees)];
        for _ in 0..REFITS {
            let weights: Vec<f64> =
                strata.weights.iter().map(|weight| weight * -rng.f64().max(TINY).ln()).collect();
            fits.push(Fit::new(subtrees, &strata, &weights).left(subtrees));
        }
        let (effort, spent) =
            (fits[0].effort, subtrees.iter().map(|subtree| subtree.own.effort).sum::<f64>().max(1.0));
        let unseen = effort / (effort + spent);
        // The further the curve reaches beyond few samples, the more its slope matters.
        let reach = (effort / spent).ln_1p() / (4.0 * samples as f64).sqrt();
        let lift = |spread: f64| LIFT * unseen.powi(2) * spread * (-(spread / TELLING_SPREAD).powi(2)).exp();
        let (seconds, models) =
            (Scatter::of(&fits, |cost| cost.seconds), Scatter::of(&fits, |cost| cost.models));
        // The clock's noise hides no huge piece.
        let uneven = Scatter::of(&fits, |cost| cost.effort).spread;
        let seconds = seconds.interval(lift(uneven), LEAST_DOUBTS.0.hypot(reach));
        let mut models = models.interval(lift(models.spread), LEAST_DOUBTS.1.hypot(reach));
        if models.mid < 0.5 {
            // Where samples have met none, there may still be three for each such effort.
            models.high = models.high.max(3.0 * effort / spent);
        }
        Some(Self { seconds, models })
    }
}

/// Of the logarithms of one figure, over the fits.
#[derive(Clone, Copy)]
struct Scatter {
    median: f64,
    spread: f64,
}

impl Scatter {
    fn of(fits: &[Cost], measure: fn(&Cost) -> f64) -> Self {
        let mut logarithms: Vec<f64> = fits.iter().map(|fit| (measure(fit).max(0.0) + TINY).ln()).collect();
        logarithms.sort_by(f64::total_cmp);
        let median = logarithms[fits.len() / 2];
        let squares: f64 = logarithms.iter().map(|other| (other - median).powi(2)).sum();
        Self { median, spread: (squares / REFITS as f64).sqrt() }
    }

    fn interval(self, lift: f64, least_doubt: f64) -> Interval {
        let widening = (WIDENING.0 * self.spread).min(WIDENING.1)
            + WILD_SPREAD.1 * (self.spread - WILD_SPREAD.0).max(0.0);
        let doubt = least_doubt.hypot(self.spread + widening);
        Interval::around(((self.median + lift).exp() - 2.0 * TINY).max(0.0), doubt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// These are early guesses for a planning problem with about 10^10 models.
    #[test]
    fn fits_that_disagree_by_many_magnitudes_promise_no_huge_search() {
        for (guess, spread) in [(2.7e22_f64, 8.0), (2.5e43, 24.6), (9e149, 88.0)] {
            let models = Scatter { median: guess.ln(), spread }.interval(0.0, LEAST_DOUBTS.1);
            assert!((0.0..1e10).contains(&models.low) && models.high > guess, "{models:?}");
        }
    }
}
