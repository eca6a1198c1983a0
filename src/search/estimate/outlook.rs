//! Estimates the cost of the open subtrees, with bounds.
//!
//! The curve that predicts a subtree's cost is refitted with random weights for the sampled subtrees, and the *spread*
//! of those fits measures the uncertainty (the Bayesian bootstrap: Rubin, 1981). But an uneven search usually has a few
//! huge subtrees that no sample has met. So the larger the spread, the more the estimate is raised and its bounds are
//! widened. The factors for that are empirical. Seven or eight in ten true values lie within the bounds.

use fastrand::Rng;

use super::curve::{Fit, Strata};
use super::subtree::{Cost, Subtree};
use crate::base::Interval;

const REFITS: usize = 12;
/// The fewest sampled subtrees for a forecast. With fewer, the bootstrap fits would hardly differ from each other.
const LEAST_SAMPLES: usize = 8;
/// To allow for huge subtrees that no sample has met, the logarithm of the estimate is raised by up to this many
/// standard deviations of the bootstrap fits. The raise shrinks as the run goes on.
const LIFT: f64 = 3.5;
/// If the standard deviation of the bootstrap fits is far above this value, the estimate is not raised. Such a spread
/// comes from having too few samples, and the estimate may as well be too high.
const TELLING_SPREAD: f64 = 0.5;
/// `(factor, cap)`: the standard deviation of a forecast's logarithm is the spread of the bootstrap fits, plus `factor`
/// times that spread, but plus at most `cap`.
const WIDENING: (f64, f64) = (2.0, 0.6);
/// `(limit, factor)`: a spread of the bootstrap fits above `limit` suggests that they all predict models in branches
/// that have none. `factor` times the excess is added to the forecast's standard deviation.
const WILD_SPREAD: (f64, f64) = (2.0, 2.0);
/// The least standard deviations of the logarithms of the forecast time and of the forecast number of models. The first
/// is larger, because time varies with the machine's load.
const LEAST_DEVIATIONS: (f64, f64) = (0.15, 0.05);
/// Keeps the logarithm of zero finite.
const TINY: f64 = 1e-9;

/// An estimate of the remaining time and models of a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Outlook {
    /// The remaining time, summed over all workers.
    pub seconds: Interval,
    pub models: Interval,
}

impl Outlook {
    /// Returns `None` if there are too few samples.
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
        // The further the curve is extrapolated, and the fewer the samples, the more an error in its slope matters.
        let reach = (effort / spent).ln_1p() / (4.0 * samples as f64).sqrt();
        let lift = |spread: f64| LIFT * unseen.powi(2) * spread * (-(spread / TELLING_SPREAD).powi(2)).exp();
        let (seconds, models) =
            (Scatter::of(&fits, |cost| cost.seconds), Scatter::of(&fits, |cost| cost.models));
        // The forecast time is raised according to how the fits differ in effort, not in seconds, because timing noise
        // is no sign of a huge subtree.
        let uneven = Scatter::of(&fits, |cost| cost.effort).spread;
        let seconds = seconds.interval(lift(uneven), LEAST_DEVIATIONS.0.hypot(reach));
        let mut models = models.interval(lift(models.spread), LEAST_DEVIATIONS.1.hypot(reach));
        if models.mid < 0.5 {
            // The statistical rule of three: if the effort so far has found no model, an upper bound is three models
            // for each further effort of that size.
            models.high = models.high.max(3.0 * effort / spent);
        }
        Some(Self { seconds, models })
    }
}

/// How a forecast quantity varies when the cost curve is refitted with random weights: the median and the spread of its
/// logarithm.
#[derive(Clone, Copy)]
struct Scatter {
    median: f64,
    spread: f64,
}

impl Scatter {
    fn of(fits: &[Cost], measure: fn(&Cost) -> f64) -> Self {
        debug_assert_eq!(fits.len(), REFITS + 1);
        let mut logarithms: Vec<f64> = fits.iter().map(|fit| (measure(fit).max(0.0) + TINY).ln()).collect();
        logarithms.sort_by(f64::total_cmp);
        let median = logarithms[fits.len() / 2];
        let squares: f64 = logarithms.iter().map(|other| (other - median).powi(2)).sum();
        Self { median, spread: (squares / REFITS as f64).sqrt() }
    }

    fn interval(self, lift: f64, least_deviation: f64) -> Interval {
        let widening = (WIDENING.0 * self.spread).min(WIDENING.1)
            + WILD_SPREAD.1 * (self.spread - WILD_SPREAD.0).max(0.0);
        let deviation = least_deviation.hypot(self.spread + widening);
        Interval::around(((self.median + lift).exp() - 2.0 * TINY).max(0.0), deviation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The inputs are early estimates for a planning problem with about 10^10 models.
    #[test]
    fn fits_that_disagree_by_many_magnitudes_promise_no_huge_search() {
        for (guess, spread) in [(2.7e22_f64, 8.0), (2.5e43, 24.6), (9e149, 88.0)] {
            let models = Scatter { median: guess.ln(), spread }.interval(0.0, LEAST_DEVIATIONS.1);
            assert!((0.0..1e10).contains(&models.low) && models.high > guess, "{models:?}");
        }
    }
}
