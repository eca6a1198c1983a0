//! Predicts what a node that clause learning finds hard would take on bit sets.
//!
//! Trials compare the two searches only on finished subtrees, so they never see a node that is one long refutation. On
//! small combinatorial problems, the search without learning can refute such a node several times as fast. It takes over
//! once clause learning has spent a good part of the predicted effort, so a wrong choice costs only a small factor.

use super::bitsets::AnyModel;
use crate::asp::{Question, new_solver};
use crate::base::{Random, Schedule, effort};
use crate::sat::{Solver, Verdict};

/// After a prediction, the next waits for this many times its effort.
const REST: f64 = 50.0;
/// A node must have taken this fraction of all effort so far. Where hard nodes are many, each is made easier by the
/// clauses that were learned in the others, and trials judge better.
const LEAST_PART: f64 = 0.75;

pub(super) struct Prediction {
    /// The predicted effort of the current node, once that is known.
    of_node: Option<f64>,
    schedule: Schedule,
    random: Random,
    /// The effort of all predictions.
    pub effort: u64,
}

impl Prediction {
    pub fn new() -> Self {
        Self { of_node: None, schedule: Schedule::default(), random: Random::new(0), effort: 0 }
    }

    pub fn forget_node(&mut self) {
        self.of_node = None;
    }

    /// Whether the bit sets should take over the node that `solver` assumes. Clause learning has spent `spent` on that
    /// node, and `now` in all.
    pub fn favours_bits(&mut self, question: &Question, solver: &Solver, spent: u64, now: u64) -> bool {
        let parameters = &question.problem.parameters;
        if spent < parameters.bit_proof_start || (spent as f64) < LEAST_PART * now as f64 {
            return false;
        } else if self.of_node.is_none() && self.schedule.is_due(now) {
            let before = self.effort;
            self.of_node = Some(self.predict(question, solver).unwrap_or(f64::INFINITY));
            self.schedule.forfeit_before(now);
            self.schedule.book(self.effort - before, REST);
        }
        self.of_node.is_some_and(|prediction| prediction <= parameters.bit_node_lead * spent as f64)
    }

    /// `None` if the node does not fit the bit sets, or if propagation refutes it.
    fn predict(&mut self, question: &Question, listing: &Solver) -> Option<f64> {
        let problem = &question.problem;
        self.effort += effort::SCAN * problem.var_count as u64;
        AnyModel::may_fit(question, listing.trail()).then_some(())?;
        // A solver of its own spares the listing a restart, which would set a shallow search back.
        let mut solver = new_solver(question);
        let fixed =
            listing.trail().fixed().iter().filter(|literal| literal.var().index() < problem.var_count);
        solver.activate(fixed.chain(listing.assumptions()).copied());
        self.effort += effort::RULE * (problem.var_count + problem.cnf.clauses.len()) as u64;
        (solver.propagate(u64::MAX) == Verdict::Consistent).then_some(())?;
        let mut search = AnyModel::new(question, solver.trail())?;
        let prediction = search.predict(&mut self.random);
        self.effort += search.effort();
        Some(prediction)
    }
}
