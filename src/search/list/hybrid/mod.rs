//! The procedure `complete` for listing: CDCL near the root, and bit sets below.
//!
//! If the decisions `d1, ..., dk` lead to a model, then `{d1, ..., dk}`, `{d1, ..., not dk}`, ..., `{not d1}` are
//! disjoint cubes that cover all models, and the first cube has only that model. So models are enumerated by flipping
//! decisions, with no blocking clauses, and refuted parts of the space never become branches (Gebser, Kaufmann, Neumann
//! and Schaub, 2007). Decisions stop becoming branches as soon as the remaining problem fits the bit sets. Only minimal
//! sets, and projections that were hard to find, get blocking clauses instead. A node that proves hard is handled in
//! `hard_nodes`.
//!
//! The guiding path reaches the solver only as assumptions. So learned clauses hold on every path, in each wanted model
//! whose answer has not been reported yet: see `blocking`.
//!
//! Invariant: the solver's assumptions, followed by those of the bit sets, are the tree's guiding path.

mod hard_nodes;

use std::sync::Arc;

use super::bit_refuter::BitRefuter;
use super::bitsets::{BitSearch, Branching};
use super::blocking::{BlockOutcome, Blocking};
use super::prover::Prover;
use super::strategies::Strategy;
use crate::asp::{Lease, Question};
use crate::base::effort;
use crate::base::{Parameters, Statistics};
use crate::program::Lit;
use crate::sat::{Answer, Verdict};
use crate::search::auto::Auto;
use crate::search::below::search_below;
use crate::search::found::Found;
use crate::search::hard_node::{HardNode, Helper, Owner};
use crate::search::minimal::Lawler;
use crate::search::named_decisions::{
    assume_first_decision, assume_from_model, redecide_by_names, take_decided,
};
use crate::search::observer::Observer;
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

/// The conflicts and the effort of the listing's solver, and the effort of the prover.
#[derive(Clone, Copy, Default)]
struct Spent {
    conflicts: u64,
    effort: u64,
    prover_effort: u64,
}

pub(super) struct Hybrid<'a> {
    shared: &'a Auto,
    question: &'a Question,
    parameters: &'a Parameters,
    solver: Lease<'a>,
    strategy: Strategy,
    observer: Observer,
    /// The search on bit sets, created when it is first needed.
    bits: Option<BitSearch<'a>>,
    /// Whether `bits` holds the part of the path that follows the solver's assumptions.
    on_bits: bool,
    /// Whether the solver has a new path that it must propagate before the number of open variables is known.
    has_jumped: bool,
    /// The second solver, with inprocessing, created when a node first proves hard.
    prover: Option<Prover>,
    /// The totals when the search last had a model or a refutation, or moved to another subtree.
    answered_at: Spent,
    /// `None` if bit sets may not be used.
    refuter: Option<BitRefuter>,
    /// The current node, if other workers have been asked to join it.
    helped: Option<Owner>,
    blocking: Blocking<'a>,
    lawler: Option<Lawler<'a>>,
    /// Whether the solver follows the user's decision preferences.
    follows_preferences: bool,
    models: u64,
    /// The conflicts of both solvers when the listing's solver last had a model.
    conflicts_at_model: u64,
    /// How many models and refutations have come from helpers.
    findings: u64,
    calls: u64,
    /// The total effort of the calls in which the solver had a conflict.
    learning: u64,
}

impl<'a> Hybrid<'a> {
    pub fn new(shared: &'a Auto, may_use_bits: bool) -> Self {
        let question = &*shared.question;
        let parameters = &*question.problem.parameters;
        let mut solver = shared.solver();
        let preferences = shared.take_preferences();
        preferences.iter().for_each(|preferences| solver.decider.follow_preferences(Some(preferences)));
        let limit = if may_use_bits { parameters.bit_variables } else { 0 };
        Self {
            blocking: Blocking::new(shared),
            shared,
            prover: None,
            helped: None,
            answered_at: Spent::default(),
            refuter: (may_use_bits && parameters.bit_node_lead > 0.0).then(BitRefuter::new),
            question,
            parameters,
            follows_preferences: preferences.is_some(),
            lawler: Lawler::new(question),
            solver,
            strategy: Strategy { limit, branching: Branching::ALL[parameters.bit_branching] },
            observer: Observer::default(),
            bits: None,
            on_bits: false,
            has_jumped: true,
            models: 0,
            conflicts_at_model: 0,
            findings: 0,
            calls: 0,
            learning: 0,
        }
    }

    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    pub fn clauses_added(&self) -> u64 {
        self.solver.clauses_added()
    }

    /// Deletes the learned and blocking clauses that came after the first `count`. [`Hybrid::switch`] must be called
    /// next.
    pub fn forget_since(&mut self, count: u64) {
        self.solver.forget_since(count);
    }

    /// Changes the strategy, and moves to `path`, whose first `kept` literals are the same as in the previous path.
    pub fn switch(&mut self, strategy: Strategy, path: &[Lit], kept: usize) {
        debug_assert!(kept <= path.len());
        let kept = kept.min(self.solver.assumptions().len());
        (self.strategy, self.on_bits, self.has_jumped) = (strategy, false, true);
        self.note_answer();
        self.solver.retract(kept);
        self.assume(&path[kept..]);
    }

    /// Propagates a new path, for at most `Parameters::call` of effort. Returns whether propagation has finished.
    pub fn catch_up(&mut self) -> bool {
        let limit = self.limit(self.parameters.call);
        self.has_jumped = self.has_jumped && self.solver.propagate(limit) == Verdict::Paused;
        !self.has_jumped
    }

    /// How many variables are open under the first `len` assumptions, as far as the solver has propagated.
    pub fn open_count(&self, len: usize) -> usize {
        self.question.problem.var_count - self.solver.trail_len_at(len)
    }

    fn limit(&self, effort: u64) -> u64 {
        self.solver.effort() + effort
    }

    fn fits_bits(&self, len: usize) -> bool {
        (1..=self.strategy.limit).contains(&self.open_count(len))
    }

    /// Whether the first model is still sought with the user's preferences, which the search on bit sets would ignore.
    fn seeks_preferred_model(&self) -> bool {
        self.follows_preferences && self.models == 0
    }

    /// Whether the search on bit sets may take over at the current node. It then finds the solver's current model
    /// again.
    fn may_go_on_bits(&self, tree: &Tree) -> bool {
        !tree.has_blocked()
            && !self.seeks_preferred_model()
            && self.fits_bits(self.solver.assumptions().len())
    }

    /// Switches to bit sets at the shallowest node of `path` that fits them, so that all nodes below it share one
    /// compilation and one memo.
    fn enter_bits(&mut self, path: &[Lit], found: &Found) {
        debug_assert!(!self.on_bits && self.solver.assumptions().len() == path.len());
        if self.solver.refuted().is_some() || !self.fits_bits(path.len()) {
            return;
        }
        let root = (0..path.len()).rev().find(|&len| !self.fits_bits(len)).map_or(0, |len| len + 1);
        self.solver.retract(root);
        self.has_jumped = true;
        if self.catch_up() && self.solver.refuted().is_none() {
            self.observer.update(self.question, &mut self.solver, found);
            let bits = self.bits.get_or_insert_with(|| BitSearch::new(self.question));
            self.on_bits = bits.start(&self.solver, &self.observer, self.strategy.branching);
            if !self.on_bits {
                self.strategy.limit = self.open_count(root) * 3 / 4;
            }
        }
        self.assume(&path[root..]);
    }

    /// Turns the oldest decision into a branch, unless its variable is outside the projection. Returns whether it did.
    fn branch_on_decision(&mut self, tree: &mut Tree) -> bool {
        let Self { question, solver, .. } = self;
        let first = solver.decisions().next().filter(|decision| question.tells_apart(decision.var()));
        let assumed = first.and_then(|_| assume_first_decision(solver, &question.problem));
        assumed.map(|literal| tree.descend(question.name(literal), 0.5)).is_some()
    }

    fn branch_on_model(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        debug_assert!(!self.on_bits && self.solver.assumptions().len() == tree.path().len());
        self.conflicts_at_model = self.conflicts();
        let observer = |solver: &mut _| self.observer.emit(self.question, solver, found);
        let blocked = self.blocking.block(&mut self.solver, tree, self.models, observer);
        self.models += u64::from(blocked == BlockOutcome::New);
        if blocked != BlockOutcome::No {
            return Node::Open;
        }
        if let Some(lawler) = self.lawler.as_ref().filter(|lawler| lawler.is_due(&self.solver, tree)) {
            self.observer.update(self.question, &mut self.solver, found);
            let node = lawler.branch(&mut self.solver, tree);
            return if node == Node::Closed { self.record(found) } else { node };
        }
        if self.question.projected.is_none() && redecide_by_names(&mut self.solver, &self.question.problem) {
            return Node::Open;
        }
        while !self.may_go_on_bits(tree) {
            if !self.branch_on_decision(tree) {
                return self.branch_on_projection(tree, found);
            }
        }
        Node::Open
    }

    /// Reports the model, unless the bit sets take over. The search was free to decide any variable, so the model's
    /// projected literals that the path leaves open become branches here (Gebser, Kaufmann and Schaub, 2009).
    fn branch_on_projection(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        debug_assert!(self.solver.trail().is_total());
        self.observer.update(self.question, &mut self.solver, found);
        if let Some(projected) =
            self.question.projected.as_ref().filter(|_| self.solver.decisions().next().is_some())
        {
            for literal in take_decided(&mut self.solver, |var| projected[var]) {
                if self.may_go_on_bits(tree) {
                    return Node::Open;
                } else if !self.solver.trail().is_true(literal) {
                    assume_from_model(&mut self.solver, literal);
                    tree.descend(self.question.name(literal), 0.5);
                }
            }
        }
        self.record(found)
    }

    fn record(&mut self, found: &mut Found) -> Node {
        self.models += 1;
        self.observer.record(found);
        Node::Closed
    }
}

impl Complete for Hybrid<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        self.helped = None;
        match (&mut self.bits, len.checked_sub(self.solver.assumptions().len())) {
            (Some(bits), Some(below)) if self.on_bits => bits.retract(below),
            _ => {
                self.on_bits = false;
                self.solver.retract(len);
            }
        }
    }

    fn assume(&mut self, lits: &[Lit]) {
        self.has_jumped |= lits.len() > 1 && !self.on_bits;
        for &lit in lits {
            let literal = self.question.problem.meaning(lit);
            match &mut self.bits {
                Some(bits) if self.on_bits => bits.assume(literal, &self.solver),
                _ => self.solver.assume(literal),
            }
        }
    }

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.calls += 1;
        debug_assert!(self.on_bits || self.solver.assumptions().len() == tree.path().len());
        if self.on_bits && tree.has_blocked() {
            self.switch(self.strategy, tree.path(), tree.path().len());
        }
        if tree.take_inherited() {
            self.blocking.add_clauses(&mut self.solver, tree);
        }
        if !self.on_bits {
            if !self.catch_up() {
                return Node::Open;
            }
            if !tree.has_blocked() && !self.seeks_preferred_model() {
                self.enter_bits(tree.path(), found);
            }
        }
        if let Some(bits) = self.bits.as_mut().filter(|_| self.on_bits) {
            self.helped = None;
            return bits.complete(tree, found, if tree.needs_branch() { 0 } else { self.parameters.call });
        }
        if self.follows_preferences && self.models >= self.parameters.preferred_models {
            self.follows_preferences = false;
            self.solver
                .decider
                .follow_preferences(self.question.targets.as_ref().map(|targets| &targets.preferences));
        }
        let is_first = self.seeks_preferred_model();
        if let Some(node) = self.take_finding(tree) {
            return node;
        } else if !is_first && let Some(node) = self.ask_refuter(tree) {
            return node;
        } else if !is_first && self.is_node_hard() {
            return self.ask_prover(tree);
        }
        let (effort, conflicts) = (self.solver.effort(), self.solver.statistics().conflicts);
        let answer = search_below(&mut self.solver, self.question, tree, is_first);
        if self.solver.statistics().conflicts > conflicts {
            self.learning += self.solver.effort() - effort;
        }
        if answer != Answer::Paused {
            self.note_answer();
        }
        match answer {
            Answer::Refuted => Node::Closed,
            Answer::Model => self.branch_on_model(tree, found),
            Answer::Paused => Node::Open,
        }
    }

    fn prefers_help(&self, tree: &Tree) -> bool {
        self.suits_helpers(tree)
    }

    fn call_for_help(&mut self, tree: &Tree) -> Option<Arc<HardNode>> {
        self.offer_node(tree)
    }

    fn help(&mut self, helper: &mut Helper) {
        self.search_as_helper(helper);
    }

    fn effort(&self) -> u64 {
        let on_bits = self.bits.as_ref().map_or(0, BitSearch::effort);
        let refuting = self.refuter.as_ref().map_or(0, |refuter| refuter.effort);
        self.solver.effort() + self.prover_effort() + on_bits + refuting + effort::CALL * self.calls
    }

    fn learning_effort(&self) -> u64 {
        self.learning
    }

    fn statistics(&self) -> Statistics {
        let mut statistics = *self.solver.statistics();
        self.prover.iter().for_each(|prover| statistics += *prover.solver.statistics());
        statistics.bit_set_nodes += self.refuter.as_ref().map_or(0, |refuter| refuter.nodes);
        statistics.nodes += self.calls + statistics.bit_set_nodes;
        statistics.helped = self.findings;
        statistics.effort = self.effort();
        statistics.leaves += self.models + statistics.conflicts;
        self.bits.iter().for_each(|bits| statistics += bits.statistics());
        statistics
    }
}
