//! A worker's second solver, for the subtrees in which one model or a refutation is hard to find.
//!
//! A listing needs all variables, so that flipping decisions misses no model. The prover only has to say whether a
//! subtree has any model, so it may rewrite the formula freely. The prover reports nothing itself: the listing's solver
//! finds the prover's model again, by deciding its literals.

use std::sync::{Arc, Weak};

use crate::asp::{Question, new_prover};
use crate::program::Lit;
use crate::sat::{Answer, ClauseKind, Literal, Mode, Solver};
use crate::search::auto::{Auto, Reporting};
use crate::search::below::{assume_path, search_below};
use crate::search::hard_node::{Finding, Helper, Owner};
use crate::search::templates::ProverTemplate;
use crate::search::tree::Tree;

/// The modes of the provers on one node, by their roles. `None` takes turns. Refutations gain from more focused provers,
/// while a few stable ones are enough to find a model.
const MODES: [Option<Mode>; 4] = [Some(Mode::Focused), Some(Mode::Stable), Some(Mode::Focused), None];

pub(super) struct Prover {
    pub solver: Solver,
    /// How many of the current node's blocked answers the prover has been given as clauses.
    blocked: usize,
    is_diversified: bool,
    /// The latest template of this prover, unless it was too large for one. `made_after` counts the rounds of inprocessing
    /// before that attempt.
    made: Option<Arc<ProverTemplate>>,
    made_after: Option<u64>,
    /// The template that this prover has started from.
    started_from: Weak<ProverTemplate>,
}

impl Prover {
    /// A prover that starts with the learned clauses, activities and phases of the solver `listing`.
    pub fn new(shared: &Auto, listing: &mut Solver) -> Self {
        listing.release_memory();
        let mut solver = new_prover(&shared.question);
        solver.take_over_from(listing);
        if shared.reporting != Reporting::FinalOrDropped {
            solver.share_through(&shared.exchange);
        }
        Self {
            solver,
            blocked: 0,
            is_diversified: false,
            made: None,
            made_after: None,
            started_from: Weak::new(),
        }
    }

    /// Sets how this prover differs from the others on its node. The owner's `role` is 0, and the helpers count from 1.
    /// It is `None` for a prover that works alone.
    ///
    /// The focused mode is far faster on some problems, and the stable mode on others. A lone prover takes turns between
    /// them, and several provers run them side by side. From the third on, each also starts with random decisions.
    fn take_role(&mut self, role: Option<usize>) {
        self.solver.set_has_partners(role.is_some());
        self.solver.keep_to_mode(role.and_then(|role| MODES[role % MODES.len()]));
        if let Some(role @ 2..) = role.filter(|_| !self.is_diversified) {
            self.is_diversified = true;
            self.solver.diversify(role as u64);
        }
    }

    /// Searches the current node of `tree` for about `Parameters::call` of effort. The node may be split to give an
    /// idle worker a branch.
    pub fn search(&mut self, question: &Question, tree: &mut Tree) -> Answer {
        self.move_to(question, tree.path(), tree.blocked());
        search_below(&mut self.solver, question, tree, false)
    }

    /// Prepares for a call as the `owner` of a node that helpers may join, or of any other node. Once the prover has `spent`
    /// enough on the node, it does the inprocessing for the helpers too.
    pub fn lead(&mut self, question: &Question, owner: Option<&Owner>, spent: u64) {
        self.take_role(owner.is_some_and(Owner::has_first_helper).then_some(0));
        let solver = &mut self.solver;
        solver.options.rewrites = true;
        let Some(owner) = owner else { return };
        solver.set_has_partners(true);
        let Some(rounds) = ProverTemplate::rounds_if_due(solver, spent, question) else { return };
        let is_new = self.made_after.replace(rounds) != Some(rounds);
        if is_new {
            self.made = ProverTemplate::of(solver).map(Arc::new);
        }
        if is_new || !owner.has_published() {
            owner.publish(self.made.clone());
        }
    }

    /// Searches another worker's node for about `Parameters::call` of effort, and reports any finding to its owner.
    pub fn help(&mut self, question: &Question, helper: &mut Helper) {
        let template = helper.latest_template();
        if let Some(template) = template.filter(|new| self.started_from.as_ptr() != Arc::as_ptr(new)) {
            self.start_from(question, template);
        }
        self.solver.options.rewrites = template.is_none();
        self.take_role(Some(helper.number + 1));
        let node = &*helper.node;
        self.move_to(question, &node.path, node.blocked.iter());
        assume_path(&mut self.solver, question, &node.path);
        match self.solver.solve(self.solver.effort() + question.problem.parameters.call) {
            Answer::Paused => {}
            Answer::Refuted => node.report(Finding::Refuted),
            Answer::Model => node.report(Finding::Model(self.model(question).collect())),
        }
    }

    fn start_from(&mut self, question: &Question, template: &Arc<ProverTemplate>) {
        self.is_diversified &= template.restart(&mut self.solver, question);
        (self.made, self.made_after) = (None, None);
        (self.blocked, self.started_from) = (0, Arc::downgrade(template));
    }

    /// Retracts the assumptions that are not on `path`, and adds clauses for the node's new `blocked` answers.
    fn move_to<'b>(
        &mut self,
        question: &Question,
        path: &[Lit],
        blocked: impl ExactSizeIterator<Item = &'b Arc<[Lit]>>,
    ) {
        let (problem, solver) = (&question.problem, &mut self.solver);
        let common = solver.common_depth(path.iter().map(|&lit| problem.meaning(lit)));
        if common < path.len().max(solver.assumptions().len()) {
            self.blocked = 0;
        }
        if common < solver.assumptions().len() {
            solver.retract(common);
        }
        let known = std::mem::replace(&mut self.blocked, blocked.len());
        for answer in blocked.skip(known) {
            solver.add_clause(answer.iter().map(|&lit| !problem.meaning(lit)), ClauseKind::Blocking);
        }
    }

    /// The named literals of the model that was just found, in the order in which the search came to them.
    pub fn model(&self, question: &Question) -> impl DoubleEndedIterator<Item = Literal> {
        let literals = self.solver.trail().literals().iter().copied();
        literals.filter(|literal| question.problem.is_named(literal.var()))
    }
}
