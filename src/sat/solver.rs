//! One worker's search state, and the two operations that change all of it: backtracking and adding a clause.

use std::cmp::Reverse;
use std::ops::Not;
use std::sync::Arc;

use super::analysis::Analysis;
use super::arena::ClauseRef;
use super::clauses::Clauses;
use super::fanout::Fanout;
use super::literal::{Literal, Var};
use super::propagator::Propagator;
use super::reduce::Reduction;
use super::restart::Restarts;
use super::sharing::{Exchange, Sharing};
use super::steer::Steerer;
use super::trail::{Reason, Trail};
use super::vsids::Vsids;
use crate::asp::{Problem, Steering};
use crate::base::{Simd, Statistics};

#[derive(Default)]
pub(super) struct Vivification {
    /// How many of the clauses ever learned have had their turn.
    pub judged: u64,
    /// The effort before which no further one has.
    pub due: u64,
}

pub(crate) struct Solver {
    pub(super) problem: Arc<Problem>,
    pub(super) trail: Trail,
    pub(super) clauses: Clauses,
    /// In the order of their priorities.
    pub(super) propagators: Vec<Box<dyn Propagator>>,
    pub(super) analysis: Analysis,
    pub(super) vsids: Vsids,
    /// That of the other search, if two take turns.
    other_vsids: Option<Vsids>,
    pub(super) steerer: Option<Steerer>,
    pub(super) fanout: Fanout,
    pub(super) restarts: Restarts,
    pub(super) reduction: Reduction,
    pub(super) vivification: Vivification,
    pub(super) sharing: Option<Sharing>,

    pub(super) assumptions: Vec<Literal>,
    /// Literals that share the level of the first assumption. They have no reasons, so nothing is learned there.
    pub(super) inputs: Vec<Literal>,
    /// If there are any such, one of them has to hold under these inputs. Nothing that is learned rests on that.
    pub(super) wanted: Option<Vec<Literal>>,
    /// The least number of leading assumptions that is known to have no model.
    pub(super) refuted: Option<usize>,
    /// If cores are traced, the negations of those among them that are to blame.
    pub(super) core: Option<Vec<Literal>>,
    /// Decisions to make before VSIDS is asked, last first.
    pub(super) replay: Vec<Literal>,
    /// Whether adding a clause has left a conflict on the trail, for the next propagation to report.
    pub(super) has_pending_conflict: bool,
    /// How many decisions some conflicts have had in all, and how many conflicts those are.
    pub(super) depths: (u64, u64),
    /// The effort at which the invariants are next checked.
    pub(super) next_audit: u64,
    /// Implied literals that belong to a lower level than the assumptions let them have, with that level, in
    /// trail order. Backtracking asserts them again.
    out_of_order: Vec<(Literal, usize)>,
    /// The shortest that the trail has been since [`Solver::take_unchanged`].
    unchanged: usize,
}

impl Solver {
    /// A solver for the clauses of `problem`. It knows its other constraints once it has their propagators.
    pub fn new(problem: Arc<Problem>, simd: Simd) -> Self {
        let parameters = &problem.parameters;
        Self {
            trail: Trail::new(problem.var_count),
            clauses: Clauses::new(&problem, simd),
            propagators: Vec::new(),
            analysis: Analysis::new(problem.var_count),
            vsids: Vsids::new(&problem),
            other_vsids: None,
            steerer: None,
            fanout: Fanout::new(problem.var_count),
            restarts: Restarts::new(parameters),
            reduction: Reduction::new(parameters),
            vivification: Vivification::default(),
            sharing: None,
            assumptions: Vec::new(),
            inputs: Vec::new(),
            wanted: None,
            refuted: problem.contradictory.then_some(0),
            core: None,
            replay: Vec::new(),
            has_pending_conflict: false,
            depths: (0, 0),
            next_audit: if parameters.audit == 0 { u64::MAX } else { 0 },
            out_of_order: Vec::new(),
            unchanged: 0,
            problem,
        }
    }

    /// Adds variables until there are `vars`. The problem says nothing of them, so propagators must.
    pub fn grow(&mut self, vars: usize) {
        if vars > self.trail.var_count() {
            self.trail.grow(vars);
            self.clauses.grow(vars);
            self.analysis.grow(vars);
            self.vsids.grow(vars);
            self.other_vsids.iter_mut().for_each(|vsids| vsids.grow(vars));
            self.fanout.grow(vars);
        }
    }

    /// Adds a propagator, in place of any of its priority. It must imply the one that it replaces, and that one
    /// must have no lazy reasons above the root.
    pub fn add_propagator(&mut self, propagator: impl Propagator + 'static) {
        match self.propagators.binary_search_by_key(&propagator.priority(), |other| other.priority()) {
            Ok(place) => self.propagators[place] = Box::new(propagator),
            Err(place) => self.propagators.insert(place, Box::new(propagator)),
        }
    }

    /// Makes `literal` hold in all models from now on. There must be no assumptions.
    pub fn add_unit(&mut self, literal: Literal) {
        if self.trail.is_false(literal) {
            self.refuted = Some(0);
        } else {
            self.add_learned(&[literal], 1);
        }
    }

    /// Makes `clause` hold in all models from now on. There must be no assumptions, and no clause is deleted any more.
    pub fn add_clause(&mut self, clause: &[Literal]) {
        self.reduction.suspend();
        let mut open: Vec<Literal> =
            clause.iter().copied().filter(|&literal| !self.trail.is_false(literal)).collect();
        open.sort_unstable();
        open.dedup();
        self.trail.effort += self.problem.parameters.effort_heap + clause.len() as u64;
        if open.is_empty() {
            self.refuted = Some(0);
        } else if !open.iter().any(|&literal| self.trail.is_true(literal))
            && open.windows(2).all(|pair| pair[0] != !pair[1])
        {
            self.add_learned(&open, usize::MAX);
        }
    }

    /// Makes the decisions follow `steering`, in place of any other.
    pub fn steer(&mut self, steering: Option<&Arc<Steering>>) {
        if self.steerer.is_some() && steering.is_none() {
            self.vsids.steer(0, 0, std::iter::empty());
        }
        self.steerer = steering.map(|steering| Steerer::new(steering, &mut self.vsids));
    }

    /// Makes the solver ready for the next phase, whose `problem` is the last one or has further variables. It drops
    /// the assumptions and the bounds, and keeps all that it has learned, so the next phase must imply those.
    pub fn begin_phase(&mut self, problem: &Arc<Problem>) {
        self.retract(0);
        self.propagators.retain(|propagator| !propagator.priority().belongs_to_phase());
        self.grow(problem.var_count);
        self.guide_by(Arc::default());
        self.steer(None);
        self.restarts.interval = problem.parameters.restart_interval;
        (self.problem, self.core, self.other_vsids) = (problem.clone(), None, None);
        (self.sharing, self.unchanged, self.vivification.due) = (None, 0, 0);
        (self.trail.effort, self.trail.statistics) = Default::default();
    }

    /// Joins the solvers that pass learned clauses through `exchange`.
    pub fn share_through(&mut self, exchange: &Arc<Exchange>) {
        self.sharing = Some(Sharing::new(exchange));
    }

    /// Changes over to the activities and phases of a second search, or back. There must be no assumptions, and no
    /// steering.
    pub fn swap_heuristics(&mut self) {
        let other = self.other_vsids.get_or_insert_with(|| self.vsids.clone());
        std::mem::swap(&mut self.vsids, other);
    }

    /// Rules out the models that have all of `literals`, as the current one does. The clause is forgotten once many more
    /// such have come. Unless the search `restarts`, it only jumps back as far as the clause makes it.
    pub fn forbid(&mut self, literals: impl Iterator<Item = Literal>, restarts: bool) {
        let mut clause: Vec<Literal> =
            literals.filter(|&literal| !self.is_fixed(literal)).map(Literal::not).collect();
        clause.sort_unstable();
        clause.dedup();
        if clause.is_empty() {
            return self.refuted = Some(0);
        }
        let mut levels: Vec<usize> =
            clause.iter().map(|literal| self.trail.level_of(literal.var())).collect();
        levels.sort_unstable_by_key(|&level| Reverse(level));
        let asserting = levels.get(1).map_or(0, |&second| second.min(levels[0].saturating_sub(1)));
        self.backtrack(self.assumptions.len().max(if restarts { 0 } else { asserting }));
        self.trail.order_for_watching(&mut clause);
        self.reduction.note_blocking_clause(&self.problem.parameters);
        self.add_learned(&clause, 0);
    }

    /// The assumptions and decisions, which between them settle the current assignment.
    pub fn choices(&self) -> Vec<Literal> {
        let decided =
            (self.assumptions.len() + 1..=self.trail.level()).map(|level| self.trail.decision(level));
        self.assumptions.iter().copied().chain(decided).collect()
    }

    /// How many decisions the conflicts have had on average since the last call, if there have been any.
    pub fn take_mean_depth(&mut self) -> Option<f64> {
        let (decisions, conflicts) = std::mem::take(&mut self.depths);
        (conflicts > 0).then(|| decisions as f64 / conflicts as f64)
    }

    /// Makes `literal` the value that the next decision on its variable tries.
    pub fn prefer(&mut self, literal: Literal) {
        self.vsids.prefer(literal);
    }

    /// Makes each decision try the value that `model` gives its variable, if it gives any.
    pub fn guide_by(&mut self, model: Arc<[bool]>) {
        self.vsids.guide = model;
    }

    /// Sets the fewest conflicts between restarts, for this phase.
    pub fn restart_at_most_every(&mut self, conflicts: u64) {
        self.restarts.interval = conflicts;
    }

    /// Makes decisions follow the saved phases alone.
    pub fn stop_leaning(&mut self) {
        self.vsids.most_leaning = 0;
    }

    /// Like [`Solver::prefer`], and has the variable decided sooner, before others rule the value out.
    pub fn aim_at(&mut self, literal: Literal) {
        self.vsids.prefer(literal);
        self.vsids.bump(literal.var());
    }

    /// Gives `var` the activity of so many conflicts.
    pub fn rate(&mut self, var: Var, conflicts: f32) {
        self.trail.effort += self.problem.parameters.effort_heap;
        self.vsids.rate(var, conflicts);
    }

    /// How many clauses have been learned, for [`Solver::unlearn_since`].
    pub fn ever_learned(&self) -> u64 {
        self.clauses.ever_learned()
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// The work done so far, in steps of about a nanosecond.
    pub fn effort(&self) -> u64 {
        self.trail.effort
    }

    /// Books work that is done for this solver outside it.
    pub fn spend(&mut self, effort: u64) {
        self.trail.effort += effort;
    }

    pub fn statistics(&self) -> &Statistics {
        &self.trail.statistics
    }

    /// How many leading literals of the trail have stayed in place since the last call.
    pub fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, self.trail.len())
    }

    /// Keeps at most the first `count` assumptions, and undoes the rest and all decisions.
    pub fn retract(&mut self, count: usize) {
        let count = count.min(self.assumptions.len());
        self.assumptions.truncate(count);
        self.refuted = self.refuted.filter(|&refuted| refuted <= count);
        self.backtrack(count);
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let Self { problem, trail, vsids, .. } = self;
        let len = trail.end_of_level(level);
        self.propagators.iter_mut().for_each(|propagator| propagator.undo(problem, trail, len));
        self.clauses.undo(len);
        self.steerer.iter_mut().for_each(|steerer| steerer.undo(len, vsids));
        self.replay.clear();
        self.fanout.opener = None;
        self.has_pending_conflict = false;
        self.unchanged = self.unchanged.min(len);
        trail.backtrack(level, |literal| vsids.undo(literal));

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

    /// Adds a clause that follows from the problem, and asserts it if it is unit. Its false literals come last,
    /// youngest first; of an asserting clause, only the first two need be in that order. A single literal is not stored.
    pub(super) fn add_learned(&mut self, clause: &[Literal], glue: usize) -> Option<ClauseRef> {
        let stored = (clause.len() > 1).then(|| self.clauses.learn(clause, glue, &mut self.trail));
        let reason = stored.map_or(Reason::None, Reason::Clause);
        let trail = &mut self.trail;
        let (first, second) = (clause[0], clause.get(1).copied().unwrap_or(Literal::FALSE));
        if trail.is_false(first) {
            // An asserting clause can fail at once too, if the negation of its first literal is out of order.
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
