//! Narrows down brave or cautious consequences: asks for a model with any literal that no model has had so far, until there
//! is none. Such a model is the literal's *witness*.
//!
//! The demand is the solver's temporary clause, from which nothing is learned. So all that the search learns helps with the
//! next question too.

use super::oracle::Oracle;
use crate::sat::{Answer, Literal};

pub(crate) struct Narrowing {
    /// The literals without a witness so far.
    undecided: Vec<Literal>,
    has_model: bool,
    /// The solver's conflicts when it last had a model.
    conflicts: u64,
}

impl Narrowing {
    pub fn new(mut literals: Vec<Literal>, oracle: &mut Oracle) -> Self {
        literals.sort_unstable();
        literals.dedup();
        let solver = oracle.solver_mut();
        solver.redecide(0, literals.iter().copied());
        Self { undecided: literals, has_model: false, conflicts: solver.statistics().conflicts }
    }

    pub fn has_model(&self) -> bool {
        self.has_model
    }

    /// Whether a model so far has had `literal`, which must be one of those that were asked about.
    pub fn has_witness(&self, literal: Literal) -> bool {
        self.undecided.binary_search(&literal).is_err()
    }

    /// Continues the search. `Refuted` means that no further literal has a witness.
    pub fn advance(&mut self, oracle: &mut Oracle) -> Answer {
        let answer = oracle.solve();
        if answer != Answer::Model {
            return answer;
        }
        self.has_model = true;
        let solver = oracle.solver_mut();
        self.undecided.retain(|&literal| !solver.trail().is_true(literal));
        solver.undo_decisions();
        solver.spend(self.undecided.len() as u64);
        let open = Vec::from_iter(self.undecided.iter().copied().filter(|&it| !solver.trail().is_false(it)));
        solver.constrain(open.iter().copied());
        // A conflict ends the queued decisions, so after conflicts the heuristic has to know the literals too.
        if std::mem::replace(&mut self.conflicts, solver.statistics().conflicts) < self.conflicts {
            open.iter().for_each(|&literal| solver.decider.promote(literal));
        }
        solver.redecide(0, open.into_iter());
        Answer::Paused
    }
}
