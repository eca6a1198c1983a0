//! How much of a count is done, told by the sizes of the components that it has finished.
//!
//! Where the cache serves, the first branch fills it and the second is nearly free, so the shares of branches say
//! nothing. But the search then climbs steadily from small components to large ones, and its effort is about a power of
//! their size.

/// The power is fitted to the latest stretch in which the effort has grown by this factor.
const STRETCH: f64 = 4.0;
/// The climb is not steady if that stretch has fewer steps, or if the effort has since grown by this factor without one.
const LEAST_STEPS: usize = 8;
const STALE: f64 = 2.0;

/// The places of the largest component that has been begun, and of the largest that has been found to have models.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    pub begun: u32,
    pub finished: u32,
}

#[derive(Default)]
pub(super) struct Growth {
    largest: u32,
    effort: f64,
    /// Each new size of a finished component, and the effort until then. Both rise.
    steps: Vec<(f64, f64)>,
}

impl Growth {
    /// Books further `effort` of any worker.
    pub fn book(&mut self, Sizes { begun, finished }: Sizes, effort: u64) {
        self.largest = self.largest.max(begun);
        self.effort += effort as f64;
        if self.steps.last().map_or(0.0, |&(size, _)| size) < f64::from(finished) {
            self.steps.push((finished.into(), self.effort));
        }
    }

    /// From 0 to 1, if the climb is steady and not over.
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
        growth.book(Sizes { begun: 100, finished }, (finished.pow(3) - (finished - 1).pow(3)).into());
        assert!(finished > 10 || growth.share_done().is_none());
    }
    assert!((growth.share_done().unwrap() - 0.125).abs() < 1e-9);
    growth.book(Sizes { begun: 100, finished: 50 }, 50u64.pow(3));
    assert_eq!(growth.share_done(), None);
}
