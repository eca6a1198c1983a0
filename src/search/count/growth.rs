//! Estimates the progress of a count from the sizes of the components that it has finished.
//!
//! When the cache is effective, the first branch fills it and the second is nearly free, so the shares of closed
//! branches say nothing about progress. But the search then finishes steadily larger components, and its effort is
//! roughly a power of their size.

/// Effort is modelled as a power of component size. The exponent is fitted to the latest interval in which the effort
/// has grown by this factor.
const STRETCH: f64 = 4.0;
/// Progress is estimated only if the largest finished component has grown at least this many times in the interval to
/// which the exponent is fitted.
const LEAST_STEPS: usize = 8;
/// Progress is not estimated if the effort has grown by this factor since a larger component was last finished.
const STALE: f64 = 2.0;

/// The sizes of the largest component that the counter has begun, and of the largest that it has finished with a
/// nonzero count. A size is a number of variables and constraints.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    pub begun: u32,
    pub finished: u32,
}

#[derive(Default)]
pub(super) struct Growth {
    largest: u32,
    effort: f64,
    /// The size of each finished component that was larger than all before it, with the total effort at that time. Both
    /// are ascending.
    steps: Vec<(f64, f64)>,
}

impl Growth {
    /// Records additional `effort` of any worker, and the component sizes that the worker has reached.
    pub fn record(&mut self, Sizes { begun, finished }: Sizes, effort: u64) {
        self.largest = self.largest.max(begun);
        self.effort += effort as f64;
        if self.steps.last().map_or(0.0, |&(size, _)| size) < f64::from(finished) {
            self.steps.push((finished.into(), self.effort));
        }
    }

    /// The fraction of the count that is done, or `None` if the sizes of the finished components do not grow steadily,
    /// or have reached that of the largest component.
    pub fn share_done(&self) -> Option<f64> {
        let &(size, effort) = self.steps.last()?;
        let start = self.steps.partition_point(|&(_, then)| STRETCH * then <= effort).checked_sub(1)?;
        let (former_size, former_effort) = self.steps[start];
        let power = (effort / former_effort).ln() / (size / former_size).ln();
        let is_steady = self.steps.len() - start > LEAST_STEPS && self.effort < STALE * effort;
        (is_steady && size < self.largest.into()).then(|| (size / f64::from(self.largest)).powf(power))
    }
}

#[test]
fn a_steady_climb_tells_the_share_and_a_stalled_one_does_not() {
    let mut growth = Growth::default();
    for finished in 1..=50u32 {
        growth.record(Sizes { begun: 100, finished }, (finished.pow(3) - (finished - 1).pow(3)).into());
        assert!(finished > 10 || growth.share_done().is_none());
    }
    assert!((growth.share_done().unwrap() - 0.125).abs() < 1e-9);
    growth.record(Sizes { begun: 100, finished: 50 }, 50u64.pow(3));
    assert_eq!(growth.share_done(), None);
}
