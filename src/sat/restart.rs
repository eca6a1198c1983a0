//! When to restart. A restart undoes decisions only, never assumptions, so it loses no model and finds none twice.
//!
//! The listing and focused modes restart when recent clauses have more glue (LBD) than usual, since the search is then
//! stuck (Audemard and Simon, 2012; Biere and Fröhlich, 2015). The stable mode follows Luby's sequence, by Knuth's
//! reluctant doubling.

use serde::{Deserialize, Serialize};

use super::mode::Mode;
use crate::base::Parameters;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Restarts {
    /// How many more conflicts have to come before the next restart.
    wait: u64,
    /// The fewest conflicts between two restarts in any mode. See [`Self::slow_down`].
    least_wait: u64,
    margin: f64,
    recent_glue: MovingAverage,
    usual_glue: MovingAverage,
    /// The state of reluctant doubling. The second number is the current term of Luby's sequence.
    doubling: (u64, u64),
}

/// The plain mean until there are `window` values, and an exponential one from then on.
#[derive(Clone, Serialize, Deserialize)]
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
            least_wait: 0,
            margin: parameters.restart_margin,
            recent_glue: MovingAverage::new(parameters.restart_recent),
            usual_glue: MovingAverage::new(parameters.restart_usual),
            doubling: (1, 1),
        }
    }

    pub fn note_conflict(&mut self, glue: usize, mode: Mode) {
        self.wait = self.wait.saturating_sub(1);
        // The stable mode has far higher glues, which would distort the averages that the other modes restart by.
        if mode != Mode::Stable {
            self.recent_glue.add(glue as f64);
            self.usual_glue.add(glue as f64);
        }
    }

    #[inline]
    pub fn is_due(&self, mode: Mode) -> bool {
        self.wait == 0 && (mode == Mode::Stable || self.recent_glue.mean > self.margin * self.usual_glue.mean)
    }

    pub fn begin_turn(&mut self) {
        self.doubling = (1, 1);
    }

    /// Makes restarts rarer until the next answer. A search ends only if either its clauses or its intervals keep
    /// growing, so this is called whenever the clauses have filled their memory.
    pub fn slow_down(&mut self) {
        self.least_wait = self.least_wait.saturating_add(self.least_wait / 8 + 1);
    }

    pub fn note_answer(&mut self) {
        self.least_wait = 0;
    }

    /// `listing_interval` is the fewest conflicts between restarts in the listing mode.
    pub fn note_restart(&mut self, mode: Mode, listing_interval: u64, parameters: &Parameters) {
        let wait = match mode {
            Mode::Listing => listing_interval,
            Mode::Focused => parameters.focused_restart_interval,
            Mode::Stable => {
                let (count, term) = self.doubling;
                self.doubling =
                    if count & count.wrapping_neg() == term { (count + 1, 1) } else { (count, 2 * term) };
                term * parameters.stable_restart_interval
            }
        };
        self.wait = wait.max(self.least_wait);
    }
}

#[test]
fn a_restart_needs_both_the_interval_and_worse_glue() {
    let parameters = Parameters::default();
    let mut restarts = Restarts::new(&parameters);
    let mut is_due_after = |conflicts, glue, restart: bool| {
        if restart {
            restarts.note_restart(Mode::Listing, 50, &parameters);
        }
        (0..conflicts).for_each(|_| restarts.note_conflict(glue, Mode::Listing));
        restarts.is_due(Mode::Listing)
    };
    assert!(!is_due_after(1000, 5, false) && is_due_after(10, 20, false));
    assert!(!is_due_after(49, 20, true) && is_due_after(1, 20, false));
}

#[test]
fn the_stable_mode_follows_the_sequence_of_luby() {
    let parameters = Parameters { stable_restart_interval: 1, ..Parameters::default() };
    let mut restarts = Restarts::new(&parameters);
    let waits = [(); 8].map(|()| {
        restarts.note_restart(Mode::Stable, 0, &parameters);
        restarts.wait
    });
    assert_eq!(waits, [1, 1, 2, 1, 1, 2, 4, 1]);
}

#[test]
fn restarts_get_rarer_while_the_clauses_fill_their_memory() {
    let parameters = Parameters::default();
    let mut restarts = Restarts::new(&parameters);
    (0..100).for_each(|_| restarts.slow_down());
    restarts.note_restart(Mode::Focused, 0, &parameters);
    assert!(restarts.wait > 100_000);
    restarts.note_answer();
    restarts.note_restart(Mode::Focused, 0, &parameters);
    assert_eq!(restarts.wait, parameters.focused_restart_interval);
}
