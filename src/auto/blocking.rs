//! Which projections become holes of their node, and are blocked by a clause in place of being branched on.
//!
//! Invariant: only the tree remembers a hole. Its clause may be forgotten like any other, and the projection then comes
//! again and is recognised.

use std::sync::Arc;

use super::shared::{Auto, Reporting};
use crate::engine::Solver;
use crate::parameters::Parameters;
use crate::prepare::{Question, Var};
use crate::program::Lit;
use crate::search::Tree;

/// What has become of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blocked {
    No,
    /// It is a new hole, and has been reported.
    New,
    Again,
}

pub(super) struct Blocking<'a> {
    question: &'a Question,
    /// The path literal of each projected variable. There are none unless models may be holes.
    projected: Vec<Lit>,
    /// How many holes a node may have.
    most_holes: usize,
    /// How often a hole has been found again since a node was last divided for that.
    repeats: usize,
}

impl<'a> Blocking<'a> {
    pub fn new(shared: &'a Auto) -> Self {
        let question = &*shared.question;
        let Parameters { hole_literals, most_holes, .. } = *question.problem.parameters;
        let vars = (0..question.problem.definitions.named_count()).map(Var::new);
        let vars = vars.filter(|&var| {
            shared.reporting != Reporting::Repeated && question.projected.as_ref().is_some_and(|is| is[var])
        });
        let projected: Vec<Lit> = vars.map(|var| question.name(var.literal(true))).collect();
        let most_holes = hole_literals.checked_div(projected.len()).unwrap_or(0).min(most_holes);
        Self { question, projected, most_holes, repeats: 0 }
    }

    /// Blocks the solver's model if it is a hole already, or if the `models` so far are too rare to branch on.
    pub fn block(
        &mut self,
        solver: &mut Solver,
        tree: &mut Tree,
        models: u64,
        report: impl FnOnce(&mut Solver),
    ) -> Blocked {
        let (question, problem) = (self.question, &*self.question.problem);
        let Parameters { hole_advance, hole_conflicts, .. } = *problem.parameters;
        let are_rare = models.saturating_sub(hole_advance) * hole_conflicts <= solver.statistics().conflicts;
        let may_add = are_rare && tree.holes().len() < self.most_holes;
        if !may_add && !tree.has_holes() {
            return Blocked::No;
        }
        let as_assigned = |&lit: &Lit| if solver.trail().is_true(problem.meaning(lit)) { lit } else { !lit };
        let lits: Arc<[Lit]> = self.projected.iter().map(as_assigned).collect();
        solver.spend((lits.len() + tree.holes().len()) as u64);
        let blocked = if tree.holes().any(|hole| *hole == lits) {
            // That might go on for ever, unless the node gets smaller now and then.
            self.repeats += 1;
            if self.repeats > tree.holes().len()
                && let Some(literal) = solver.adopt_any(|var| question.tells_apart(var))
            {
                self.repeats = 0;
                tree.descend(question.name(literal), 0.5);
            }
            Blocked::Again
        } else if may_add {
            report(solver);
            tree.add_hole(lits.clone());
            Blocked::New
        } else {
            return Blocked::No;
        };
        solver.forbid(lits.iter().map(|&lit| problem.meaning(lit)));
        blocked
    }
}
