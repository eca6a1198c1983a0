//! Which projections and minimal sets become holes of their node, and are blocked by a clause in place of being branched on.
//!
//! The clause of a minimal set rules out its supersets too, which the tester would otherwise have to find one by one.
//!
//! Invariant: only the tree remembers a hole. Its clause may be forgotten, and the answer then comes again and is
//! recognised.

use std::sync::Arc;

use crate::asp::Question;
use crate::base::Parameters;
use crate::program::Lit;
use crate::sat::{ClauseKind, Literal, Solver, Var};
use crate::search::auto::{Auto, Reporting};
use crate::search::named_decisions::assume_any;
use crate::search::tree::Tree;

/// What has become of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockOutcome {
    No,
    /// It is a new hole, and has been reported.
    New,
    /// The search has moved on without it.
    Passed,
}

pub(super) struct Blocking<'a> {
    question: &'a Question,
    /// The targets or both literals of each projected variable, as a path has them. There are none unless models may be holes.
    marks: Arc<[Lit]>,
    /// How often a hole has been found again since a node was last divided for that.
    repeats: usize,
}

impl<'a> Blocking<'a> {
    pub fn new(shared: &'a Auto) -> Self {
        let question = &*shared.question;
        let vars = (0..question.problem.definitions.named_count()).map(Var::new);
        let projected = vars.filter(|&var| question.projected.as_ref().is_some_and(|is| is[var]));
        let marks: Vec<Literal> = match question.leading_targets() {
            _ if shared.reporting == Reporting::Repeated => Vec::new(),
            Some(targets) => targets.literals.clone(),
            None => projected.flat_map(|var| [var.literal(true), var.literal(false)]).collect(),
        };
        let mut marks: Vec<Lit> = marks.into_iter().map(|mark| question.name(mark)).collect();
        marks.sort_unstable();
        Self { question, marks: marks.into(), repeats: 0 }
    }

    /// Blocks the solver's model if it is a hole already, or if that is better than to branch on it. There have been `models`
    /// before it.
    pub fn block(
        &mut self,
        solver: &mut Solver,
        tree: &mut Tree,
        models: u64,
        report: impl FnOnce(&mut Solver),
    ) -> BlockOutcome {
        let (question, problem) = (self.question, &*self.question.problem);
        let Parameters {
            blocking_advance,
            blocking_conflicts,
            blocking_literals,
            most_blocked,
            most_sets,
            ..
        } = *problem.parameters;
        let (is_wanted, most) = match question.leading_targets() {
            // Without a projection, the model has to be the only one with its set.
            Some(_) => (
                question.projected.is_some()
                    || solver
                        .assumptions()
                        .iter()
                        .copied()
                        .chain(solver.decisions())
                        .all(|choice| question.may_divide_on(choice.var())),
                most_sets,
            ),
            None => (
                models.saturating_sub(blocking_advance) * blocking_conflicts <= solver.statistics().conflicts,
                most_blocked,
            ),
        };
        let is_wanted = is_wanted && most > 0 && !self.marks.is_empty();
        if !is_wanted && !tree.has_blocked() {
            return BlockOutcome::No;
        }
        let lits: Arc<[Lit]> = self
            .marks
            .iter()
            .copied()
            .filter(|&mark| solver.trail().is_true(problem.meaning(mark)))
            .collect();
        solver.spend((self.marks.len() + tree.blocked().len()) as u64);
        let has_room = tree.blocked().len() < most.min(blocking_literals / lits.len().max(1));
        let blocked = if tree.blocked().any(|answer| *answer == lits) {
            // That might go on for ever, unless the node gets smaller now and then.
            self.repeats += 1;
            if self.repeats > tree.blocked().len()
                && let Some(literal) = assume_any(solver, problem, |var| question.may_divide_on(var))
            {
                self.repeats = 0;
                tree.descend(question.name(literal), 0.5);
            }
            BlockOutcome::Passed
        } else if is_wanted && has_room {
            report(solver);
            tree.add_blocked(lits.clone(), &self.marks);
            BlockOutcome::New
        } else if let Some(mark) =
            question.leading_targets().filter(|_| is_wanted).and_then(|_| self.halving_mark(tree))
        {
            // All subsets of a set on the other side are then known when its turn comes, unless they have been forgotten.
            solver.assume(problem.meaning(!mark));
            tree.descend(!mark, 0.5);
            return BlockOutcome::Passed;
        } else {
            return BlockOutcome::No;
        };
        // The next minimal set is most often close by, while other searches gain from a restart.
        if blocked != BlockOutcome::New || question.leading_targets().is_none() {
            solver.undo_decisions();
        }
        solver.add_clause(lits.iter().map(|&lit| !problem.meaning(lit)), ClauseKind::Blocking);
        blocked
    }

    /// The mark that divides the holes of the current node most evenly, if any divides them.
    fn halving_mark(&self, tree: &Tree) -> Option<Lit> {
        let (mut counts, blocked) = (vec![0; self.marks.len()], tree.blocked().len());
        for lit in tree.blocked().flat_map(|answer| answer.iter()) {
            counts[self.marks.partition_point(|mark| mark < lit)] += 1;
        }
        let smaller_sides =
            counts.into_iter().map(|count: usize| count.min(blocked - count)).zip(self.marks.iter());
        smaller_sides.max().filter(|&(side, _)| side > 0).map(|(_, &mark)| mark)
    }
}
