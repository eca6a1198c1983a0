//! The solver's side of inprocessing: copying its clauses out, and taking the result back.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::addition::BinaryClauses;
use super::round::{Probing, Round, Stage};
use super::store::Store;
use crate::base::{Lists, effort};
use crate::sat::clauses::ClauseKind;
use crate::sat::cnf::{Cnf, split_by_length};
use crate::sat::encoding::Encoding;
use crate::sat::literal::{Literal, Var, VarMap};
use crate::sat::propagator::Verdict;
use crate::sat::solver::Solver;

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

    /// Turns inprocessing off. What it has removed stays so until a call mentions it.
    pub fn stop_rewriting(&mut self) {
        self.options.rewrites = false;
        self.simplification.cancel();
    }

    pub(in crate::sat) fn is_simplification_due(&self) -> bool {
        let state = &self.simplification;
        state.stage.is_some()
            || self.options.rewrites
                && self.statistics().conflicts >= state.earliest
                && self.trail.ticks.simplification.is_due(self.effort())
                && self.clauses.size() < self.parameters.inprocess_words
                && !self.decider.has_queued()
    }

    /// Begins a round of inprocessing, or continues the current round until the effort reaches `limit`.
    pub(in crate::sat) fn simplify(&mut self, limit: u64) {
        let start = self.effort();
        match self.simplification.stage.take() {
            None => self.begin_round(),
            Some(Stage::Probing(mut left)) => match self.probe(&mut left, limit) {
                true => self.copy_clauses(),
                false => self.simplification.stage = Some(Stage::Probing(left)),
            },
            Some(Stage::Rewriting(mut round)) => {
                let before = round.eliminator.store.steps;
                let steps = (limit.saturating_sub(start) / effort::UPDATE).max(1);
                let is_done = round.eliminator.run(before.saturating_add(steps), &mut round.is_removed);
                self.trail.spend(effort::UPDATE * (round.eliminator.store.steps - before));
                match is_done {
                    true => self.end_round(*round),
                    false => self.simplification.stage = Some(Stage::Rewriting(round)),
                }
            }
        }
        let ticks = &mut self.trail.ticks;
        ticks.simplification.forfeit_before(start / 2);
        ticks.simplification.book(ticks.now - start, self.parameters.inprocess_share);
    }

    fn begin_round(&mut self) {
        self.backtrack(0);
        self.add_stand_ins();
        self.encode_propagators();
        let effort = self.parameters.probe_effort * self.clauses.size() as u64;
        self.simplification.stage = Some(Stage::Probing(Probing { effort, vars: self.trail.var_count() }));
    }

    /// Undoes all decisions and assumptions, and propagates the units. Returns false if the clauses have no model.
    pub(super) fn propagate_root(&mut self) -> bool {
        self.backtrack(0);
        if !self.assumptions.has_empty_clause() && self.propagate_trail(u64::MAX) == Verdict::Conflicting {
            self.assumptions.refute(0);
        }
        !self.assumptions.has_empty_clause()
    }

    fn copy_clauses(&mut self) {
        if !self.propagate_root() {
            return;
        }
        self.release_memory();
        let (trail, arena) = (&self.trail, &self.clauses.arena);
        let (mut clauses, mut literals) = (0, 0);
        self.clauses.for_each_given(|clause| (clauses, literals) = (clauses + 1, literals + clause.len()));
        let (mut given, mut learned) = (Lists::with_capacity(clauses, literals), Vec::new());
        self.clauses.for_each_given(|clause| {
            if !clause.iter().any(|&literal| trail.is_true(literal)) {
                given.push(clause.iter().copied().filter(|&literal| !trail.is_false(literal)));
            }
        });
        for clause in self.clauses.added().filter(|&clause| arena.kind(clause) != ClauseKind::Blocking) {
            let binary = <[Literal; 2]>::try_from(arena.literals(clause)).ok();
            learned.extend(binary.filter(|binary| binary.iter().all(|literal| trail.is_open(literal.var()))));
        }
        let is_frozen = self.frozen();
        let mut round =
            Round::new(&given, &learned, &is_frozen, self.simplification.growth, &self.parameters);
        // Trying the bodies of a one-sided variable before the variable itself can use up the round's steps in vain.
        let freed = self.simplification.stand_ins.replaced().filter(|_| self.parameters.eliminate);
        round.eliminator.urgent.extend(freed.filter(|&var| !is_frozen[var] && !round.is_removed[var]));
        self.trail.spend(effort::GATHER * (given.items().len() + self.trail.var_count()) as u64);
        self.simplification.stage = Some(Stage::Rewriting(Box::new(round)));
    }

    /// Lets the propagators hand over the constraints that are better off as clauses.
    fn encode_propagators(&mut self) {
        let mut encoding = Encoding::new(self.trail.var_count());
        self.propagators.iter_mut().for_each(|propagator| propagator.encode(&mut encoding, &self.parameters));
        // The counter variables of an encoded cardinality constraint allow short counting proofs, but only if the
        // at-most-one constraints get such variables too.
        if encoding.has_counted && !std::mem::replace(&mut self.simplification.has_encoded_groups, true) {
            let in_group = |&member: &Literal| self.simplification.stand_ins.in_group(member);
            self.clauses
                .cnf()
                .groups
                .iter()
                .for_each(|group| encoding.add_at_most_one(group.iter().map(in_group).collect()));
        }
        self.trail.spend(effort::UPDATE * encoding.steps as u64);
        self.add_vars(encoding.var_count);
        for clause in encoding.clauses.iter() {
            self.add_clause(clause.iter().copied(), ClauseKind::Given);
        }
    }

    /// The variables that a round must not remove.
    fn frozen(&self) -> VarMap<bool> {
        let mut is_frozen = self.held_variables();
        self.for_each_wanted_literal(|literal| is_frozen[literal.var()] = true);
        is_frozen
    }

    /// The variables that no stand-in can free: those of blocking clauses, assumptions and the propagators that are not
    /// monotone, and those that are already removed or fixed.
    pub(super) fn held_variables(&self) -> VarMap<bool> {
        let vars = self.trail.var_count();
        let mut is_held = VarMap::new(vars, false);
        (0..vars).map(Var::new).for_each(|var| is_held[var] = !self.trail.is_decidable(var));
        let mut hold = |literal: Literal| is_held[literal.var()] = true;
        let others = self.propagators.iter().filter(|propagator| !propagator.is_monotone());
        others.for_each(|propagator| propagator.for_each_literal(&mut hold));
        let arena = &self.clauses.arena;
        let blocking = self.clauses.added().filter(|&clause| arena.kind(clause) == ClauseKind::Blocking);
        blocking
            .flat_map(|clause| arena.literals(clause))
            .copied()
            .chain(self.assumptions.literals())
            .for_each(hold);
        is_held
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

        let cnf = Arc::new(self.rewritten_cnf(eliminator.store));
        self.trail.spend(effort::GATHER * (self.clauses.size() + vars) as u64);
        self.trail.forget_reasons();
        let old = self.clauses.replace_given(&cnf);
        // Probing finds an equivalence of two frozen variables again in each round, and binary clauses are never deleted.
        let mut binaries = FxHashSet::default();
        for (mut literals, kind, uses) in old {
            literals.iter_mut().for_each(|literal| *literal = replacements[*literal]);
            let is_new = match (&literals[..], kind) {
                (&[a, b], ClauseKind::Learned { .. }) => binaries.insert([a.min(b), a.max(b)]),
                _ => true,
            };
            if is_new
                && literals.iter().all(|literal| !is_removed[literal.var()])
                && let Some(clause) = self.add_present_clause(literals, kind)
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

    /// The clauses that are left in `store`, after variable addition, and the at-most-one constraints without
    /// their false members.
    fn rewritten_cnf(&mut self, mut store: Store) -> Cnf {
        // The store is the largest part of a round's memory, so each part of it goes as soon as it can.
        store.drop_occurrences();
        let (mut short, long) = split_by_length(store.loose().map(|id| store.literals(id)));
        drop(store);
        let proper = short.extract_if(.., |clause| clause[1] != Literal::FALSE);
        let mut binaries = BinaryClauses::new(self.trail.var_count(), proper);
        binaries.add_variables(self.parameters.addition_gain);
        self.trail.spend(effort::LOOKUP * binaries.steps);
        self.trail.statistics.added += (binaries.var_count - self.trail.var_count()) as u64;
        self.add_vars(binaries.var_count);
        let (mut groups, stand_ins) = (Lists::default(), std::mem::take(&mut self.simplification.stand_ins));
        for group in self.clauses.cnf().groups.iter() {
            // A true member stays, since the group has not propagated it if it is a new stand-in.
            let members = group.iter().map(|&member| stand_ins.in_group(member));
            let possible = members.filter(|&member| !self.trail.is_false(member));
            if possible.clone().nth(1).is_some() {
                groups.push(possible);
            }
        }
        Cnf::new(binaries.var_count, || short.iter().copied().chain(binaries.iter()), long, groups)
    }
}
