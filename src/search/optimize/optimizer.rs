//! The search for the least cost: branch and bound below the worker's guiding path alternates with core-guided search.
//!
//! The two searches help each other. Unsatisfiable cores make the bound propagate sooner (Berg,
//! Demirović and Stuckey, 2019), and a better model falsifies the terms that are heavier than the gap between the
//! bounds. The phase ends when no path is left, or when the lower bound reaches the best cost. Two more
//! searches interrupt branch and bound now and then: see `interludes`.
//!
//! Besides the problem, the solver is given the cost bound, the cores with their thresholds, and blocking clauses for
//! ties. The bound admits the models that cost as much as the best, and the cores hold in those models. Asking for a
//! cheaper model and blocking ties both depend on activation literals, the objective's guards. All workers share one
//! objective, so they number its variables alike.
//!
//! Invariant: with both activation literals false, every learned clause holds in all optimal models. So workers can
//! share clauses, and the listing of the optimal models can reuse the solvers.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::cores::CoreSearch;
use super::first_model::FirstModel;
use super::interludes::Interludes;
use super::optimum::Optimum;
use super::pace::Pace;
use super::saved_worker::SavedWorker;
use super::solvers::Solvers;
use super::turns::{Gap, Turns};
use crate::asp::{CostBound, Question, priority};
use crate::base::effort;
use crate::base::{Parameters, Statistics};
use crate::program::Lit;
use crate::sat::{Answer, ClauseKind};
use crate::search::auto::Auto;
use crate::search::below::{must_divide, search_below};
use crate::search::found::Found;
use crate::search::stable::{Complete, Node};
use crate::search::tree::Tree;

pub(crate) struct Optimizer<'a> {
    question: &'a Question,
    parameters: &'a Parameters,
    optimum: &'a Optimum,
    number: usize,
    solver: Solvers<'a>,
    /// Whether the solver follows the user's decision preferences, which it does until the first model.
    follows_preferences: bool,
    first_model: Option<FirstModel>,
    /// The best cost that this worker knows.
    best: Option<Vec<i64>>,
    best_version: u64,
    /// The gap below `best`, unless that has changed since the gap was last computed.
    gap: Option<Gap>,
    /// Whether the collection of the ties of `best` is known to be incomplete.
    has_given_up_ties: bool,
    /// Whether the solver must be given the current bounds and cores, and then begin its search again from the root.
    is_behind: bool,
    cores: CoreSearch<'a>,
    /// How many of the cores that the solver has been given were not found by this worker.
    foreign_cores: u64,
    turns: Turns,
    interludes: Interludes<'a>,
    /// Whether branch and bound collects the models that cost as much as the best. Collecting may start once the
    /// solver's number of conflicts reaches `ties_due`.
    collects_ties: bool,
    ties_due: u64,
    /// The effort that core-guided search has spent in calls with conflicts.
    core_effort: u64,
    /// The effort of branch and bound and of core-guided search in earlier runs.
    earlier_effort: u64,
}

impl<'a> Optimizer<'a> {
    pub fn new(shared: &'a Auto, optimum: &'a Optimum) -> Self {
        let question = &*shared.question;
        let (mut solver, has_best) = (Solvers::new(shared), optimum.best.poll(&mut 0).is_some());
        let preferences = shared.take_preferences().filter(|_| !has_best);
        let seeks_first_model = preferences.is_none() && !has_best;
        let first_model =
            seeks_first_model.then(|| FirstModel::new(&mut solver, &question.problem.parameters));
        optimum.configure(&mut solver);
        solver.decider.follow_preferences(preferences.as_ref());
        let (number, pace) = (optimum.register_worker(), *optimum.pace.lock());
        // Core-guided search has no turn before there is a bound.
        let resumes = number == 0 && has_best;
        let turns = if resumes { pace.turns } else { Turns::default() };
        let mut cores = CoreSearch::new(&question.problem.parameters);
        let mut interludes = Interludes::new(question, optimum, &pace, number);
        let saved = has_best.then(|| optimum.first_worker.lock().clone()).flatten();
        match saved.and_then(|saved| SavedWorker::decode(&saved)) {
            Some(saved) if resumes => {
                solver.load(saved.solvers);
                cores.resume_at(saved.stratum);
                interludes.bit_proof.resume_at(saved.branches);
            }
            Some(saved) => solver.load(saved.solvers.without_prover()),
            None if turns.is_bounding() => {}
            None => solver.change_turn(true),
        }
        if optimum.inherited.iter().next().is_some() {
            solver.follow(optimum, &optimum.snapshot());
            solver.import_lemmas(&optimum.inherited);
        }
        Self {
            question,
            parameters: &question.problem.parameters,
            optimum,
            number,
            follows_preferences: preferences.is_some(),
            first_model,
            solver,
            best: None,
            best_version: 0,
            gap: None,
            has_given_up_ties: false,
            is_behind: true,
            cores,
            turns,
            interludes,
            collects_ties: false,
            foreign_cores: 0,
            ties_due: 0,
            core_effort: pace.core_effort,
            earlier_effort: pace.effort,
        }
    }

    /// The effort of branch and bound and of core-guided search.
    fn clock(&self) -> u64 {
        (self.earlier_effort + self.solver.total_effort())
            .saturating_sub(self.interludes.neighbourhoods.effort)
    }

    fn change_turn(&mut self, gap: Gap, tree: &Tree) {
        // Dividing the search among the workers has replaced its first few decisions by the guiding path.
        let divided = tree.path().len().min(self.optimum.worker_count().ilog2() as usize) as f64;
        let depth = self.solver.take_mean_depth().or(self.interludes.depth_before.take());
        let (depth, role) = (depth.map(|depth| depth + divided), self.optimum.role_of(self.number));
        let share = self.turns.change(self.clock(), gap, depth, role, self.parameters);
        if let Some(share) = share.filter(|_| self.number == 0) {
            self.optimum.set_core_share(share);
        }
        self.solver.change_turn(!self.turns.is_bounding());
        self.is_behind = true;
    }

    /// Fetches the best cost, and switches between branch and bound and core-guided search if that is due. Returns
    /// false if the lower bound has reached the best cost.
    fn poll_bounds(&mut self, tree: &Tree) -> bool {
        if let Some(best) = self.optimum.best.poll(&mut self.best_version) {
            (self.best, self.is_behind) = (Some(best), true);
            (self.gap, self.has_given_up_ties) = (None, false);
            self.ties_due = self.solver.main().statistics().conflicts + self.parameters.tie_patience;
        }
        let Some(best) = &self.best else {
            self.first_model.iter_mut().for_each(|first| first.advance(&mut self.solver));
            return true;
        };
        if self.first_model.take().is_some_and(|first| first.finish(&mut self.solver)) {
            self.optimum.configure(&mut self.solver);
        }
        if std::mem::take(&mut self.follows_preferences) {
            self.solver.decider.follow_preferences(None);
        }
        // This runs for each call, so it waits for no lock unless the bounds have changed.
        let is_current = |gap: &Gap| {
            gap.cores >= self.optimum.core_count() && !self.optimum.is_proved.load(Ordering::Relaxed)
        };
        self.gap = self.gap.filter(is_current).or_else(|| self.optimum.gap(best));
        let Some(gap) = self.gap else {
            self.optimum.ties.lock().give_up(best);
            return false;
        };
        let collects = self.solver.main().statistics().conflicts >= self.ties_due
            && !self.has_given_up_ties
            && self.optimum.ties.try_lock().map_or(self.collects_ties, |ties| ties.is_complete(best));
        self.is_behind |=
            std::mem::replace(&mut self.collects_ties, collects) != collects && self.turns.is_bounding();
        // Another worker may have found the very core that this one is looking for, so the round begins again.
        self.is_behind |= !self.turns.is_bounding()
            && self.cores.is_searching()
            && gap.cores as u64 - self.cores.cores > self.foreign_cores;
        // Only the main solver divides. Asking the solver whose turn it is could end every turn at once.
        let divides = must_divide(self.solver.main(), self.question, tree);
        let now = self.clock();
        if self.interludes.is_running() {
            if divides {
                self.end_interlude();
            }
        } else if self.turns.is_over(now, divides, self.optimum.role_of(self.number), self.parameters) {
            self.change_turn(gap, tree);
        } else if self.turns.is_bounding() && !divides {
            self.interludes.begin_if_due(&mut self.solver, now, best, gap, self.turns.depth);
        }
        true
    }

    fn end_interlude(&mut self) {
        self.interludes.end(&mut self.solver);
        self.is_behind = true;
    }

    fn search_interlude(&mut self, limit: u64) -> Answer {
        let best = self.best.as_deref().expect("an interlude starts from a model");
        let has_model = self.interludes.search(&mut self.solver, best, limit);
        self.is_behind |= !self.interludes.is_running();
        if has_model { Answer::Model } else { Answer::Paused }
    }

    /// Continues core-guided search, and moves it to a prover once it has proved hard.
    fn search_cores(&mut self, limit: u64) -> Answer {
        let (effort, conflicts) = (self.solver.effort(), self.solver.statistics().conflicts);
        if self.optimum.worker_count() > 1 {
            self.solver.take_role(self.number);
        }
        let answer = self.cores.search(&mut self.solver, self.optimum, limit);
        if self.solver.statistics().conflicts > conflicts {
            self.core_effort += self.solver.effort() - effort;
        }
        self.is_behind |= self.cores.is_stalled(&self.solver);
        if self.number == 0 && self.optimum.worker_count() > 1 {
            self.solver.lead(self.optimum);
        }
        if answer == Answer::Paused
            && self.solver.prover().is_none()
            && self.core_effort >= self.parameters.core_prover_effort
        {
            self.solver.make_prover(self.optimum.snapshot().var_count);
            self.is_behind = true;
        }
        answer
    }

    /// Adds a blocking clause for the current model. The clause is active only while the models that cost as much as
    /// the best are collected.
    fn block_tie(&mut self) {
        debug_assert!(self.solver.trail().is_total() && self.collects_ties);
        let choices = self.solver.assumptions().iter().copied().chain(self.solver.decisions());
        let clause: Vec<_> = choices.chain([self.optimum.tie_guard]).map(|literal| !literal).collect();
        self.solver.undo_decisions();
        self.solver.add_clause(clause, ClauseKind::Blocking);
    }

    /// Gives the solver the current cores and cost bounds, and sets it up for branch and bound or for core-guided
    /// search, whichever runs next.
    fn catch_up(&mut self) {
        self.cores.interrupt(self.optimum);
        self.interludes.interrupt();
        let snapshot = self.optimum.snapshot();
        self.foreign_cores = snapshot.version.cores as u64 - self.cores.cores;
        self.solver.follow(self.optimum, &snapshot);
        let is_on_prover = self.solver.is_provers_turn();
        let solver = &mut *self.solver;
        if let Some(best) = &self.best {
            solver.add_propagator(CostBound::new(self.optimum.given.clone(), best, priority::COSTS));
            if snapshot.version.cores > 0 {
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
            // A prover's modes choose phases of their own, which find hard models sooner.
            let is_guided = self.parameters.core_guidance && !is_on_prover;
            solver.decider.follow_model(if is_guided {
                self.optimum.guide.lock().clone()
            } else {
                Arc::default()
            });
            let open = levels.find(|(_, (level, best))| level.offset < **best);
            let terms = open.into_iter().flat_map(|(_, (level, _))| &level.terms).copied();
            let level = open.map_or(0, |(at, _)| at);
            self.cores.begin_round(level, terms.filter(|term| term.literal != guard), solver);
        }
    }
}

/// `assume` does nothing, because core-guided search runs without the guiding path. `search_below` assumes the path for
/// branch and bound.
impl Complete for Optimizer<'_> {
    fn retract(&mut self, _: &[Lit], len: usize) {
        if self.interludes.is_running() {
            self.end_interlude();
        } else if self.turns.is_bounding() {
            self.solver.retract(len);
        }
    }

    fn assume(&mut self, _: &[Lit]) {}

    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node {
        self.solver.spend(effort::CALL);
        if !self.poll_bounds(tree) {
            return Node::Closed;
        }
        self.is_behind |=
            self.number > 0 && !self.turns.is_bounding() && self.solver.adopt_template(self.optimum);
        if std::mem::take(&mut self.is_behind) {
            self.catch_up();
        }
        let limit = self.solver.effort() + self.parameters.call;
        let is_bounding = self.turns.is_bounding() && !self.interludes.is_running();
        let answer = if is_bounding {
            search_below(&mut self.solver, self.question, tree, self.follows_preferences)
        } else if self.interludes.is_running() {
            self.search_interlude(limit)
        } else {
            self.search_cores(limit)
        };
        match answer {
            // The refutation may rest on another worker's demand for less than a cost that is new to this one. The models of
            // that cost would then be missing from the ties.
            Answer::Refuted if self.optimum.best.has_changed(self.best_version) => Node::Open,
            Answer::Refuted => {
                if let Some(best) =
                    self.best.as_ref().filter(|_| !self.collects_ties && !self.has_given_up_ties)
                {
                    self.optimum.ties.lock().give_up(best);
                    self.has_given_up_ties = true;
                }
                Node::Closed
            }
            Answer::Paused => Node::Open,
            Answer::Model => {
                debug_assert!(
                    self.best.iter().all(|best| self.optimum.cost_of(self.solver.trail()) <= *best),
                    "the solver has missed the cost bound"
                );
                self.solver.emit(found);
                self.optimum.note_model(self.solver.trail());
                if is_bounding && self.collects_ties {
                    self.block_tie();
                }
                self.is_behind = true;
                Node::Interrupted
            }
        }
    }

    fn note_save(&self) {
        let is_first = self.number == 0;
        // A worker that has not seen the best model yet may still be set up for the first model.
        let solvers = (is_first && self.best.is_some()).then(|| self.solver.save()).flatten();
        let vars = self.optimum.objective().var_count();
        self.optimum
            .publish(self.number, if solvers.is_some() { Vec::new() } else { self.solver.lemmas(vars) });
        if is_first {
            let (stratum, branches) = (self.cores.stratum(), self.interludes.bit_proof.branches());
            *self.optimum.first_worker.lock() =
                solvers.map(|solvers| SavedWorker { solvers, stratum, branches }.encode());
            let Self { core_effort, turns, .. } = *self;
            *self.optimum.pace.lock() = Pace {
                effort: self.clock(),
                core_effort,
                turns,
                neighbourhoods: self.interludes.neighbourhoods.history,
            };
        }
    }

    fn effort(&self) -> u64 {
        self.solver.total_effort() + self.interludes.bit_proof.effort
    }

    fn statistics(&self) -> Statistics {
        Statistics {
            cores: self.cores.cores,
            neighbourhoods: self.interludes.neighbourhoods.count as u64,
            bit_set_nodes: self.interludes.bit_proof.nodes,
            effort: self.effort(),
            ..self.solver.total_statistics()
        }
    }
}
