//! Assumptions: how a caller puts the solver on a path, and turns its decisions into one.
//!
//! Assuming is lazy. It only notes the literal, and the CDCL loop gives it a level when all before it is at rest.

use super::propagator::Verdict;
use super::solver::Solver;
use super::trail::{Reason, Trail};
use crate::prepare::{Literal, Problem};

impl Solver {
    pub fn assumptions(&self) -> &[Literal] {
        &self.assumptions
    }

    /// Whether the assumptions are known to have no model.
    pub fn is_refuted(&self) -> bool {
        self.refuted.is_some()
    }

    pub(super) fn has_pending_assumption(&self) -> bool {
        self.trail.level() < self.assumptions.len()
    }

    pub(super) fn has_decisions(&self) -> bool {
        self.trail.level() > self.assumptions.len()
    }

    /// Undoes all decisions and assumes `literal`, which may already be true or false.
    pub fn assume(&mut self, literal: Literal) {
        self.backtrack(self.assumptions.len());
        self.assumptions.push(literal);
    }

    /// Replaces the assumptions by one that consists of all of `inputs`, which is far cheaper than a level for
    /// each. If they are the same as before, the search below them goes on. A solver uses either this or `assume`.
    pub fn assume_inputs(&mut self, inputs: impl Iterator<Item = Literal> + Clone) {
        if self.assumptions.is_empty() || !inputs.clone().eq(self.inputs.iter().copied()) {
            self.retract(0);
            self.inputs.clear();
            self.inputs.extend(inputs);
            self.assumptions.push(Literal::TRUE);
        }
    }

    /// Assumes `literal` and propagates, without learning. Unless that is consistent, nothing has changed, and the
    /// result is false. The assumptions must be settled.
    pub fn probe(&mut self, literal: Literal, limit: u64) -> bool {
        if self.trail.is_false(literal) {
            return false;
        }
        self.trail.open_level();
        if !self.trail.is_true(literal) {
            self.trail.assign(literal, Reason::None);
        }
        let holds = self.propagate(limit) == Verdict::Consistent;
        self.assumptions.extend(holds.then_some(literal));
        self.backtrack(self.assumptions.len());
        holds
    }

    /// Lets `check` judge the settled assumptions, and learns from its conflict.
    pub fn check_with(&mut self, check: impl FnOnce(&Problem, &mut Trail) -> Verdict) -> Verdict {
        let verdict = check(&self.problem, &mut self.trail);
        if verdict == Verdict::Conflicting {
            self.learn();
        }
        verdict
    }

    /// Deletes the clauses that were learned after the first `count`. If there are any, all assumptions go too.
    pub fn unlearn_since(&mut self, count: u64) {
        if self.clauses.ever_learned() > count {
            self.retract(0);
            self.clauses.delete_since(count, &mut self.trail, &self.problem.parameters);
        }
    }

    /// The oldest decision that is no assumption.
    pub fn first_decision(&self) -> Option<Literal> {
        self.has_decisions().then(|| self.trail.decision(self.assumptions.len() + 1))
    }

    /// Turns the first decision into an assumption, and returns it. If a path could not name it, a named literal
    /// that works toward it takes its place, and all decisions are undone.
    pub fn adopt_decision(&mut self) -> Option<Literal> {
        let mut decision = self.first_decision()?;
        if !self.problem.is_named(decision.var()) {
            self.backtrack(self.assumptions.len());
            decision = self.problem.definitions.backtrace(decision, |inputs| {
                let open = inputs.iter().filter(|input| self.trail.is_open(input.var()));
                open.max_by_key(|input| self.vsids.rank(input.var())).copied()
            })?;
        }
        self.assumptions.push(decision);
        Some(decision)
    }

    /// If the current model rests on decisions that a path could not name, undoes them and returns true. The next
    /// search then reaches the same model by named ones.
    pub fn replay_with_named_decisions(&mut self) -> bool {
        let is_named = |literal: Literal| self.problem.is_named(literal.var());
        let mut levels = self.assumptions.len() + 1..=self.trail.level();
        let Some(level) = levels.find(|&level| !is_named(self.trail.decision(level))) else { return false };
        let rest = &self.trail.literals()[self.trail.end_of_level(level - 1)..];
        let replay = rest.iter().rev().copied().filter(|&literal| is_named(literal)).collect();
        self.backtrack(level - 1);
        self.replay = replay;
        true
    }
}
