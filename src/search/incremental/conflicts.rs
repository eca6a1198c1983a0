//! Lists the *conflicts* among some literals: the subsets that leave no model, and from which no member can be dropped.
//!
//! This is MARCO (Liffiton, Previti, Malik and Marques-Silva, 2016). A second solver, the *map*, has a variable for each
//! literal, and its models are the subsets that are not known to contain a conflict or to have a model. Each round takes a
//! maximal such subset. If that has no model, it is shrunk to a conflict by dropping one member after another.

use std::sync::Arc;

use super::oracle::Oracle;
use crate::base::{Lists, Simd};
use crate::sat::{Answer, ClauseKind, Cnf, Literal, Solver, Var};

#[derive(Clone, Copy)]
enum Stage {
    /// The map is looking for the next subset.
    Choosing,
    /// The oracle is solving under the whole subset.
    Checking,
    /// The oracle is solving under the subset without its member at this place. The later members cannot be dropped.
    Dropping(usize),
}

pub(crate) struct Conflicts {
    literals: Vec<Literal>,
    map: Solver,
    /// Ascending indices into `literals`.
    subset: Vec<usize>,
    stage: Stage,
}

/// The map's literal which says that the literal at `index` is in the subset.
fn member(index: usize) -> Literal {
    Var::new(index + 1).literal(true)
}

impl Conflicts {
    pub fn new(literals: Vec<Literal>, oracle: &Oracle) -> Self {
        let cnf = Cnf::new(literals.len() + 1, std::iter::empty, Lists::default(), Lists::default());
        let mut map = Solver::new(&Arc::new(cnf), &Arc::new(*oracle.growing.parameters()), Simd::Auto);
        // If every decision is true, a false variable is implied by the true ones. So each model is a maximal subset.
        map.decider.follow_model(vec![true; literals.len() + 1].into());
        Self { literals, map, subset: Vec::new(), stage: Stage::Choosing }
    }

    /// The indices of the conflict that was just found.
    pub fn found(&self) -> &[usize] {
        &self.subset
    }

    /// Continues the search. `Model` means that a conflict has been found, and `Refuted` that there is no further one.
    pub fn advance(&mut self, oracle: &mut Oracle) -> Answer {
        let answer = match self.stage {
            Stage::Choosing => self.map.solve(self.map.effort() + oracle.growing.parameters().call),
            _ => oracle.solve(),
        };
        match (self.stage, answer) {
            (_, Answer::Paused) | (Stage::Choosing, Answer::Refuted) => return answer,
            (Stage::Choosing, Answer::Model) => {
                let is_member = |&index: &usize| self.map.trail().is_true(member(index));
                self.subset = (0..self.literals.len()).filter(is_member).collect();
                self.ask(Stage::Checking, oracle);
            }
            (Stage::Checking, Answer::Model) => {
                let others =
                    (0..self.literals.len()).filter(|index| self.subset.binary_search(index).is_err());
                self.map.add_clause(others.map(member), ClauseKind::Given);
                self.stage = Stage::Choosing;
            }
            (Stage::Dropping(place), Answer::Model) => return self.drop_before(place, oracle),
            (Stage::Checking | Stage::Dropping(_), Answer::Refuted) => {
                let mut untested = self.subset.len();
                if let Stage::Dropping(place) = self.stage {
                    self.subset.remove(place);
                    untested = place;
                }
                let failed = oracle.failed_among(self.subset.iter().map(|&index| self.literals[index]));
                self.subset = failed.iter().map(|&place| self.subset[place]).collect();
                return self.drop_before(failed.partition_point(|&place| place < untested), oracle);
            }
        }
        Answer::Paused
    }

    /// Tries to drop the member before `place`. If there is none, the subset is a conflict.
    fn drop_before(&mut self, place: usize, oracle: &mut Oracle) -> Answer {
        if let Some(place) = place.checked_sub(1) {
            self.ask(Stage::Dropping(place), oracle);
            return Answer::Paused;
        }
        self.map.add_clause(self.subset.iter().map(|&index| !member(index)), ClauseKind::Given);
        self.stage = Stage::Choosing;
        Answer::Model
    }

    fn ask(&mut self, stage: Stage, oracle: &mut Oracle) {
        self.stage = stage;
        let is_assumed =
            |&(place, _): &(usize, &usize)| !matches!(stage, Stage::Dropping(dropped) if dropped == place);
        oracle.assume_only(
            self.subset.iter().enumerate().filter(is_assumed).map(|(_, &index)| self.literals[index]),
        );
        oracle.repeat_decisions();
    }
}
