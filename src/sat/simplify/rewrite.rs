//! The solver's side of inprocessing: copying its clauses out, taking the result back, and restoring removed variables.

use std::sync::Arc;

use super::round::Round;
use crate::base::{Lists, effort};
use crate::sat::clauses::ClauseKind;
use crate::sat::cnf::Cnf;
use crate::sat::encoding::Encoding;
use crate::sat::literal::{Literal, Var, VarMap};
use crate::sat::propagator::Verdict;
use crate::sat::solver::Solver;
use crate::sat::trail::{Reason, Trail};

impl Solver {
    /// Whether many conflicts rest on constraints that inprocessing would encode as clauses.
    pub fn would_gain_from_encoding(&self) -> bool {
        let (conflicts, uses) =
            (self.statistics().conflicts, self.propagators.iter().map(|it| it.encodable_uses()));
        conflicts >= self.parameters.encode_conflicts && uses.sum::<u64>() >= conflicts
    }

    /// Turns inprocessing on: see [`Options::rewrites`](crate::sat::solver::Options::rewrites). The first round waits
    /// until the effort, with that `spent` by another solver, is `inprocess_share` times the round's estimated cost.
    pub fn start_rewriting(&mut self, spent: u64) {
        self.options.rewrites = true;
        let round = (effort::GATHER * self.clauses.size() as u64) as f64 * self.parameters.inprocess_share;
        self.trail.ticks.simplification.forfeit_before((round as u64).saturating_sub(spent));
    }

    pub(in crate::sat) fn is_simplification_due(&self) -> bool {
        let state = &self.simplification;
        state.round.is_some()
            || self.options.rewrites
                && self.statistics().conflicts >= state.earliest
                && self.trail.ticks.simplification.is_due(self.effort())
                && self.clauses.size() < self.parameters.inprocess_words
                && !self.decider.has_queued()
    }

    /// Begins a round of inprocessing, or continues the current round until the effort reaches `limit`.
    pub(in crate::sat) fn simplify(&mut self, limit: u64) {
        let start = self.effort();
        match self.simplification.round.take() {
            None => self.begin_round(),
            Some(mut round) => {
                let before = round.eliminator.store.steps;
                let steps = (limit.saturating_sub(start) / effort::UPDATE).max(1);
                let is_done = round.eliminator.run(before.saturating_add(steps), &mut round.is_removed);
                self.trail.spend(effort::UPDATE * (round.eliminator.store.steps - before));
                match is_done {
                    true => self.end_round(*round),
                    false => self.simplification.round = Some(round),
                }
            }
        }
        let ticks = &mut self.trail.ticks;
        ticks.simplification.forfeit_before(start / 2);
        ticks.simplification.book(ticks.now - start, self.parameters.inprocess_share);
    }

    fn begin_round(&mut self) {
        self.backtrack(0);
        self.encode_propagators();
        match self.propagate_trail(u64::MAX) {
            Verdict::Consistent if !self.assumptions.has_empty_clause() => {}
            _ => return self.assumptions.refute(0),
        }
        let (trail, arena) = (&self.trail, &self.clauses.arena);
        let (mut given, mut learned) = (Lists::default(), Vec::new());
        self.clauses.for_each_given(|clause| {
            if !clause.iter().any(|&literal| trail.is_true(literal)) {
                given.push(clause.iter().copied().filter(|&literal| !trail.is_false(literal)));
            }
        });
        for clause in self.clauses.added().filter(|&clause| arena.kind(clause) != ClauseKind::Blocking) {
            let binary = <[Literal; 2]>::try_from(arena.literals(clause)).ok();
            learned.extend(binary.filter(|binary| binary.iter().all(|literal| trail.is_open(literal.var()))));
        }
        let round =
            Round::new(&given, &learned, &self.frozen(), self.simplification.growth, &self.parameters);
        self.trail.spend(effort::GATHER * (given.items().len() + self.trail.var_count()) as u64);
        self.simplification.round = Some(Box::new(round));
    }

    /// Lets the propagators hand over the constraints that are better off as clauses.
    fn encode_propagators(&mut self) {
        let mut encoding = Encoding::new(self.trail.var_count());
        self.propagators.iter_mut().for_each(|propagator| propagator.encode(&mut encoding, &self.parameters));
        // The counter variables of an encoded cardinality constraint allow short counting proofs, but only if the
        // at-most-one constraints get such variables too.
        if encoding.has_counted && !std::mem::replace(&mut self.simplification.has_encoded_groups, true) {
            self.clauses.cnf().groups.iter().for_each(|group| encoding.add_at_most_one(group));
        }
        self.trail.spend(effort::UPDATE * encoding.steps as u64);
        self.add_vars(encoding.var_count);
        for clause in encoding.clauses.iter() {
            self.add_clause(clause.iter().copied(), ClauseKind::Given);
        }
    }

    /// The variables that a round must not remove: those of propagators, blocking clauses, at-most-one constraints and
    /// assumptions, and those that are already removed or fixed.
    fn frozen(&self) -> VarMap<bool> {
        let vars = self.trail.var_count();
        let mut is_frozen = VarMap::new(vars, false);
        (0..vars).map(Var::new).for_each(|var| is_frozen[var] = !self.trail.is_decidable(var));
        let mut freeze = |literal: Literal| is_frozen[literal.var()] = true;
        self.propagators.iter().for_each(|propagator| propagator.for_each_literal(&mut freeze));
        let arena = &self.clauses.arena;
        let blocking = self.clauses.added().filter(|&clause| arena.kind(clause) == ClauseKind::Blocking);
        let read =
            blocking.flat_map(|clause| arena.literals(clause)).chain(self.clauses.cnf().groups.items());
        read.copied().chain(self.assumptions.literals()).for_each(freeze);
        is_frozen
    }

    fn end_round(&mut self, round: Round) {
        let Round { eliminator, replacements, is_removed } = round;
        self.backtrack(0);
        let state = &mut self.simplification;
        state.rounds += 1;
        state.earliest = self.trail.statistics.conflicts + self.parameters.inprocess_conflicts * state.rounds;
        if eliminator.is_complete() {
            state.growth = (2 * state.growth).max(1).min(self.parameters.inprocess_growth);
        }
        state.extension.append(eliminator.extension.as_ref().expect("the round has made one"));
        let vars = self.trail.var_count();
        for var in (1..vars).map(Var::new).filter(|&var| is_removed[var]) {
            self.trail.set_removed(var, true);
            self.trail.statistics.eliminated += 1;
        }

        let store = &eliminator.store;
        let clauses = store.loose().map(|id| store.literals(id));
        let mut groups = Lists::default();
        for group in self.clauses.cnf().groups.iter() {
            let open = group.iter().copied().filter(|literal| self.trail.is_open(literal.var()));
            if open.clone().nth(1).is_some() {
                groups.push(open);
            }
        }
        let cnf = Arc::new(Cnf::from_clauses(vars, clauses, groups));
        self.trail.spend(effort::GATHER * (self.clauses.size() + vars) as u64);
        self.trail.forget_reasons();
        let old = self.clauses.replace_given(&cnf);
        for (literals, kind, uses) in old {
            let literals = literals.iter().map(|&literal| replacements[literal]);
            if literals.clone().all(|literal| !is_removed[literal.var()])
                && let Some(clause) = self.add_present_clause(literals.collect(), kind)
            {
                self.clauses.arena.set_uses(clause, uses);
            }
        }
        self.clauses.delete(|_| false, &mut self.trail, &self.parameters);
        self.decider.skip_removed(&self.trail);
        // The assumptions may have changed while the round was paused, so it may have removed a variable that is now
        // assumed.
        self.restore_assumed();
    }

    pub(in crate::sat) fn restore_assumed(&mut self) {
        if self.trail.removed_count() > 0 {
            self.restore(&self.assumptions.literals().collect::<Vec<_>>());
        }
    }

    /// Brings back those variables of `literals` that have been removed, with their clauses.
    pub(in crate::sat) fn restore(&mut self, literals: &[Literal]) {
        if !literals.iter().any(|literal| self.trail.is_removed(literal.var())) {
            return;
        }
        self.backtrack(0);
        let Self { trail, decider, simplification, .. } = self;
        trail.spend(effort::SCAN * simplification.extension.size() as u64);
        let mut bring_back = |var: Var, trail: &mut Trail| {
            if trail.is_removed(var) {
                trail.set_removed(var, false);
                decider.bring_back(var);
            }
        };
        literals.iter().for_each(|literal| bring_back(literal.var(), trail));
        // The other variables of a saved clause can only have been removed later than the variable that it was saved
        // for. So one pass in the order of removal finds all variables to restore.
        let restored = simplification.extension.extract(|clause| {
            let is_needed = !trail.is_removed(clause[0].var());
            clause.iter().filter(|_| is_needed).for_each(|literal| bring_back(literal.var(), trail));
            is_needed
        });
        simplification.cancel();
        for clause in restored.iter() {
            self.add_present_clause(clause.to_vec(), ClauseKind::Given);
        }
    }

    /// Prepares for a change of the formula: gives up a round of inprocessing, and undoes the extension of a model.
    pub(in crate::sat) fn reopen(&mut self) {
        self.simplification.cancel();
        self.undo_extension();
    }

    /// Unassigns the removed variables, if a model has given them values.
    pub(in crate::sat) fn undo_extension(&mut self) {
        if self.trail.len() + self.trail.removed_count() > self.trail.var_count() {
            self.backtrack(self.trail.level() - 1);
        }
    }

    /// Assigns the variables that inprocessing has removed, on a new decision level. All other variables must be
    /// assigned.
    pub(in crate::sat) fn extend_model(&mut self) {
        let trail = &mut self.trail;
        if trail.len() == trail.var_count() {
            return;
        }
        let vars = (0..trail.var_count()).map(Var::new);
        let mut values: Vec<bool> = vars.clone().map(|var| trail.is_true(var.literal(true))).collect();
        self.simplification.extension.extend(&mut values);
        trail.spend(effort::LOOKUP * (values.len() + self.simplification.extension.size()) as u64);
        trail.open_level();
        for var in vars.filter(|&var| trail.is_removed(var)).collect::<Vec<_>>() {
            trail.assign(var.literal(values[var.index()]), Reason::None);
        }
    }
}
