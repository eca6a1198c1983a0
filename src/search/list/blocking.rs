//! Decides which projections and minimal sets are ruled out by a blocking clause instead of being branched on.
//!
//! The clause of a minimal set rules out its supersets too, which the subset tester would otherwise have to refute one
//! by one.
//!
//! The solver learns from blocking clauses, and shares what it learns. That is sound because a blocking clause rules
//! out only an answer that has been reported, and models that are not minimal. Where a reported answer may be wanted
//! again, [`Reporting`] turns blocking or sharing off.
//!
//! Invariant: only the tree remembers a blocked answer reliably. The solver may delete its clause, and the answer is
//! then found again and recognised.

use std::sync::Arc;

use crate::asp::Question;
use crate::base::{Parameters, effort};
use crate::program::Lit;
use crate::sat::{ClauseKind, Literal, Solver, Var};
use crate::search::auto::{Auto, Reporting};
use crate::search::named_decisions::assume_any;
use crate::search::tree::Tree;

/// How many blocked answers are read to choose the literal that a full node is split on.
const SAMPLE: usize = 256;
/// The VSIDS activity of the targets of the first minimal set, in bumps. Those of later sets get less.
const POSTPONED_BUMPS: f32 = 1e-7;

/// What [`Blocking::block`] has done with a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockOutcome {
    No,
    /// The model has been reported, and is a new blocked answer.
    New,
    /// The model has not been reported: it was blocked already, or the node was split and the search must find it
    /// again.
    Skipped,
}

pub(super) struct Blocking<'a> {
    question: &'a Question,
    /// The sorted literals that identify an answer: the targets, or both literals of each projected variable. Empty if
    /// no answer may be blocked.
    marks: Arc<[Lit]>,
    /// How many times a blocked answer has been found again since a node was last split for that reason.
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

    /// Blocks the solver's model if it is a blocked answer already, or if blocking is better than branching on it. A
    /// new answer is passed to `report`. `models` is the number of models that were found before it.
    pub fn block(
        &mut self,
        solver: &mut Solver,
        tree: &mut Tree,
        models: u64,
        report: impl FnOnce(&mut Solver),
    ) -> BlockOutcome {
        debug_assert!(solver.trail().is_total());
        let (question, problem) = (self.question, &*self.question.problem);
        let Parameters {
            blocking_advance,
            blocking_conflicts,
            blocking_literals,
            most_blocked,
            most_sets,
            ..
        } = *problem.parameters;
        let (should_block, most_answers) = match question.leading_targets() {
            // The clause blocks all models with this set of true targets. So without a projection the model must be the
            // only one, which is certain if only targets were assumed or decided.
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
        let should_block = should_block && most_answers > 0 && !self.marks.is_empty();
        if !should_block && !tree.has_blocked() {
            return BlockOutcome::No;
        }
        debug_assert!(!self.marks.is_empty(), "an empty clause would block every answer");
        let lits: Arc<[Lit]> = self
            .marks
            .iter()
            .copied()
            .filter(|&mark| solver.trail().is_true(problem.meaning(mark)))
            .collect();
        solver.spend(effort::LOOKUP * self.marks.len() as u64);
        let has_room = tree.blocked().len() < most_answers.min(blocking_literals / lits.len().max(1));
        let outcome = if tree.is_blocked(&lits) {
            // Deleted clauses could let the same answers recur forever, so the node is split from time to time.
            self.repeats += 1;
            if self.repeats > tree.blocked().len()
                && let Some(literal) = assume_any(solver, problem, |var| question.may_divide_on(var))
            {
                self.repeats = 0;
                tree.descend(question.name(literal), 0.5);
            }
            BlockOutcome::Skipped
        } else if should_block && has_room {
            report(solver);
            tree.add_blocked(lits.clone(), &self.marks);
            match question.leading_targets() {
                Some(_) => self.postpone(&lits, models, solver),
                None if problem.parameters.nearby_conflicts > 0 => {
                    solver.follow_own_model(problem.parameters.nearby_conflicts)
                }
                None => {}
            }
            BlockOutcome::New
        } else if let Some(mark) =
            question.leading_targets().filter(|_| should_block).and_then(|_| self.halving_mark(tree))
        {
            // The branch in which the target is false is searched first. Its minimal sets then block their supersets in
            // the other branch, unless their clauses have been deleted.
            solver.assume(problem.meaning(!mark));
            tree.descend(!mark, 0.5);
            return BlockOutcome::Skipped;
        } else {
            return BlockOutcome::No;
        };
        // After a new minimal set the decisions are kept, since the next set is most often similar. In all other cases
        // a restart is faster.
        if outcome != BlockOutcome::New || question.leading_targets().is_none() {
            solver.undo_decisions();
        }
        solver.add_clause(lits.iter().map(|&lit| !problem.meaning(lit)), ClauseKind::Blocking);
        outcome
    }

    /// Gives the solver a clause for each blocked answer of the current node.
    pub fn add_clauses(&self, solver: &mut Solver, tree: &Tree) {
        for answer in tree.blocked() {
            solver.add_clause(
                answer.iter().map(|&lit| !self.question.problem.meaning(lit)),
                ClauseKind::Blocking,
            );
        }
    }

    /// Makes the solver decide the targets of a new minimal `set` late, so that the next set differs only in the last few
    /// decisions. The next conflict most often just follows from the blocking clause, and would bump those targets again.
    fn postpone(&self, set: &[Lit], models: u64, solver: &mut Solver) {
        let problem = &self.question.problem;
        if problem.parameters.postpone_sets {
            let bumps = POSTPONED_BUMPS / (models + 1) as f32;
            set.iter().for_each(|&lit| solver.decider.set_activity(problem.meaning(lit).var(), bumps));
            solver.decider.overlook_next_conflict();
        }
    }

    /// The literal of `marks` that is in closest to half of a sample of the current node's blocked answers. `None` if each
    /// literal is in all of them or in none.
    fn halving_mark(&self, tree: &Tree) -> Option<Lit> {
        let sample = tree.blocked().step_by(tree.blocked().len().div_ceil(SAMPLE).max(1));
        let (mut counts, answer_count) = (vec![0; self.marks.len()], sample.len());
        for lit in sample.flat_map(|answer| answer.iter()) {
            counts[self.marks.partition_point(|mark| mark < lit)] += 1;
        }
        let smaller_sides =
            counts.into_iter().map(|count: usize| count.min(answer_count - count)).zip(self.marks.iter());
        smaller_sides.max().filter(|&(side, _)| side > 0).map(|(_, &mark)| mark)
    }
}
