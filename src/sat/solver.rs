//! The solver's state, and the calls that add variables, clauses and propagators to it.
//!
//! Each of these calls may come at any time, and undoes as much of the trail as it has to. The calls that assume are in
//! `assume`, and those that solve are in `search`.

use std::any::Any;
use std::sync::Arc;

use super::analysis::Analysis;
use super::assumptions::Assumptions;
use super::clauses::{ClauseKind, ClauseRef, Clauses, Reduction};
use super::cnf::Cnf;
use super::decide::Decider;
use super::exchange::Exchange;
use super::literal::{Literal, Var};
use super::mode::{Mode, Modes};
use super::priority::Priority;
use super::propagator::Propagator;
use super::restart::Restarts;
use super::sharing::Sharing;
use super::simplify::Simplification;
use super::trail::{Reason, Trail};
use super::vivification::Vivification;
use crate::base::{Parameters, Simd, Statistics, effort};

/// How many random literals [`Solver::diversify`] promotes.
const PROMOTED_LITERALS: usize = 64;

/// The settings that a caller may change between two calls of [`Solver::solve`].
pub(crate) struct Options {
    /// Whether each refutation is traced to its [failed assumptions](Solver::failed). A listing does not need the
    /// failed assumptions.
    pub finds_failed: bool,
    /// Whether inprocessing may remove variables, and add some after those of the caller. A model still has all
    /// variables, but the decisions no longer determine it, propagation is incomplete, and the caller can add no more
    /// variables.
    pub rewrites: bool,
    /// See [`Solver::change_modes`].
    pub(super) changes_modes: bool,
    /// The fewest conflicts between restarts of the listing mode.
    pub restart_interval: u64,
}

impl Options {
    fn new(parameters: &Parameters) -> Self {
        Self {
            finds_failed: false,
            rewrites: false,
            changes_modes: true,
            restart_interval: parameters.restart_interval,
        }
    }
}

pub(crate) struct Solver {
    pub options: Options,
    /// The decision heuristic. No change to it affects which models there are.
    pub decider: Decider,

    pub(super) parameters: Arc<Parameters>,
    pub(super) trail: Trail,
    pub(super) clauses: Clauses,
    /// The propagators, in the order of their priorities.
    pub(super) propagators: Vec<Box<dyn Propagator>>,
    pub(super) assumptions: Assumptions,
    pub(super) analysis: Analysis,
    pub(super) modes: Modes,
    /// Whether the decisions only serve to simplify clauses, so that their values are not worth saving.
    pub(super) is_probing: bool,
    pub(super) restarts: Restarts,
    pub(super) reduction: Reduction,
    pub(super) sharing: Option<Sharing>,
    pub(super) simplification: Simplification,
    /// The number of the caller's variables. Higher variables were added by inprocessing, and mean nothing to another
    /// solver.
    pub(super) given_vars: usize,
    pub(super) vivification: Vivification,
    /// How many total assignments have failed a propagator's check. Each answer halves the number.
    pub(super) failed_checks: u64,
    /// Whether a learned clause has left a conflict on the trail, for the next propagation to report.
    pub(super) has_pending_conflict: bool,
    /// Literals that were assigned above the level of their reasons, each with its reason's level, in trail order. They
    /// arise because a backjump keeps the assumptions, and a very long one undoes only one level. Backtracking assigns
    /// such a literal again if its reason still holds.
    out_of_order: Vec<(Literal, usize)>,
}

impl Solver {
    pub fn new(cnf: &Arc<Cnf>, parameters: &Arc<Parameters>, simd: Simd) -> Self {
        Self {
            options: Options::new(parameters),
            decider: Decider::new(cnf.var_count, parameters),
            parameters: parameters.clone(),
            trail: Trail::new(cnf.var_count),
            clauses: Clauses::new(cnf, parameters.reduce_first, simd),
            propagators: Vec::new(),
            assumptions: Assumptions::new(cnf.has_empty_clause),
            analysis: Analysis::new(cnf.var_count),
            modes: Modes::new(),
            is_probing: false,
            restarts: Restarts::new(parameters),
            reduction: Reduction::new(parameters),
            sharing: None,
            simplification: Simplification::default(),
            given_vars: cnf.var_count,
            vivification: Vivification::default(),
            failed_checks: 0,
            has_pending_conflict: false,
            out_of_order: Vec::new(),
        }
    }

    /// Adds variables until there are `vars`.
    pub fn grow(&mut self, vars: usize) {
        if vars > self.given_vars {
            assert_eq!(self.given_vars, self.trail.var_count(), "inprocessing has taken the next variables");
            self.given_vars = vars;
            self.add_vars(vars);
        }
    }

    /// Adds `count` variables after all others, also after those of inprocessing, and returns the index of the first. The
    /// solver must share no clauses.
    pub fn append_vars(&mut self, count: usize) -> usize {
        debug_assert!(self.sharing.is_none(), "another solver would mistake the variables");
        let first = self.trail.var_count();
        self.add_vars(first + count);
        first
    }

    pub(super) fn add_vars(&mut self, vars: usize) {
        if vars > self.trail.var_count() {
            self.reopen();
            self.trail.grow(vars);
            self.clauses.grow(vars);
            self.analysis.grow(vars);
            self.decider.grow(vars);
        }
    }

    /// Adds any clause. If the trail falsifies it, the solver backjumps as after a conflict.
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Literal>, kind: ClauseKind) {
        let clause: Vec<Literal> = literals.into_iter().collect();
        debug_assert!(clause.iter().all(|literal| literal.var().index() < self.trail.var_count()));
        self.reopen();
        match kind {
            ClauseKind::Learned { .. }
                if clause.iter().any(|literal| self.trail.is_removed(literal.var())) =>
            {
                return;
            }
            ClauseKind::Learned { .. } => {}
            ClauseKind::Given => self.restore(&clause),
            ClauseKind::Blocking => {
                self.restore(&clause);
                self.reduction.note_blocking_clause(&self.parameters);
            }
        }
        self.add_present_clause(clause, kind);
    }

    /// Adds a clause that has no removed variable.
    pub(super) fn add_present_clause(
        &mut self,
        mut clause: Vec<Literal>,
        kind: ClauseKind,
    ) -> Option<ClauseRef> {
        self.trail.spend(effort::HEAP + clause.len() as u64);
        clause.retain(|&literal| !self.trail.is_fixed(!literal));
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).any(|pair| pair[0] == !pair[1])
            || clause.iter().any(|&literal| self.trail.is_fixed(literal))
        {
            return None;
        } else if clause.is_empty() {
            self.assumptions.refute(0);
            return None;
        }
        self.trail.order_for_watching(&mut clause);
        // A unit clause is not stored. So even if its literal is true, the literal is undone and assigned again as a
        // fixed one.
        while self.trail.is_false(clause[0]) || clause.len() == 1 && self.trail.is_true(clause[0]) {
            self.backjump(&clause, self.trail.level_of(clause[0].var()));
            self.trail.order_for_watching(&mut clause);
        }
        self.attach(&clause, kind)
    }

    /// Adds a propagator, in place of any that has its priority. The new propagator's constraint must imply the one
    /// that the old propagator was added with.
    pub fn add_propagator(&mut self, propagator: impl Propagator + 'static) {
        self.backtrack(0);
        self.reopen();
        if self.trail.removed_count() > 0 {
            let mut literals = Vec::new();
            propagator.for_each_literal(&mut |literal| literals.push(literal));
            self.restore(&literals);
        }
        match self.propagators.binary_search_by_key(&propagator.priority(), |other| other.priority()) {
            Ok(place) => self.propagators[place] = Box::new(propagator),
            Err(place) => self.propagators.insert(place, Box::new(propagator)),
        }
    }

    /// Stops running a propagator. What was learned from it stays, so its constraint must still hold in all wanted
    /// models.
    pub fn remove_propagator(&mut self, priority: Priority) {
        self.backtrack(0);
        self.propagators.retain(|propagator| propagator.priority() != priority);
    }

    /// Like [`Solver::remove_propagator`], but returns the propagator, which must have the type `P`.
    pub fn take_propagator<P: Propagator>(&mut self, priority: Priority) -> Option<P> {
        self.backtrack(0);
        let place = self.propagators.iter().position(|propagator| propagator.priority() == priority)?;
        let propagator: Box<dyn Any> = self.propagators.remove(place);
        Some(*propagator.downcast().expect("each priority belongs to one type"))
    }

    /// The propagator of `priority`, which must have the type `P`.
    pub fn propagator<P: Propagator>(&self, priority: Priority) -> Option<&P> {
        let propagator: &dyn Any = &**self.propagators.iter().find(|it| it.priority() == priority)?;
        Some(propagator.downcast_ref().expect("each priority belongs to one type"))
    }

    /// Joins the solvers that pass learned clauses through `exchange`. They must all have been given the same
    /// constraints, or constraints that hold in all models that any of them still wants.
    pub fn share_through(&mut self, exchange: &Arc<Exchange>) {
        self.sharing = Some(Sharing::new(exchange, self.trail.fixed().len()));
    }

    /// Sets whether the solver switches to the focused and stable modes when a search takes long, as it does by default.
    /// If not, it returns to the listing mode.
    pub fn change_modes(&mut self, changes_modes: bool) {
        self.options.changes_modes = changes_modes;
        if !changes_modes && self.modes.is_hard() {
            self.undo_decisions();
            self.modes = Modes::new();
            self.decider.set_mode(Mode::Listing);
        }
    }

    /// Says whether other solvers search the same node.
    pub fn set_has_partners(&mut self, has_partners: bool) {
        self.sharing.iter_mut().for_each(|sharing| sharing.has_partners = has_partners);
    }

    /// Makes the solver search in `mode` only, or with `None` take turns again.
    pub fn keep_to_mode(&mut self, mode: Option<Mode>) {
        self.modes.keep_to(mode, self.effort());
    }

    /// Makes the search differ from that of an equal solver with another `seed`, by promoting random literals.
    pub fn diversify(&mut self, seed: u64) {
        self.undo_decisions();
        let (mut rng, vars) = (fastrand::Rng::with_seed(seed), self.trail.var_count());
        for _ in 0..(vars - 1).min(PROMOTED_LITERALS) {
            let literal = Var::new(rng.usize(1..vars)).literal(rng.bool());
            self.decider.promote(literal);
        }
    }

    /// Makes decisions try the values of the current model, for the next `conflicts` conflicts.
    pub fn follow_own_model(&mut self, conflicts: u64) {
        self.decider.follow_model_for(self.trail.values(self.trail.var_count()).collect(), conflicts);
        self.trail.spend(self.trail.var_count() as u64);
    }

    /// Prepares the solver for another caller. The clauses, propagators and variable activities stay. The assumptions,
    /// options, preferences and sharing go, and the counters start from 0.
    pub fn reset(&mut self) {
        self.backtrack(0);
        self.assumptions = Assumptions::new(self.assumptions.has_empty_clause());
        self.options = Options::new(&self.parameters);
        self.decider.reset();
        self.modes = Modes::new();
        self.decider.set_mode(Mode::Listing);
        self.sharing = None;
        self.simplification.reset();
        self.trail.reset_counters();
    }

    /// Frees the memory that only a running search needs, before something else takes a lot.
    pub fn release_memory(&mut self) {
        self.clauses.compact_watches();
    }

    /// How many clauses have been added or learned so far.
    pub fn clauses_added(&self) -> u64 {
        self.clauses.added_count()
    }

    /// Deletes the learned and blocking clauses that came after the first `count` of [`Solver::clauses_added`], and
    /// forgets that the assumptions have been refuted.
    pub fn forget_since(&mut self, count: u64) {
        if self.clauses.added_count() > count {
            self.backtrack(0);
            self.assumptions.keep_refutations_up_to(0);
            self.clauses.delete_since(count, &mut self.trail, &self.parameters);
        }
    }

    /// The current assignment. After [`Answer::Model`](super::Answer::Model) it is the model.
    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// How many leading literals of the trail have stayed in place since the last call.
    pub fn take_unchanged(&mut self) -> usize {
        self.trail.take_unchanged()
    }

    pub fn effort(&self) -> u64 {
        self.trail.effort()
    }

    /// Adds work that the caller has done to the solver's effort.
    pub fn spend(&mut self, effort: u64) {
        self.trail.spend(effort);
    }

    pub fn statistics(&self) -> &Statistics {
        &self.trail.statistics
    }

    /// The literals that hold whatever is assumed, with those that have been assigned above the root.
    pub(super) fn units(&self) -> impl Iterator<Item = Literal> {
        let late = self.out_of_order.iter().filter(|&&(_, home)| home == 0).map(|&(literal, _)| literal);
        // The first fixed literal is the constant.
        self.trail.fixed()[1..].iter().copied().chain(late)
    }

    /// Backjumps to the level of the second literal of `clause`. It always undoes `level`, but no assumption below
    /// that.
    pub(super) fn backjump(&mut self, clause: &[Literal], level: usize) {
        debug_assert!((1..=self.trail.level()).contains(&level));
        let second = clause.get(1).map_or(0, |literal| self.trail.level_of(literal.var()));
        self.backtrack(second.max(self.assumptions.level()).min(level - 1));
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let Self { trail, decider, .. } = self;
        let len = trail.end_of_level(level);
        self.propagators.iter_mut().for_each(|propagator| propagator.undo(trail, len));
        self.clauses.undo(len);
        self.has_pending_conflict = false;
        decider.undo(len, &trail.literals()[len..], !self.is_probing);
        trail.backtrack(level);

        let mut kept =
            self.out_of_order.iter().rposition(|&(literal, _)| trail.is_true(literal)).map_or(0, |at| at + 1);
        let undone = kept..self.out_of_order.len();
        for place in undone {
            let (literal, home) = self.out_of_order[place];
            if home <= level {
                trail.assert(literal, trail.reason(literal.var()));
            }
            if home < level {
                self.out_of_order[kept] = (literal, home);
                kept += 1;
            }
        }
        self.out_of_order.truncate(kept);
    }

    /// Stores a clause, and assigns its first literal if the second is false. False literals must come last, with the
    /// youngest of them first. A unit is assigned, but not stored.
    pub(super) fn attach(&mut self, clause: &[Literal], kind: ClauseKind) -> Option<ClauseRef> {
        let stored = (clause.len() > 1).then(|| self.clauses.add(clause, kind, &mut self.trail));
        let reason = stored.map_or(Reason::None, Reason::Clause);
        let trail = &mut self.trail;
        let (first, second) = (clause[0], clause.get(1).copied().unwrap_or(Literal::FALSE));
        debug_assert!(!trail.is_false(second) || clause[1..].iter().all(|&literal| trail.is_false(literal)));
        if trail.is_false(first) {
            // Backtracking may discard this conflict before it is analysed. That is sound only for a clause that the
            // solver is also free to delete.
            debug_assert!(kind != ClauseKind::Given);
            trail.fail(clause.iter().copied());
            self.has_pending_conflict = true;
        } else if trail.is_false(second) && !trail.is_true(first) {
            trail.assert(first, reason);
            let home = trail.level_of(second.var());
            self.out_of_order.extend((home < trail.level()).then_some((first, home)));
        }
        stored
    }
}
