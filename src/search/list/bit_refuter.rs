//! Tries to refute a node on bit sets that clause learning finds hard.
//!
//! Trials compare the two searches only on finished subtrees, so they never see a node that is one long refutation. On
//! small combinatorial problems, the search without learning can refute such a node several times as fast. It gets one
//! turn, once clause learning has spent a good part of the predicted effort. A prediction can be a hundred times too
//! low, so the turn is limited, and leaves the guiding path as it is.

use super::bitsets::AnyModel;
use crate::asp::Question;
use crate::base::{Random, Schedule, effort};
use crate::sat::{Answer, Literal, Solver};

/// A node must have taken this fraction of all effort so far. Where hard nodes are many, each is made easier by the
/// clauses that were learned in the others, and trials judge better.
const LEAST_PART: f64 = 0.75;

pub(super) struct BitRefuter {
    /// Whether the effort of the current node has been predicted.
    has_predicted: bool,
    attempt: Option<Attempt>,
    schedule: Schedule,
    random: Random,
    pub effort: u64,
    pub nodes: u64,
}

struct Attempt {
    /// The assumptions that `search` was compiled under.
    path: Vec<Literal>,
    search: AnyModel,
    /// The effort of `search` at which its turn ends.
    end: u64,
}

impl BitRefuter {
    pub fn new() -> Self {
        let (schedule, random) = (Schedule::default(), Random::new(0));
        Self { has_predicted: false, attempt: None, schedule, random, effort: 0, nodes: 0 }
    }

    pub fn forget_node(&mut self) {
        (self.has_predicted, self.attempt) = (false, None);
    }

    /// Searches the node that `listing` assumes for about `Parameters::call` of effort, unless it is clause learning's
    /// turn. That has spent `spent` on the node, and `now` in all. A model is left for `listing` to find again.
    pub fn search(
        &mut self,
        question: &Question,
        listing: &mut Solver,
        spent: u64,
        now: u64,
    ) -> Option<Answer> {
        let parameters = &question.problem.parameters;
        let is_hard = spent >= parameters.bit_proof_start && spent as f64 >= LEAST_PART * now as f64;
        if is_hard && !self.has_predicted && self.schedule.is_due(now) {
            let before = self.effort;
            (self.has_predicted, self.attempt) = (true, self.prepare(question, listing));
            self.schedule.forfeit_before(now);
            self.schedule.book(self.effort - before, AnyModel::PREDICTION_REST);
        }
        let is_due =
            |attempt: &&mut Attempt| attempt.search.prediction <= parameters.bit_node_lead * spent as f64;
        let Attempt { path, search, end } = self.attempt.as_mut().filter(is_due)?;
        let before = search.effort();
        if before >= *end || !listing.assumptions().starts_with(path) {
            self.attempt = None;
            return None;
        }
        let answer = search.solve(before + parameters.call);
        self.effort += search.effort() - before;
        self.nodes += std::mem::take(&mut search.nodes);
        if answer == Answer::Model {
            listing.redecide(0, search.model().filter(|literal| question.problem.is_named(literal.var())));
        }
        self.attempt.take_if(|_| answer != Answer::Paused);
        Some(answer)
    }

    /// `None` if the node does not fit the bit sets, or if propagation refutes it.
    fn prepare(&mut self, question: &Question, listing: &Solver) -> Option<Attempt> {
        self.effort += effort::SCAN * question.problem.var_count as u64;
        AnyModel::may_fit(&question.problem, listing.trail()).then_some(())?;
        let units = listing.trail().fixed().iter().chain(listing.assumptions()).copied();
        let search = AnyModel::new(question, units, &mut self.random, &mut self.effort)?;
        let end = search.effort().saturating_add((AnyModel::ALLOWANCE * search.prediction) as u64);
        Some(Attempt { path: listing.assumptions().to_vec(), search, end })
    }
}
