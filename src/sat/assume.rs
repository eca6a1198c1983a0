//! Solving under assumptions.
//!
//! The assumptions are a stack, so a caller that changes only the last few keeps the propagation of the others. Below
//! the assumptions lie the activation literals, which are not counted among the assumptions. Assuming is lazy: the
//! search gives each assumption a decision level once the earlier ones are propagated.

use super::analysis::Reasons;
use super::assumptions::Assumptions;
use super::literal::{Literal, Var};
use super::solver::Solver;
use super::trail::Reason;
use crate::base::effort;

impl Solver {
    /// Replaces the activation literals. They are assumed before all assumptions, and enable the clauses that contain
    /// their negations. They share one decision level, so even many are cheap. If `literals` are unchanged, a paused
    /// search goes on.
    pub fn activate(&mut self, literals: impl IntoIterator<Item = Literal, IntoIter: Clone>) {
        let literals = literals.into_iter();
        if !literals.clone().eq(self.assumptions.active.iter().copied()) {
            self.backtrack(0);
            self.assumptions.keep_refutations_up_to(0);
            self.assumptions.active.clear();
            self.assumptions.active.extend(literals);
            self.restore_assumed();
        }
    }

    /// Adds an assumption, which may already be true or false. The call undoes all decisions, unless `literal` is the
    /// first decision.
    pub fn assume(&mut self, literal: Literal) {
        debug_assert!(literal.var().index() < self.trail.var_count());
        if self.decisions().next() != Some(literal) {
            self.undo_decisions();
        }
        self.assumptions.stack.push(literal);
    }

    /// Keeps at most the first `depth` assumptions, and undoes all decisions.
    pub fn retract(&mut self, depth: usize) {
        self.assumptions.stack.truncate(depth);
        self.assumptions.keep_refutations_up_to(self.assumptions.level());
        self.undo_decisions();
    }

    pub fn assumptions(&self) -> &[Literal] {
        &self.assumptions.stack
    }

    /// The length of the common prefix of the assumptions and `literals`. A caller need not retract that prefix.
    pub fn common_depth(&self, literals: impl Iterator<Item = Literal>) -> usize {
        literals.zip(self.assumptions()).take_while(|(new, old)| new == *old).count()
    }

    /// Demands that one of `literals` holds, until the next call of this method. Unlike a clause with an activation
    /// literal, this temporary clause is never added to the formula, so it suits a demand that changes with each call.
    /// [`Solver::propagate`] ignores the temporary clause.
    pub fn constrain(&mut self, literals: impl Iterator<Item = Literal> + Clone) {
        if self.assumptions.constraint().is_none_or(|old| !literals.clone().eq(old.iter().copied())) {
            self.undo_decisions();
            self.assumptions.constraint_refuted = None;
            let constraint = self.assumptions.constraint.get_or_insert_default();
            constraint.clear();
            constraint.extend(literals);
            self.restore_assumed();
        }
    }

    /// Drops the temporary clause of [`Solver::constrain`].
    pub fn unconstrain(&mut self) {
        (self.assumptions.constraint, self.assumptions.constraint_refuted) = (None, None);
    }

    /// Whether the clauses have been refuted without any assumption.
    pub fn has_empty_clause(&self) -> bool {
        self.assumptions.has_empty_clause()
    }

    /// The least number of leading assumptions that is known to have no model.
    pub fn refuted(&self) -> Option<usize> {
        let Assumptions { refuted, constraint_refuted, .. } = self.assumptions;
        let level = refuted.into_iter().chain(constraint_refuted).min()?;
        Some(level.saturating_sub(self.assumptions.level_at(0)))
    }

    /// The assumptions and activation literals that the last refutation rests on.
    pub fn failed(&self) -> &[Literal] {
        debug_assert!(self.options.finds_failed && self.assumptions.are_refuted());
        if self.assumptions.has_empty_clause() { &[] } else { &self.assumptions.failed }
    }

    /// The assumptions and activation literals that have made `literal` true. There must be no decisions.
    pub fn assumptions_behind(&mut self, literal: Literal) -> impl Iterator<Item = Literal> {
        debug_assert!(self.trail.is_true(literal) && !self.has_decisions());
        let Self { trail, clauses, propagators, analysis, .. } = self;
        let steps = analysis.trace_to_decisions(Some(literal), 0, &Reasons { trail, clauses, propagators });
        trail.spend(effort::UPDATE * steps);
        analysis.clause[1..].iter().map(|&cause| !cause)
    }

    /// How many literals of the trail follow from the first `depth` assumptions, as far as they have been propagated.
    pub fn trail_len_at(&self, depth: usize) -> usize {
        self.trail.end_of_level(self.assumptions.level_at(depth))
    }

    /// How many assumptions and decisions had been made when `var` was last assigned.
    pub fn depth_of(&self, var: Var) -> usize {
        self.trail.level_of(var).saturating_sub(self.assumptions.level_at(0))
    }

    /// The decisions that follow the assumptions, oldest first.
    pub fn decisions(&self) -> impl Iterator<Item = Literal> + Clone {
        let levels = self.assumptions.level() + 1..=self.trail.level();
        // In a model, the last level may hold the variables that inprocessing removed. Those are not decisions.
        levels.map(|level| self.trail.decision(level)).filter(|literal| !self.trail.is_removed(literal.var()))
    }

    /// Keeps the first `kept` decisions. The solver then decides the literals of `next` in order, skipping assigned
    /// ones.
    pub fn redecide(&mut self, kept: usize, next: impl DoubleEndedIterator<Item = Literal>) {
        self.backtrack(self.assumptions.level() + kept);
        self.decider.decide_next(next);
    }

    pub fn undo_decisions(&mut self) {
        self.backtrack(self.assumptions.level());
    }

    #[inline]
    pub(super) fn has_pending_assumption(&self) -> bool {
        self.trail.level() < self.assumptions.level()
    }

    #[inline]
    pub(super) fn has_decisions(&self) -> bool {
        self.trail.level() > self.assumptions.level()
    }

    /// Opens the level of the next assumption, or that of the activation literals.
    pub(super) fn decide_assumption(&mut self) {
        debug_assert!(self.has_pending_assumption() && !self.assumptions.are_refuted());
        let next = (self.trail.level().checked_sub(self.assumptions.level_at(0)))
            .map(|depth| self.assumptions.stack[depth]);
        if next.is_some_and(|literal| self.trail.is_removed(literal.var())) {
            // Inprocessing has removed this variable. Restoring it takes a pass over all removed clauses, so the
            // variables of all assumptions are restored at once.
            return self.restore_assumed();
        }
        self.trail.open_level();
        let (level, assumptions) = (self.trail.level(), &self.assumptions);
        let literals = match level - assumptions.level_at(0) {
            0 => &assumptions.active,
            depth => &assumptions.stack[depth - 1..depth],
        };
        for &literal in literals {
            if self.trail.is_false(literal) {
                self.assumptions.refute(level);
                return self.find_failed(Some(literal));
            } else if !self.trail.is_true(literal) {
                self.trail.assign(literal, Reason::None);
                self.decider.note_decision(literal);
            }
        }
    }

    /// Whether the assumptions alone have falsified the temporary clause of [`Solver::constrain`].
    pub(super) fn violates_constraint(&self) -> bool {
        let is_false = |&literal: &Literal| self.trail.is_false(literal);
        self.assumptions
            .constraint()
            .is_some_and(|clause| !self.has_decisions() && clause.iter().all(is_false))
    }

    pub(super) fn refute_constraint(&mut self) {
        self.assumptions.constraint_refuted = Some(self.trail.level());
        self.trail.fail(self.assumptions.constraint().into_iter().flatten().copied());
        self.find_failed(None);
    }

    /// Records the assumptions that have falsified the assumption `denied`, or that have caused the trail's conflict if
    /// `denied` is `None`.
    pub(super) fn find_failed(&mut self, denied: Option<Literal>) {
        let Self { trail, clauses, propagators, analysis, assumptions, options, .. } = self;
        if options.finds_failed {
            let reasons = Reasons { trail, clauses, propagators };
            let steps = analysis.trace_to_decisions(denied.map(|literal| !literal), 0, &reasons);
            trail.spend(effort::UPDATE * steps);
            assumptions.failed.clear();
            assumptions.failed.extend(analysis.clause.iter().map(|&literal| !literal));
        }
    }
}
