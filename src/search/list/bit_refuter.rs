//! Tries to refute a node on bit sets that clause learning finds hard.
//!
//! Trials compare the two searches only on finished subtrees, so they never see a node that is one long refutation. On
//! small combinatorial problems, the search without learning can refute such a node several times as fast. It gets one
//! turn, once clause learning has spent a good part of the predicted effort. A prediction can be a hundred times too
//! low, so the turn is limited, and leaves the guiding path as it is. The node's helpers take part in it.

use std::sync::Arc;

use super::bitsets::AnyModel;
use super::bitsets::cubes::{CubeSearch, Cubes};
use crate::asp::Question;
use crate::base::{Random, Schedule, effort};
use crate::sat::{Answer, Literal, Solver};
use crate::search::hard_node::{Finding, Helper, Owner};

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
    /// The assumptions that the search was compiled under.
    path: Vec<Literal>,
    /// The search before its turn has begun, and afterwards.
    predicted: Option<AnyModel>,
    running: Option<CubeSearch>,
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
        owner: Option<&Owner>,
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
        self.attempt.take_if(|attempt| !listing.assumptions().starts_with(&attempt.path));
        let Attempt { path, predicted, running } = self.attempt.as_mut()?;
        // Helpers spend as much as the owner on clause learning, and make the search on bit sets as much faster.
        let lead = parameters.bit_node_lead * spent as f64 * (1 + owner.map_or(0, Owner::helpers)) as f64;
        if let Some(search) = predicted.take_if(|search| search.prediction <= lead) {
            *running = Some(CubeSearch::new(Arc::new(Cubes::new(search, &mut self.effort))));
        }
        let search = running.as_mut()?;
        // A model of a node that has been divided since may lie outside the helpers' node.
        if let Some(owner) = owner.filter(|_| path.len() == listing.assumptions().len()) {
            owner.share_cubes(&search.cubes);
        }
        let answer = search.advance(parameters.call, &mut self.effort, &mut self.nodes)?;
        if answer == Answer::Model {
            listing.redecide(0, search.model().filter(|literal| question.problem.is_named(literal.var())));
        }
        self.attempt.take_if(|_| answer != Answer::Paused);
        Some(answer)
    }

    /// Takes part in the attempt of another worker's node for about `Parameters::call` of effort, and reports any finding to
    /// its owner. Returns false if there is nothing to do.
    pub fn help(&mut self, question: &Question, helper: &mut Helper) -> bool {
        let Some(search) = helper.cube_search() else { return false };
        let finding =
            match search.advance(question.problem.parameters.call, &mut self.effort, &mut self.nodes) {
                None => return false,
                Some(Answer::Paused) => return true,
                Some(Answer::Refuted) => Finding::Refuted,
                Some(Answer::Model) => Finding::Model(
                    search.model().filter(|literal| question.problem.is_named(literal.var())).collect(),
                ),
            };
        helper.node.report(finding);
        true
    }

    /// `None` if the node does not fit the bit sets, or if propagation refutes it.
    fn prepare(&mut self, question: &Question, listing: &Solver) -> Option<Attempt> {
        self.effort += effort::SCAN * question.problem.var_count as u64;
        AnyModel::may_fit(&question.problem, listing.trail()).then_some(())?;
        let units = listing.trail().fixed().iter().chain(listing.assumptions()).copied();
        let search = AnyModel::new(question, units, &mut self.random, &mut self.effort)?;
        Some(Attempt { path: listing.assumptions().to_vec(), predicted: Some(search), running: None })
    }
}
