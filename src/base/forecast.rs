//! Estimates of the time, the number of models and the output size of a listing.

use num_bigint::BigUint;

/// The distance of an interval's bounds from its guess, in standard deviations. It would cover 90% of a normal
/// distribution, but real errors exceed it more often: see [`Interval`].
const BOUND_DEVIATIONS: f64 = 1.645;

/// A best guess with a lower and an upper bound. The bounds are not guaranteed: in measurements, seven or eight in ten
/// true values lie within them (see `docs/estimates.md`).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The lower bound.
    pub low: f64,
    /// The best guess.
    pub mid: f64,
    /// The upper bound. It is infinite if none is known, and `mid` then says little.
    pub high: f64,
}

impl Interval {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { low: value, mid: value, high: value }
    }

    pub(crate) fn at_least(value: f64) -> Self {
        Self { high: f64::INFINITY, ..Self::exactly(value) }
    }

    /// The interval around `mid` for a log-normal error. `log_deviation` is the standard deviation of the logarithm.
    pub(crate) fn around(mid: f64, log_deviation: f64) -> Self {
        let factor = (BOUND_DEVIATIONS * log_deviation).exp();
        Self { low: mid / factor, mid, high: if mid > 0.0 { mid * factor } else { 0.0 } }
    }

    /// Applies `change`, which must be non-decreasing, to the guess and both bounds.
    pub(crate) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { low: change(self.low), mid: change(self.mid), high: change(self.high) }
    }

    /// The product of two intervals. Zero times an infinite bound is zero.
    pub(crate) fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        Self {
            low: product(self.low, other.low),
            mid: product(self.mid, other.mid),
            high: product(self.high, other.high),
        }
    }
}

/// The estimates for a listing that is in progress. See [`Progress`](crate::Progress).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The wall-clock time until the listing ends.
    pub seconds_left: Interval,
    /// The total number of models, including those found so far.
    pub models: Interval,
    /// The bytes of output that remain to be written.
    pub bytes_left: Interval,
    /// The bytes of output written so far, including those of earlier runs to the same file.
    pub bytes_written: u64,
}

/// What a listing would take. See [`Search::estimate`](crate::Search::estimate).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of models.
    pub models: Interval,
    /// The exact number of models, if the listing or a count has finished in time.
    pub count: Option<BigUint>,
    /// The processor time of all workers together, without what the system takes to store the output.
    pub cpu_seconds: Interval,
    /// The size of the output.
    pub output_bytes: Interval,
    /// Whether the listing has finished, so that the figures are measurements and not estimates.
    pub exact: bool,
    /// The number of workers that can run at once.
    pub threads: usize,
}

impl Estimate {
    /// The estimate for a run that was stopped before its search began.
    #[doc(hidden)]
    pub fn unknown() -> Self {
        let unknown = Interval::at_least(0.0);
        Self {
            models: unknown,
            count: None,
            cpu_seconds: unknown,
            output_bytes: unknown,
            exact: false,
            threads: 1,
        }
    }
}
