//! A worker's second solver, for the subtrees in which one model or a refutation is hard to find.
//!
//! A listing needs all variables, so that flipping decisions misses no model. The prover only has to say whether a
//! subtree has any model, so it may rewrite the formula freely. The prover reports nothing itself: the listing's solver
//! finds the prover's model again, by deciding its literals.

use crate::asp::{Question, new_prover};
use crate::sat::{Answer, ClauseKind, Literal, Solver};
use crate::search::auto::{Auto, Reporting};
use crate::search::below::search_below;
use crate::search::tree::Tree;

pub(super) struct Prover {
    pub solver: Solver,
    /// How many of the current node's blocked answers the prover has been given as clauses.
    blocked: usize,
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
        Self { solver, blocked: 0 }
    }

    /// Searches the current node of `tree` for about `Parameters::call` of effort. The node may be split to give an
    /// idle worker a branch.
    pub fn search(&mut self, question: &Question, tree: &mut Tree) -> Answer {
        let (problem, solver) = (&question.problem, &mut self.solver);
        let path = tree.path().iter().map(|&lit| problem.meaning(lit));
        let common = solver.common_depth(path);
        if common < solver.assumptions().len() {
            solver.retract(common);
        }
        if common < tree.path().len() {
            self.blocked = 0;
        }
        for answer in tree.blocked().skip(self.blocked) {
            solver.add_clause(answer.iter().map(|&lit| !problem.meaning(lit)), ClauseKind::Blocking);
        }
        self.blocked = tree.blocked().len();
        search_below(solver, question, tree, false)
    }

    /// The named literals of the model that was just found, in the order in which the search came to them.
    pub fn model(&self, question: &Question) -> impl DoubleEndedIterator<Item = Literal> {
        let literals = self.solver.trail().literals().iter().copied();
        literals.filter(|literal| question.problem.is_named(literal.var()))
    }
}
