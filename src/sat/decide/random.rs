//! Short bursts of random decisions, as Kissat makes them (Biere and others, 2024).
//!
//! Move-to-front keeps deciding the variables of the latest conflicts, and can dwell for long on a part of the formula
//! that leads nowhere. The conflicts of a burst bring other variables to the front.

use fastrand::Rng;

use crate::base::{Parameters, effort, slow_growth};
use crate::sat::literal::Var;
use crate::sat::trail::Trail;

/// A random decision is left to the usual heuristic after this many draws of variables that are all assigned.
const DRAWS: usize = 50;

#[derive(Clone)]
pub(super) struct RandomBursts {
    rng: Rng,
    /// The number of conflicts until the next burst of random decisions. `burst` is the number that the burst then
    /// lasts.
    pause: u64,
    burst: u64,
    bursts: u64,
}

impl RandomBursts {
    pub fn new(parameters: &Parameters) -> Self {
        Self { rng: Rng::with_seed(parameters.seed), pause: 0, burst: 0, bursts: 0 }
    }

    pub fn note_conflict(&mut self, parameters: &Parameters) {
        if self.pause > 0 {
            self.pause -= 1;
        } else if self.burst > 0 {
            self.burst -= 1;
        } else {
            self.bursts += 1;
            let growth = slow_growth(self.bursts);
            self.pause = (parameters.random_pause as f64 * growth) as u64;
            self.burst = (parameters.random_burst as f64 * growth) as u64;
        }
    }

    /// A random open variable, during a burst.
    #[inline]
    pub fn pick(&mut self, trail: &mut Trail) -> Option<Var> {
        if self.pause > 0 || self.burst == 0 {
            return None;
        }
        trail.spend(effort::HEAP);
        let mut draws = (0..DRAWS).map(|_| Var::new(self.rng.usize(..trail.var_count())));
        draws.find(|&var| trail.is_decidable(var))
    }
}
