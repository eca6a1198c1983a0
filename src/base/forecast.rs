//! Figures that are not known yet.

use num_bigint::BigUint;

/// Nine in ten values of a normal distribution lie within this many standard deviations.
const NINETY_PERCENT: f64 = 1.645;

/// A guess, and bounds that hold nine times in ten.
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

    /// `doubt` is the standard deviation of the logarithm.
    pub(crate) fn around(mid: f64, doubt: f64) -> Self {
        let factor = (NINETY_PERCENT * doubt).exp();
        Self { low: mid / factor, mid, high: if mid > 0.0 { mid * factor } else { 0.0 } }
    }

    /// `change` must not fall.
    pub(crate) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { low: change(self.low), mid: change(self.mid), high: change(self.high) }
    }

    /// Nothing times an unknown number is nothing.
    pub(crate) fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        Self {
            low: product(self.low, other.low),
            mid: product(self.mid, other.mid),
            high: product(self.high, other.high),
        }
    }
}

/// What a listing that is under way expects. See [`Progress`](crate::Progress).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// The time until its end, by the wall clock.
    pub seconds_left: Interval,
    /// All its models, with those found so far.
    pub models: Interval,
    /// The bytes that it has yet to write.
    pub bytes_left: Interval,
    /// The bytes that it has written, with those of earlier runs to the same file.
    pub bytes_written: u64,
}

/// What a listing would take. See [`Search::estimate`](crate::Search::estimate).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of its models.
    pub models: Interval,
    /// That number, if the listing or a count has finished in time.
    pub count: Option<BigUint>,
    /// The processor time of all workers together, without what the system takes to store the output.
    pub cpu_seconds: Interval,
    /// The size of the output.
    pub output_bytes: Interval,
    /// Whether the listing has finished, so that all these are measurements.
    pub exact: bool,
    /// The number of workers that can run at once.
    pub threads: usize,
}

impl Estimate {
    /// For a run that was stopped before its search.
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
