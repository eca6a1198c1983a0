//! Lists the *repairs* of some literals: the minimal subsets that have to be given up, so that the others have a model.
//!
//! Each round starts from any model, and asks for one that keeps its literals and any of the others, until there is none
//! (Marques-Silva, Heras, Janota, Previti and Belov, 2013). A clause then demands one literal of that repair from all later
//! models.

use super::oracle::Oracle;
use crate::sat::{Answer, Literal};

pub(crate) struct Repairs {
    literals: Vec<Literal>,
    /// The indices of the literals that the last model lacks. `None` before the first model of a round.
    given_up: Option<Vec<usize>>,
    found: Vec<usize>,
}

impl Repairs {
    pub fn new(literals: Vec<Literal>, oracle: &mut Oracle) -> Self {
        oracle.solver_mut().redecide(0, literals.iter().copied());
        Self { literals, given_up: None, found: Vec::new() }
    }

    /// The indices of the repair that was just found.
    pub fn found(&self) -> &[usize] {
        &self.found
    }

    /// Continues the search. `Model` means that a repair has been found, and `Refuted` that there is no further one.
    pub fn advance(&mut self, oracle: &mut Oracle) -> Answer {
        let (answer, literals) = (oracle.solve(), &self.literals);
        if answer == Answer::Model {
            let solver = oracle.solver_mut();
            let open = self.given_up.take().unwrap_or_else(|| (0..literals.len()).collect());
            let (kept, given_up): (Vec<_>, Vec<_>) =
                open.iter().partition(|&&index| solver.trail().is_true(literals[index]));
            kept.into_iter().for_each(|index| solver.assume(literals[index]));
            solver.constrain(given_up.iter().map(|&index| literals[index]));
            solver.redecide(0, given_up.iter().map(|&index| literals[index]));
            self.given_up = Some(given_up);
            return Answer::Paused;
        }
        let Some(repair) = self.given_up.take_if(|_| answer == Answer::Refuted) else { return answer };
        oracle.solver_mut().unconstrain();
        oracle.solver_mut().retract(0);
        oracle.add_clause(repair.iter().map(|&index| literals[index]));
        oracle.solver_mut().redecide(0, literals.iter().copied());
        self.found = repair;
        Answer::Model
    }
}
