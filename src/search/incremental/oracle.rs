//! One solver that answers one question after another.
//!
//! Invariant: every clause of the solver follows from the program, or has the negation of a *guard*, the activation literal
//! of what holds for one question only. At the end of that question the guard is made false for good.

use std::sync::Arc;

use crate::asp::{AtomPreferences, Costs, GrowingSolver, priority};
use crate::base::{Parameters, effort};
use crate::program::{Lit, Program};
use crate::sat::{Answer, ClauseKind, Literal, Solver, Var};

/// The solver is built afresh once it has more retired guards and clauses than this, plus half its other variables.
const MOST_RETIRED: usize = 2000;

pub(crate) struct Oracle {
    pub growing: GrowingSolver,
    /// The values of the externals, which share one decision level with the guards.
    externals: Vec<Literal>,
    /// How many of the solver's assumptions are those of the question.
    pub(super) assumed: usize,
    /// The guard of the clauses that were added for the question.
    clause_guard: Option<Literal>,
    /// The guard of the bound on the costs, and the costs as the bound reads them.
    costs: Option<(Literal, Arc<Costs>)>,
    follows_preferences: bool,
    /// The assumptions and decisions that led to the last model. Repeating them mostly leads to a model again.
    decisions: Vec<Literal>,
    /// Whether the trail is a model.
    has_model: bool,
    /// The solver's conflicts and effort at its last answer.
    answered_at: (u64, u64),
    retired: usize,
}

impl Oracle {
    pub fn new(growing: GrowingSolver) -> Self {
        let (
            externals,
            assumed,
            clause_guard,
            costs,
            follows_preferences,
            decisions,
            has_model,
            answered_at,
            retired,
        ) = Default::default();
        Self {
            growing,
            externals,
            assumed,
            clause_guard,
            costs,
            follows_preferences,
            decisions,
            has_model,
            answered_at,
            retired,
        }
    }

    /// Adds the `statements` of a further step. Returns `None` if a new oracle is needed instead.
    pub fn extended(mut self, statements: Program) -> Option<Self> {
        self.end_question();
        Some(Self { growing: self.growing.extended(statements)?, has_model: false, ..self })
    }

    pub fn solver(&self) -> &Solver {
        &self.growing.solver
    }

    pub(super) fn solver_mut(&mut self) -> &mut Solver {
        self.has_model = false;
        &mut self.growing.solver
    }

    /// Whether earlier questions have left so much behind that a new oracle would be faster.
    pub fn is_worn(&self) -> bool {
        self.retired > MOST_RETIRED + self.solver().trail().var_count().saturating_sub(self.retired) / 2
    }

    /// Whether the trail is a model that satisfies `lits`, and there may be others.
    pub fn has_model_of(&self, lits: &[Lit]) -> bool {
        let holds = |&lit: &Lit| self.solver().trail().is_true(self.growing.meaning(lit));
        self.has_model && self.solver().decisions().next().is_some() && lits.iter().all(holds)
    }

    /// Takes back all that held for the last question only.
    pub fn end_question(&mut self) {
        self.unbound_costs();
        if let Some(guard) = self.clause_guard.take() {
            self.retire(guard);
        }
        if std::mem::take(&mut self.follows_preferences) {
            self.solver_mut().decider.follow_preferences(None);
        }
        self.growing.solver.unconstrain();
        self.growing.solver.stop_rewriting();
    }

    /// Begins a question about the models that satisfy `externals` and `assumptions`.
    pub fn begin_question(&mut self, externals: &[Lit], assumptions: &[Lit]) {
        self.externals.clear();
        self.externals.extend(externals.iter().map(|&lit| self.growing.meaning(lit)));
        self.activate();
        let assumptions = Vec::from_iter(assumptions.iter().map(|&lit| self.growing.meaning(lit)));
        self.assume_only(assumptions.iter().copied());
        self.assumed = assumptions.len();
        self.note_answer();
    }

    /// Replaces the solver's assumptions by `literals`, and keeps the propagation of those that stay in place.
    pub(super) fn assume_only(&mut self, literals: impl Iterator<Item = Literal> + Clone) {
        let solver = self.solver_mut();
        let common = solver.common_depth(literals.clone());
        solver.retract(common);
        literals.skip(common).for_each(|literal| solver.assume(literal));
    }

    /// Makes the search repeat the decisions of the last model, until it has a conflict.
    pub fn repeat_decisions(&mut self) {
        self.has_model = false;
        self.growing.solver.redecide(0, self.decisions.iter().copied());
    }

    pub fn follow(&mut self, preferences: &AtomPreferences) {
        (self.follows_preferences, self.has_model) = (true, false);
        self.growing.follow(preferences);
    }

    fn activate(&mut self) {
        let guards = self.clause_guard.into_iter().chain(self.costs.as_ref().map(|&(guard, _)| guard));
        self.has_model = false;
        self.growing.solver.activate(self.externals.iter().copied().chain(guards));
    }

    fn new_guard(&mut self) -> Literal {
        self.retired += 1;
        Var::new(self.solver_mut().append_vars(1)).literal(true)
    }

    fn retire(&mut self, guard: Literal) {
        self.activate();
        self.solver_mut().add_clause([!guard], ClauseKind::Given);
    }

    /// Adds a clause that holds until the end of the question.
    pub fn add_clause(&mut self, literals: impl Iterator<Item = Literal>) {
        let guard = self.clause_guard.unwrap_or_else(|| self.new_guard());
        self.clause_guard = Some(guard);
        self.activate();
        self.retired += 1;
        self.solver_mut().add_clause(literals.chain([!guard]), ClauseKind::Given);
    }

    /// Admits only models that cost at `most` this much. A bound may only be tightened until [`Self::unbound_costs`].
    pub fn bound_costs(&mut self, program: &Program, most: &[i64]) {
        if self.costs.is_none() {
            let guard = self.new_guard();
            self.costs = Some((guard, self.growing.guarded_costs(program, guard)));
        }
        self.activate();
        self.growing.bound_costs(&self.costs.as_ref().expect("it has been set").1, most);
    }

    pub fn unbound_costs(&mut self) {
        if let Some((guard, _)) = self.costs.take() {
            self.solver_mut().remove_propagator(priority::COSTS);
            self.retire(guard);
        }
    }

    /// Drops the demand for a witness of a consequence.
    pub fn forget_witnesses(&mut self) {
        self.solver_mut().unconstrain();
    }

    /// Makes decisions try the values that cost nothing.
    pub fn avoid_costs(&mut self, program: &Program) {
        for term in Vec::from_iter(program.costs()).into_iter().rev().flat_map(|(_, terms)| terms) {
            let literal = self.growing.meaning(term.lit);
            self.solver_mut().decider.prefer(literal.signed(term.weight < 0));
        }
    }

    fn note_answer(&mut self) {
        self.answered_at = (self.solver().statistics().conflicts, self.solver().effort());
    }

    /// Searches for about `Parameters::call` of effort. A search that proves hard turns inprocessing on.
    pub fn solve(&mut self) -> Answer {
        let Parameters { call, prover_conflicts, prover_effort, encode_patience, .. } =
            *self.growing.parameters();
        let solver = &mut self.growing.solver;
        solver.spend(effort::CALL);
        let answer = solver.solve(solver.effort() + call);
        self.has_model = answer == Answer::Model;
        if self.has_model {
            self.decisions.clear();
            self.decisions.extend(solver.assumptions().iter().copied().chain(solver.decisions()));
        }
        let (conflicts, effort) =
            (solver.statistics().conflicts - self.answered_at.0, solver.effort() - self.answered_at.1);
        let is_hard = conflicts >= prover_conflicts && effort >= prover_effort && !solver.is_shallow()
            || conflicts >= encode_patience && solver.would_gain_from_encoding();
        if answer != Answer::Paused {
            self.note_answer();
        } else if is_hard && !solver.options.rewrites && !self.follows_preferences {
            solver.start_rewriting(effort);
            self.growing.add_redundant_propagators();
        }
        answer
    }

    /// The indices of those of `literals` on which the last refutation rests. Of equal literals, only the first counts.
    pub fn failed_among(&self, literals: impl Iterator<Item = Literal>) -> Vec<usize> {
        let mut failed = rustc_hash::FxHashSet::from_iter(self.solver().failed().iter().copied());
        literals.enumerate().filter_map(|(index, literal)| failed.remove(&literal).then_some(index)).collect()
    }
}
