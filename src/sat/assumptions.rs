//! Assumptions: how a caller puts the solver on a path, and turns its decisions into one.
//!
//! Assuming is lazy. It only notes the literal, and the CDCL loop gives it a level when all before it is at rest.

use std::cmp::Reverse;

use super::literal::{Literal, Var};
use super::propagator::Verdict;
use super::solver::Solver;
use super::trail::{Reason, Trail};
use crate::asp::Problem;

impl Solver {
    pub fn assumptions(&self) -> &[Literal] {
        &self.assumptions
    }

    /// Whether the assumptions are known to have no model.
    pub fn is_refuted(&self) -> bool {
        self.refuted.is_some()
    }

    /// The least number of leading assumptions that is known to have no model.
    pub fn refuted(&self) -> Option<usize> {
        self.refuted
    }

    /// Sets whether each refutation of the assumptions is traced to its core.
    pub fn trace_cores(&mut self, traces: bool) {
        self.core = traces.then(Vec::new);
    }

    /// The negations of some assumptions, of which one holds in each model. Those must have just been refuted.
    pub fn core(&self) -> &[Literal] {
        self.core.as_deref().filter(|_| self.refuted != Some(0)).unwrap_or_default()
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

    /// Replaces all but the first `kept` assumptions by `literals`. Those that are the same as before keep their levels.
    pub fn assume_after(&mut self, kept: usize, literals: impl Iterator<Item = Literal> + Clone) {
        let old = &self.assumptions[kept..];
        let common = literals.clone().zip(old).take_while(|(new, old)| new == *old).count();
        self.retract(kept + common);
        self.assumptions.extend(literals.skip(common));
        self.trail.effort += self.assumptions.len() as u64;
    }

    /// Whether `literal` is known to hold whatever is assumed.
    pub fn is_fixed(&self, literal: Literal) -> bool {
        self.trail.is_true(literal) && self.trail.level_of(literal.var()) == 0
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

    /// Has the search under the current inputs look only for models with one of `literals`. It may still come to another,
    /// if that takes no decision.
    pub fn want(&mut self, literals: impl Iterator<Item = Literal>) {
        let wanted = self.wanted.get_or_insert_default();
        wanted.clear();
        wanted.extend(literals);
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

    /// Like [`Solver::adopt_decision`], for a variable of the problem that `is_wanted`. If the first decision is none,
    /// the most active named one takes its place.
    pub fn adopt_any(&mut self, is_wanted: impl Fn(Var) -> bool) -> Option<Literal> {
        let first = self.first_decision()?.var();
        if first.index() < self.problem.var_count && is_wanted(first) {
            return self.adopt_decision();
        }
        let named = (0..self.problem.definitions.named_count()).map(Var::new);
        self.trail.effort += named.len() as u64;
        let is_free = |var: Var| self.trail.is_open(var) || self.trail.level_of(var) > self.assumptions.len();
        let free = named.filter(|&var| is_free(var) && is_wanted(var));
        let literal = self.vsids.phase(free.max_by_key(|&var| self.vsids.rank(var))?);
        self.backtrack(self.assumptions.len());
        self.assumptions.push(literal);
        Some(literal)
    }

    /// Undoes all decisions, and returns the literals that go with them and are `is_wanted`, the most active first.
    pub fn undo_decisions(&mut self, is_wanted: impl Fn(Var) -> bool) -> Vec<Literal> {
        let decided = &self.trail.literals()[self.trail.end_of_level(self.assumptions.len())..];
        let mut literals: Vec<Literal> =
            decided.iter().copied().filter(|literal| is_wanted(literal.var())).collect();
        literals.sort_by_key(|literal| Reverse(self.vsids.rank(literal.var())));
        self.backtrack(self.assumptions.len());
        literals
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
