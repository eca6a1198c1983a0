//! The propagators in their order, backtracking, and learning from a conflict.

use super::acyclic::Acyclic;
use super::clauses::Clauses;
use super::demand::Demand;
use super::learning::{Learning, Reasons};
use super::minimality::Minimality;
use super::order::Order;
use super::schedule::Schedule;
use super::sharing::Sharing;
use super::sums::Sums;
use super::trail::{Conflict, Reason, Trail};
use super::unfounded::Unfounded;
use crate::prepare::{Literal, Problem};

/// One worker's search state. Its first levels hold assumptions, and no backjump or restart undoes those.
pub(crate) struct Solver<'a> {
    pub(super) problem: &'a Problem,
    pub(super) trail: Trail,
    pub(super) clauses: Clauses,
    sums: Sums,
    unfounded: Unfounded,
    acyclic: Option<Acyclic>,
    pub(super) demand: Option<Demand>,
    pub(super) minimality: Minimality<'a>,
    learning: Learning,
    pub(super) order: Order,
    pub(super) schedule: Schedule,
    pub(super) sharing: Option<Sharing<'a>>,
    pub(super) decisions: u64,
    /// Whether the first level holds many literals without reasons, so that nothing can be learned there.
    pub(super) assumes_at_once: bool,
    /// How many assumptions there are. Each has a level, unless the ones before it are refuted.
    pub(super) assumed: usize,
    /// The least number of leading assumptions that is known to have no model.
    pub(super) refuted: Option<usize>,
    /// Implied literals that belong to a lower level than the assumptions let them have, with that level, in
    /// trail order. Backtracking asserts them again.
    displaced: Vec<(Literal, usize)>,
    /// A conflict that learning itself has run into, for the next propagation to report.
    pending: Option<Conflict>,
    /// The shortest that the trail has been since [`Solver::take_unchanged`].
    unchanged: usize,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut solver = Self {
            problem,
            trail: Trail::new(problem.var_count),
            clauses: Clauses::new(problem),
            sums: Sums::new(problem),
            unfounded: Unfounded::new(problem),
            acyclic: Acyclic::new(problem),
            demand: None,
            minimality: Minimality::new(problem),
            learning: Learning::new(problem.var_count),
            order: Order::new(problem),
            schedule: Schedule::new(),
            sharing: None,
            decisions: 0,
            assumes_at_once: false,
            assumed: 0,
            refuted: None,
            displaced: Vec::new(),
            pending: None,
            unchanged: 0,
        };
        solver.sums.propagate_initially(problem, &mut solver.trail);
        if problem.contradictory || solver.propagate().is_err() {
            solver.refuted = Some(0);
        }
        solver
    }

    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// The work done so far, in steps of about a nanosecond.
    pub fn effort(&self) -> u64 {
        self.trail.effort
    }

    /// How many leading literals of the trail have stayed in place since the last call.
    pub fn take_unchanged(&mut self) -> usize {
        std::mem::replace(&mut self.unchanged, self.trail.literals().len())
    }

    /// Runs the propagators to a fixpoint. Each runs only when all cheaper ones are at rest.
    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        let Self { problem, trail, .. } = self;
        self.pending.take().map_or(Ok(()), Err)?;
        loop {
            self.clauses.propagate(problem, trail)?;
            let len = trail.literals().len();
            self.sums.propagate(problem, trail)?;
            if let Some(demand) = self.demand.as_mut().filter(|_| trail.literals().len() == len) {
                demand.propagate(problem, trail)?;
            }
            if trail.literals().len() == len {
                self.unfounded.propagate(problem, trail)?;
            }
            if trail.literals().len() == len {
                return self.acyclic.as_mut().map_or(Ok(()), |acyclic| acyclic.propagate(problem, trail));
            }
        }
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let Self { problem, trail, order, .. } = self;
        let len = trail.end_of_level(level);
        self.sums.backtrack(problem, trail, len);
        self.demand.iter_mut().for_each(|demand| demand.backtrack(trail, len));
        self.clauses.backtrack(len);
        self.unfounded.backtrack(problem, len);
        self.acyclic.iter_mut().for_each(|acyclic| acyclic.backtrack(len));
        self.minimality.backtrack();
        self.pending = None;
        self.unchanged = self.unchanged.min(len);
        trail.backtrack(level, |literal| {
            order.phases[literal.var()] = literal.is_positive();
            order.insert(literal.var());
        });

        let mut kept =
            self.displaced.iter().rposition(|&(literal, _)| trail.is_true(literal)).map_or(0, |at| at + 1);
        let undone = kept..self.displaced.len();
        for place in undone {
            let (literal, home) = self.displaced[place];
            if home <= level {
                let reason = trail.origins[literal.var()].reason;
                Self::assert(trail, literal, reason);
            }
            if home < level {
                self.displaced[kept] = (literal, home);
                kept += 1;
            }
        }
        self.displaced.truncate(kept);
    }

    fn assert(trail: &mut Trail, literal: Literal, reason: Reason) {
        trail.assign(literal, reason);
        // A learned unit holds at the root wherever it sits on the trail, so analysis may ignore it.
        if reason == Reason::None {
            trail.origins[literal.var()].level = 0;
        }
    }

    /// Learns a clause from the conflict and backjumps, but not below the assumptions unless it refutes them.
    pub(super) fn learn(&mut self, _: Conflict) {
        let level_of = |trail: &Trail, literal: &Literal| trail.origins[literal.var()].level as usize;
        let level =
            self.trail.conflict.iter().map(|literal| level_of(&self.trail, literal)).max().unwrap_or(0);
        if level <= self.assumed {
            self.refuted = Some(level);
        }
        if level == 0 || level == 1 && self.assumes_at_once {
            return;
        }
        self.backtrack(level);
        let mut reasons = Reasons { problem: self.problem, trail: &self.trail, clauses: &mut self.clauses };
        self.trail.effort += self.learning.analyse(&mut reasons, &mut self.order);
        self.schedule.note_conflict(self.learning.glue);

        let home = self.learning.clause.get(1).map_or(0, |literal| level_of(&self.trail, literal));
        self.backtrack(home.max(self.assumed.min(level - 1)));
        if self.schedule.forgetting(self.clauses.learned_count(), self.clauses.learned_words()) {
            self.clauses.forget(&mut self.trail);
        }
        let (clause, glue) = (std::mem::take(&mut self.learning.clause), self.learning.glue);
        self.sharing.iter_mut().for_each(|sharing| sharing.offer(&clause, glue, self.schedule.conflicts));
        self.add_lemma(&clause, glue);
        self.learning.clause = clause;
    }

    /// Adds a clause that follows from the problem. Its false literals come last, youngest first; of a
    /// learned clause, only the first two need be in that order.
    pub(super) fn add_lemma(&mut self, clause: &[Literal], glue: usize) {
        let reason =
            if clause.len() == 1 { Reason::None } else { Reason::Clause(self.clauses.learn(clause, glue)) };
        let trail = &mut self.trail;
        let (first, second) = (clause[0], clause.get(1).copied().unwrap_or(Literal::FALSE));
        if trail.is_false(first) {
            // A learned clause can fail at once too, if the negation of its first literal was displaced.
            self.pending = Some(trail.fail(clause.iter().copied()));
        } else if trail.is_false(second) && !trail.is_true(first) {
            Self::assert(trail, first, reason);
            let home = trail.origins[second.var()].level as usize;
            self.displaced.extend((home < trail.level()).then_some((first, home)));
        }
    }
}
