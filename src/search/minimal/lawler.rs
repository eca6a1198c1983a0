//! Branches on a model that is known to be minimal.
//!
//! Any other minimal set lacks one of the model's true target literals `s1, ..., sk`. So `{s1, ..., sk}`,
//! `{s1, ..., not sk}`, ..., `{not s1}` are disjoint branches that cover all minimal sets, and the first contains only
//! the model's set (Lawler, 1972). Flipping the decisions instead would make each of the *other* targets true in turn,
//! which most often leads to no minimal model.

use crate::asp::{Question, Targets};
use crate::program::Lit;
use crate::sat::{Literal, Solver};
use crate::search::named_decisions::{assume_from_model, decided_literals, take_decided};
use crate::search::stable::Node;
use crate::search::tree::Tree;

pub(crate) struct Lawler<'a> {
    question: &'a Question,
    targets: &'a Targets,
}

impl<'a> Lawler<'a> {
    pub fn new(question: &'a Question) -> Option<Self> {
        Some(Self { question, targets: question.leading_targets()? })
    }

    /// Whether the current node may contain a set of targets other than that of the solver's model.
    pub fn is_due(&self, solver: &Solver, tree: &Tree) -> bool {
        tree.has_blocked()
            || decided_literals(solver).iter().any(|literal| self.targets.has_var(literal.var()))
    }

    /// Descends to the node that has only the model's set of targets. Under a projection that node has no other answer,
    /// so it is closed.
    pub fn branch(&self, solver: &mut Solver, tree: &mut Tree) -> Node {
        let Self { question, targets } = self;
        let is_projected = question.projected.is_some();
        // A target may be false only because a blocking clause implied that. Such clauses can be deleted, so a node
        // that stays open needs a path that excludes the blocked answers by itself.
        let blocked = tree.blocked().filter(|_| !is_projected);
        let lacking = blocked.filter_map(|answer| {
            answer
                .iter()
                .map(|&mark| question.problem.meaning(mark))
                .find(|&target| solver.trail().is_false(target))
        });
        let mut lacking: Vec<Literal> = lacking.collect();
        lacking.sort_unstable();
        lacking.dedup();
        let literals = take_decided(solver, |var| targets.has_var(var));
        let (held, others): (Vec<Literal>, _) =
            literals.into_iter().partition(|&literal| targets.contains(literal));
        for (&target, later) in held.iter().zip((1..=held.len()).rev()) {
            if !solver.trail().is_true(target) {
                tree.descend(self.adopt(target, solver), later as f64 / (later + 1) as f64);
            }
        }
        if is_projected {
            return Node::Closed;
        }
        for target in lacking {
            if tree.has_blocked() {
                tree.descend(self.adopt(!target, solver), 0.5);
            }
        }
        debug_assert!(!tree.has_blocked(), "a blocked set is a subset of a minimal one");
        for literal in others {
            if !solver.trail().is_true(literal) {
                tree.descend_last(self.adopt(literal, solver), 1.0);
            }
        }
        Node::Open
    }

    /// Assumes a literal of the model, and returns the program's literal for it.
    fn adopt(&self, literal: Literal, solver: &mut Solver) -> Lit {
        assume_from_model(solver, literal);
        self.question.name(literal)
    }
}
