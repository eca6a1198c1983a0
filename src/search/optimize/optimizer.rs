//! `complete` for the least cost: branch and bound below the worker's path takes turns with core-guided search.
//!
//! Both run on one solver, and help each other. Cores make the bound propagate sooner (Berg, Demirović and Stuckey,
//! 2019), and a better model fixes the terms that the gap has no room for. The phase ends when no path is left, or when
//! the lower bound meets the best cost.
//!
//! Invariant: the solver's bound admits the models that are as cheap as the best. Only branch and bound asks for a
//! cheaper one, by activating the guard. So all that is learned holds for the optimal models.

use std::sync::Arc;

use super::cores::CoreSearch;
use super::optimum::{Optimum, Snapshot};
use super::turns::{Gap, Turns};
use crate::asp::{CostBound, Lease, Question, WeightConstraints, priority};
use crate::base::effort;
use crate::base::{Parameters, Statistics};
use crate::program::Lit;
use crate::sat::{Answer, ClauseKind};
use crate::search::auto::Auto;
use crate::search::below::{must_divide, search_below, statistics_of};
use crate::search::found::Found;
use crate::search::observer::Observer;
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

pub(crate) struct Optimizer<'a> {
    question: &'a Question,
    parameters: &'a Parameters,
    optimum: &'a Optimum,
    number: usize,
    solver: Lease<'a>,
    /// Whether it follows the advice, which it does up to the first model.
    follows_preferences: bool,
    observer: Observer,
    /// What the solver knows of the bounds.
    best: Option<Vec<i64>>,
    best_version: u64,
    snapshot: Option<Arc<Snapshot>>,
    /// Whether it has to hear of them anew, and then to take up its turn from the start.
    is_behind: bool,
    cores: CoreSearch<'a>,
    turns: Turns<'a>,
    /// Whether branch and bound collects the models that are as cheap as the best, and the conflict from which it may.
    collects_ties: bool,
    ties_due: u64,
}

impl<'a> Optimizer<'a> {
    pub fn new(shared: &'a Auto, optimum: &'a Optimum) -> Self {
        let question = &*shared.question;
        let mut solver = shared.solver();
        solver.options.restart_interval = question.problem.parameters.cost_restart_interval;
        let terms = question.problem.costs.iter().rev().flat_map(|level| &level.terms);
        terms.for_each(|term| solver.decider.prefer(!term.literal));
        Self {
            question,
            parameters: &question.problem.parameters,
            optimum,
            number: optimum.enrol(),
            follows_preferences: shared.pass_preferences(&mut solver),
            solver,
            observer: Observer::default(),
            best: None,
            best_version: 0,
            snapshot: None,
            is_behind: true,
            cores: CoreSearch::new(&question.problem.parameters),
            turns: Turns::new(&question.problem.parameters),
            collects_ties: false,
            ties_due: 0,
        }
    }

    fn change_turn(&mut self, gap: Gap) {
        let depth = self.solver.take_mean_depth();
        self.turns.change(self.solver.effort(), gap, depth, self.number, self.optimum.worker_count());
        self.solver.retract(0);
        self.solver.decider.swap();
        self.is_behind = true;
    }

    /// Hears of the best model, and sees what is due. Returns false if the lower bound has met its cost.
    fn follow(&mut self, tree: &Tree) -> bool {
        if let Some(best) = self.optimum.best.poll(&mut self.best_version) {
            (self.best, self.is_behind) = (Some(best), true);
            self.ties_due = self.solver.statistics().conflicts + self.parameters.tie_patience;
        }
        let Some(best) = &self.best else { return true };
        if std::mem::take(&mut self.follows_preferences) {
            self.solver.decider.follow_preferences(None);
        }
        let Some(gap) = self.optimum.gap(best) else {
            self.optimum.ties.lock().give_up(best);
            return false;
        };
        let collects =
            self.solver.statistics().conflicts >= self.ties_due && self.optimum.ties.lock().is_whole(best);
        self.is_behind |=
            std::mem::replace(&mut self.collects_ties, collects) != collects && self.turns.is_bounding();
        if self.turns.is_over(self.solver.effort(), must_divide(&self.solver, self.question, tree)) {
            self.change_turn(gap);
        }
        true
    }

    /// Rules out the current model, for as long as ties are collected.
    fn block_tie(&mut self) {
        let choices = self.solver.assumptions().iter().copied().chain(self.solver.decisions());
        let clause: Vec<_> = choices.chain([self.optimum.tie_guard]).map(|literal| !literal).collect();
        self.solver.undo_decisions();
        self.solver.add_clause(clause, ClauseKind::Blocking);
    }

    /// Tells the solver of the bounds, and puts it at the start of its turn.
    fn catch_up(&mut self) {
        self.cores.interrupt(self.optimum);
        let (solver, snapshot) = (&mut *self.solver, self.optimum.snapshot());
        solver.retract(0);
        if self.snapshot.replace(snapshot.clone()).is_none_or(|known| known.cores != snapshot.cores) {
            solver.grow(snapshot.var_count);
            snapshot.units.iter().for_each(|&unit| solver.add_clause([unit], ClauseKind::Given));
            if let Some(sums) = WeightConstraints::new(&snapshot.sums, priority::ADDED_WEIGHTS) {
                solver.add_propagator(sums);
            }
            solver.spend(effort::VISIT * (snapshot.var_count + snapshot.sums.terms.items().len()) as u64);
        }
        if let Some(best) = &self.best {
            solver.add_propagator(CostBound::new(self.optimum.given.clone(), best, priority::COSTS));
            if snapshot.cores > 0 {
                solver.add_propagator(CostBound::new(
                    snapshot.costs.clone(),
                    best,
                    priority::REWRITTEN_COSTS,
                ));
            }
        }
        let (guard, is_bounding) = (self.optimum.guard, self.turns.is_bounding());
        solver.options.finds_failed = !is_bounding;
        solver.activate([if is_bounding && self.collects_ties {
            self.optimum.tie_guard
        } else {
            guard.signed(is_bounding)
        }]);
        let mut levels = snapshot.costs.levels.iter().zip(self.best.iter().flatten()).enumerate();
        if !is_bounding {
            if self.parameters.core_guidance {
                solver.decider.follow_model(self.optimum.guide.lock().clone());
            }
            let open = levels.find(|(_, (level, best))| level.offset < **best);
            let terms = open.into_iter().flat_map(|(_, (level, _))| &level.terms).copied();
            let level = open.map_or(0, |(at, _)| at);
            self.cores.begin_round(level, terms.filter(|term| term.literal != guard), solver);
        }
    }
}

/// The solver hears of the path only when it is bounding.
impl Complete for Optimizer<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        if self.turns.is_bounding() {
            self.solver.retract(len);
        }
    }

    fn assume(&mut self, _: &[Lit]) {}

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.solver.spend(effort::CALL);
        if !self.follow(tree) {
            return Node::Closed;
        }
        if std::mem::take(&mut self.is_behind) {
            self.catch_up();
        }
        let limit = self.solver.effort() + self.parameters.call;
        let answer = match self.turns.is_bounding() {
            true => search_below(&mut self.solver, self.question, tree, self.follows_preferences),
            false => self.cores.search(&mut self.solver, self.optimum, limit),
        };
        match answer {
            Answer::Refuted => {
                if let Some(best) = self.best.as_ref().filter(|_| !self.collects_ties) {
                    self.optimum.ties.lock().give_up(best);
                }
                Node::Closed
            }
            Answer::Paused => Node::Open,
            Answer::Model => {
                self.observer.emit(self.question, &mut self.solver, found);
                self.optimum.note_model(self.solver.trail());
                if self.turns.is_bounding() && self.collects_ties {
                    self.block_tie();
                }
                self.is_behind = true;
                Node::Interrupted
            }
        }
    }

    fn effort(&self) -> u64 {
        self.solver.effort()
    }

    fn statistics(&self) -> Statistics {
        Statistics { cores: self.cores.cores, ..statistics_of(&self.solver) }
    }
}
