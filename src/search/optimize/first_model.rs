//! Chooses the phases for the first model of an optimisation.
//!
//! Deciding each cost term false gives a good first model at once if models are many. Otherwise it leads where there are
//! none, and any model is then far harder to find than without the costs. So those phases take turns with the usual
//! ones, and a hard search may change its mode as in a listing.

use crate::base::{Parameters, Schedule};
use crate::sat::Solver;

/// The usual phases get this many times the conflicts of those that avoid costs.
const USUAL_PARTS: f64 = 3.0;

pub(super) struct FirstModel {
    avoids_costs: bool,
    /// The next change of phases, on a clock that counts conflicts.
    schedule: Schedule,
}

impl FirstModel {
    /// Keeps the solver's current phases as the usual ones. The caller then sets those that avoid costs.
    pub fn new(solver: &mut Solver, parameters: &Parameters) -> Self {
        solver.decider.swap();
        Self { avoids_costs: true, schedule: Schedule::starting_at(parameters.first_model_conflicts) }
    }

    /// Changes the phases if that is due.
    pub fn advance(&mut self, solver: &mut Solver) {
        let conflicts = solver.statistics().conflicts;
        if self.schedule.is_due(conflicts) {
            solver.undo_decisions();
            solver.decider.swap();
            solver.change_modes(true);
            self.avoids_costs = !self.avoids_costs;
            self.schedule.forfeit_before(conflicts);
            self.schedule.book(conflicts, if self.avoids_costs { 1.0 / USUAL_PARTS } else { USUAL_PARTS });
        }
    }

    /// Returns whether the solver has the usual phases, which have to give way to those that avoid costs.
    pub fn finish(self, solver: &mut Solver) -> bool {
        solver.decider.forget_paused();
        solver.change_modes(false);
        !self.avoids_costs
    }
}
