//! A worker's second solver, for the subtrees in which one model or a refutation is hard to find.
//!
//! A listing needs all variables, so that flipping decisions misses no model. The prover only has to say whether a
//! subtree has any model, so it may rewrite the formula freely. The prover reports nothing itself: the listing's solver
//! finds the prover's model again, by deciding its literals.

use std::sync::Arc;

use crate::asp::{Question, new_prover};
use crate::program::Lit;
use crate::sat::{Answer, ClauseKind, Literal, Mode, Solver};
use crate::search::auto::{Auto, Reporting};
use crate::search::below::search_below;
use crate::search::hard_node::{Finding, HardNode};
use crate::search::tree::Tree;

pub(super) struct Prover {
    pub solver: Solver,
    /// How many of the current node's blocked answers the prover has been given as clauses.
    blocked: usize,
    is_diversified: bool,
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
        Self { solver, blocked: 0, is_diversified: false }
    }

    /// Sets how this prover differs from the others on its node. The owner's `role` is 0, and the helpers count from 1.
    /// It is `None` for a prover that works alone.
    ///
    /// The focused mode is far faster on some problems, and the stable mode on others. A lone prover takes turns between
    /// them, and several provers run them side by side. From the third on, each also starts with random decisions.
    pub fn take_role(&mut self, role: Option<usize>) {
        self.solver.keep_to_mode(role.map(|role| [Mode::Focused, Mode::Stable][role % 2]));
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

    /// Searches another worker's `node` for about `Parameters::call` of effort, and reports any finding to its owner.
    pub fn help(&mut self, question: &Question, node: &HardNode) {
        self.move_to(question, &node.path, node.blocked.iter());
        let solver = &mut self.solver;
        node.path[solver.assumptions().len()..]
            .iter()
            .for_each(|&lit| solver.assume(question.problem.meaning(lit)));
        match solver.solve(solver.effort() + question.problem.parameters.call) {
            Answer::Paused => {}
            Answer::Refuted => node.report(Finding::Refuted),
            Answer::Model => node.report(Finding::Model(self.model(question).collect())),
        }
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
