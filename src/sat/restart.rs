//! When to restart: when recent clauses have more glue (LBD) than usual, since the search is then stuck.
//!
//! A restart undoes decisions only, never assumptions, so it loses no model and finds none twice.
//! The policy is Glucose's (Audemard and Simon, 2012), with moving averages (Biere and Fröhlich, 2015).

use crate::base::Parameters;

pub(super) struct Restarts {
    /// How many more conflicts have to come before the next restart.
    wait: u64,
    margin: f64,
    recent_glue: MovingAverage,
    usual_glue: MovingAverage,
}

/// The plain mean until there are `window` values, and an exponential one from then on.
struct MovingAverage {
    mean: f64,
    count: f64,
    window: f64,
}

impl MovingAverage {
    fn new(window: f64) -> Self {
        Self { mean: 0.0, count: 0.0, window }
    }

    fn add(&mut self, value: f64) {
        self.count = self.window.min(self.count + 1.0);
        self.mean += (value - self.mean) / self.count;
    }
}

impl Restarts {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            wait: 2 * parameters.restart_interval,
            margin: parameters.restart_margin,
            recent_glue: MovingAverage::new(parameters.restart_recent),
            usual_glue: MovingAverage::new(parameters.restart_usual),
        }
    }

    pub fn note_conflict(&mut self, glue: usize) {
        self.wait = self.wait.saturating_sub(1);
        self.recent_glue.add(glue as f64);
        self.usual_glue.add(glue as f64);
    }

    pub fn is_due(&self) -> bool {
        self.wait == 0 && self.recent_glue.mean > self.margin * self.usual_glue.mean
    }

    pub fn note_restart(&mut self, interval: u64) {
        self.wait = interval;
    }
}

#[test]
fn a_restart_needs_both_the_interval_and_worse_glue() {
    let mut restarts = Restarts::new(&Parameters::default());
    (0..1000).for_each(|_| restarts.note_conflict(5));
    assert!(!restarts.is_due());
    (0..10).for_each(|_| restarts.note_conflict(20));
    assert!(restarts.is_due());
    restarts.note_restart(50);
    (0..49).for_each(|_| restarts.note_conflict(20));
    assert!(!restarts.is_due());
    restarts.note_conflict(20);
    assert!(restarts.is_due());
}
