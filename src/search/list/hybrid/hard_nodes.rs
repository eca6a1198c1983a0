//! What a listing does at a node that proves hard: it turns to its prover or to a refutation on bit sets, and asks idle
//! workers to help.

use std::sync::Arc;

use super::{Hybrid, Spent};
use crate::base::Parameters;
use crate::sat::Answer;
use crate::search::auto::Reporting;
use crate::search::below::assume_path;
use crate::search::hard_node::{Finding, HardNode, Helper, Owner};
use crate::search::list::bit_refuter::BitRefuter;
use crate::search::list::prover::Prover;
use crate::search::stable::Node;
use crate::search::tree::Tree;

/// The first few answers of a projection are often quick even where the rest are hard, so this many do not count.
const QUICK_ANSWERS: u64 = 16;

impl Hybrid<'_> {
    /// Whether the current node should go to the prover, which cannot test minimality. Creating the prover takes time
    /// and memory, so until it exists a node must also have taken `prover_effort`. Where the prover's encoding of sums
    /// pays, it gets all but the easiest nodes. It also gets each node that has helpers, since they leave
    /// the focused mode to it.
    pub(super) fn is_node_hard(&self) -> bool {
        let Parameters { prover_conflicts, prover_effort, encode_patience, .. } = *self.parameters;
        let conflicts = self.solver.statistics().conflicts - self.answered_at.conflicts;
        let is_long = conflicts >= prover_conflicts
            && (self.prover.is_some() || self.solver.effort() - self.answered_at.effort >= prover_effort)
            && !self.solver.is_shallow();
        (is_long
            || self.helped.is_some()
            || conflicts >= encode_patience && self.solver.would_gain_from_encoding())
            && self.question.targets.is_none()
            && self.solver.refuted().is_none()
    }

    pub(super) fn note_answer(&mut self) {
        let (conflicts, effort) = (self.solver.statistics().conflicts, self.solver.effort());
        self.answered_at = Spent { conflicts, effort, prover_effort: self.prover_effort() };
        self.refuter.iter_mut().for_each(BitRefuter::forget_node);
        self.helped = None;
    }

    /// Acts on what a helper has found, if anything.
    pub(super) fn take_finding(&mut self, tree: &Tree) -> Option<Node> {
        // The owner may have divided the node for the survey.
        self.helped.take_if(|owner| !owner.is_at(tree.path()));
        let node = match self.helped.as_ref()?.finding()? {
            Finding::Refuted => Node::Closed,
            Finding::Model(literals) => {
                self.solver.redecide(0, literals.iter().copied());
                Node::Open
            }
        };
        self.findings += 1;
        self.note_answer();
        Some(node)
    }

    /// Gives the refuter on bit sets its turn, if that is due. It cannot split its node, so it waits while another worker
    /// needs a branch.
    pub(super) fn ask_refuter(&mut self, tree: &Tree) -> Option<Node> {
        let now = self.solver.effort() + self.prover_effort();
        let refuter = self.refuter.as_mut().filter(|_| !tree.needs_branch() && !tree.has_blocked())?;
        let spent = now - self.answered_at.effort - self.answered_at.prover_effort;
        let answer = refuter.search(self.question, &mut self.solver, self.helped.as_ref(), spent, now)?;
        if answer != Answer::Paused {
            self.note_answer();
        }
        Some(if answer == Answer::Refuted { Node::Closed } else { Node::Open })
    }

    /// The conflicts of both solvers.
    pub(super) fn conflicts(&self) -> u64 {
        let of_prover = self.prover.as_ref().map_or(0, |prover| prover.solver.statistics().conflicts);
        self.solver.statistics().conflicts + of_prover
    }

    pub fn prover_effort(&self) -> u64 {
        self.prover.as_ref().map_or(0, |prover| prover.solver.effort())
    }

    pub(super) fn ask_prover(&mut self, tree: &mut Tree) -> Node {
        let prover = self.prover.get_or_insert_with(|| Prover::new(self.shared, &mut self.solver));
        let before = prover.solver.effort();
        prover.lead(self.question, self.helped.as_ref(), before - self.answered_at.prover_effort);
        let answer = prover.search(self.question, tree);
        self.learning += prover.solver.effort() - before;
        assume_path(&mut self.solver, self.question, tree.path());
        match answer {
            Answer::Paused => return Node::Open,
            Answer::Refuted => {}
            Answer::Model => self.solver.redecide(0, prover.model(self.question)),
        }
        self.note_answer();
        if answer == Answer::Model { Node::Open } else { Node::Closed }
    }

    /// Helpers cannot test minimality, and would not follow preferences. A shallow refutation is a small tree, which divides
    /// well, and so does a node whose blocked answers come too quickly for helpers to be called.
    pub(super) fn suits_helpers(&self, tree: &Tree) -> bool {
        let conflicts = self.conflicts();
        let has_quick_answers = tree.has_blocked()
            && conflicts < self.conflicts_at_model + self.parameters.help_conflicts
            && self.models.saturating_sub(QUICK_ANSWERS) * self.parameters.help_conflicts > conflicts;
        self.parameters.helpers
            && !has_quick_answers
            && !self.on_bits
            && !self.solver.is_shallow()
            && !self.seeks_preferred_model()
            && self.question.targets.is_none()
            && self.shared.reporting != Reporting::FinalOrDropped
    }

    /// Offers the current node to helpers, if it has proved hard.
    pub(super) fn offer_node(&mut self, tree: &Tree) -> Option<Arc<HardNode>> {
        let Parameters { help_conflicts, help_effort, .. } = *self.parameters;
        let is_long = self.solver.statistics().conflicts - self.answered_at.conflicts >= help_conflicts
            && (self.prover.is_some() || self.solver.effort() - self.answered_at.effort >= help_effort);
        let is_hard = is_long || self.prover_effort() > self.answered_at.prover_effort;
        let node = is_hard.then(|| {
            self.helped
                .get_or_insert_with(|| Owner::new(tree.path().to_vec(), tree.blocked().cloned().collect()))
                .node()
        });
        node.filter(|node| !node.is_over())
    }

    pub(super) fn search_as_helper(&mut self, helper: &mut Helper) {
        if !self.refuter.as_mut().is_some_and(|refuter| refuter.help(self.question, helper)) {
            let prover = self.prover.get_or_insert_with(|| Prover::new(self.shared, &mut self.solver));
            prover.help(self.question, helper);
        }
        self.note_answer();
    }
}
