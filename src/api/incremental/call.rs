//! One search of an incremental solver. Like a run, it first proves the optimum if there is one to prove, and then lists
//! models or finds consequences.
//!
//! It begins on the oracle, where it costs no preparation and a clause can be added after any model. But the parallel search
//! is far faster at long listings and hard optima. So once the call has taken a few times as long as preparing that search
//! would, it moves there. It moves back for good if a clause is added.

use std::sync::Arc;
use std::time::Duration;

use super::background::Background;
use super::records::{self, Candidates};
use crate::api::batches::Batch;
use crate::api::error::Error;
use crate::api::model::Model;
use crate::api::output::{Consequences, Summary};
use crate::api::query::Optimization;
use crate::api::run::{preferences, projected_atoms};
use crate::api::search::Search;
use crate::base::{Control, Outcome, POLL, Parameters, Statistics, has_bit};
use crate::paper::Algorithm;
use crate::program::{Atom, Lit, WeightedLit};
use crate::sat::Answer;
use crate::search::incremental::{Listing, Narrowing, Oracle};

/// Consequences stay on the oracle this many times as long as other searches, since they take several models at any rate.
const NARROWING_PATIENCE: u64 = 8;

enum Stage {
    /// Branch and bound.
    Optimizing,
    Listing(Box<Listing>),
    Narrowing(Narrowing),
    Background(Box<Background>),
    Done(Outcome),
}

/// Which models a call delivers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Delivered {
    /// None. The call only finds out whether there is a model.
    Nothing,
    Models,
    /// Also the improving models that lead to the optimal ones.
    WithApproaches,
}

pub(super) struct Call {
    search: Search,
    control: Control,
    optimization: Optimization,
    delivered: Delivered,
    /// `None` if only the parallel search can answer the call.
    oracle: Option<Oracle>,
    projection: Option<Vec<Atom>>,
    stage: Stage,
    /// The model that is delivered next.
    arrived: Option<Batch>,
    /// How many models count towards the limit.
    models: u64,
    best: Option<Model>,
    is_optimum: bool,
    has_found_model: bool,
    /// The oracle's effort at which the call moves to the background. `None` if it stays.
    moves_at: Option<u64>,
    /// The indices of the assumptions that leave no model, if the oracle has refuted them.
    core: Option<Vec<usize>>,
    /// The oracle's counters when the call began, and those of the finished background search.
    counters: (Statistics, Statistics),
}

impl Search {
    /// Whether an incremental solver answers a search with these options without preparing the program again.
    #[doc(hidden)]
    pub fn suits_incremental_solver(&self) -> bool {
        self.query.algorithm == Algorithm::Auto
            && self.query.sets.is_none()
            && !self.check
            && self.simd.resolve().is_some()
    }
}

impl Call {
    pub fn new(search: Search, control: Control, delivered: Delivered, oracle: Option<Oracle>) -> Self {
        let (projection, arrived, models, best, is_optimum, has_found_model, moves_at, core) =
            Default::default();
        let mut call = Self {
            optimization: search.effective_optimization(search.query.sets.is_some()),
            counters: (
                oracle.as_ref().map_or_else(Statistics::default, |it| *it.solver().statistics()),
                Statistics::default(),
            ),
            stage: Stage::Optimizing,
            search,
            control,
            delivered,
            oracle,
            projection,
            arrived,
            models,
            best,
            is_optimum,
            has_found_model,
            moves_at,
            core,
        };
        match call.oracle.take() {
            Some(mut oracle) => {
                call.begin(&mut oracle);
                call.oracle = Some(oracle);
            }
            None => call.stage = Stage::Background(Box::new(Background::start(call.search.clone(), None))),
        }
        call
    }

    pub fn oracle(&self) -> Option<&Oracle> {
        self.oracle.as_ref()
    }

    pub fn into_oracle(self) -> Option<Oracle> {
        self.oracle
    }

    fn begin(&mut self, oracle: &mut Oracle) {
        let Search { program, query, assumptions, externals, .. } = &self.search;
        let lists = query.consequences.is_none();
        self.projection = query.projection.filter(|_| lists).map(|mode| projected_atoms(&self.search, mode));
        let preferences = lists.then(|| preferences(&self.search, None)).flatten();
        let wants_any = self.wanted() == Some(1) && self.optimization == Optimization::Ignore && lists;
        if wants_any && preferences.is_none() && oracle.has_model_of(assumptions) {
            self.take_model(oracle);
            return;
        }
        oracle.begin_question(&assumptions[..*externals], &assumptions[*externals..]);
        if self.optimization != Optimization::Ignore && !query.cost_bound.is_empty() {
            oracle.bound_costs(program, &query.cost_bound);
        }
        match &preferences {
            Some(preferences) => oracle.follow(preferences),
            None if self.optimizes() => oracle.avoid_costs(program),
            None => oracle.repeat_decisions(),
        }
        if !self.optimizes() {
            self.stage = self.last_stage(oracle);
        }
        self.moves_at = Some(oracle.solver().effort() + self.patience());
    }

    fn optimizes(&self) -> bool {
        matches!(self.optimization, Optimization::Optimal | Optimization::Improving)
    }

    /// How many more models are wanted, if there is a limit.
    fn wanted(&self) -> Option<u64> {
        self.search.query.limit.map(|limit| limit.get() - self.models)
    }

    fn patience(&self) -> u64 {
        let Parameters { incremental_effort, incremental_passes, .. } = *self.search.parameters;
        let patience = incremental_effort + incremental_passes * self.search.program.bulk() as u64;
        patience * if self.search.query.consequences.is_some() { NARROWING_PATIENCE } else { 1 }
    }

    /// The value that a candidate has in a model that decides it.
    fn witness_value(&self) -> bool {
        self.search.query.consequences == Some(Consequences::Brave)
    }

    fn last_stage(&self, oracle: &mut Oracle) -> Stage {
        if self.search.query.consequences.is_none() {
            return Stage::Listing(Box::new(Listing::new(self.projection.clone())));
        }
        let candidates = Candidates::of(&self.search);
        let witnesses =
            candidates.literals(&oracle.growing).map(|literal| literal.signed(self.witness_value()));
        Stage::Narrowing(Narrowing::new(witnesses.collect(), oracle))
    }

    fn best_costs(&self) -> Option<Vec<i64>> {
        self.best.as_ref().map(|best| best.costs().collect())
    }

    /// Searches until a model has arrived or the call has ended, for about `time` at most. Returns whether either is so.
    pub fn wait(&mut self, time: Duration) -> Result<bool, Error> {
        let start = self.control.elapsed();
        while self.arrived.is_none() && !matches!(self.stage, Stage::Done(_)) {
            let spent = self.control.elapsed() - start;
            if let Stage::Background(background) = &mut self.stage {
                if background.wait(time.saturating_sub(spent).min(POLL)) {
                    let next = background.next();
                    self.take_from_background(next)?;
                }
            } else if let Some(outcome) = self.control.stopped() {
                self.stage = Stage::Done(outcome);
            } else {
                let mut oracle = self.oracle.take().expect("a call without an oracle is in the background");
                let advanced = self.advance(&mut oracle);
                self.oracle = Some(oracle);
                advanced?;
            }
            if spent >= time {
                break;
            }
        }
        Ok(self.arrived.is_some() || matches!(self.stage, Stage::Done(_)))
    }

    /// The model that has arrived, if any.
    pub fn take(&mut self) -> Option<Batch> {
        self.arrived.take()
    }

    /// The next model of a listing in the background, if taking it involves no other thread.
    pub fn take_buffered(&mut self) -> Result<Option<Batch>, Error> {
        // The last wanted model ends the background search, which waits for its threads.
        let goes_on = self.wanted() != Some(1) && self.search.query.consequences.is_none();
        if let Stage::Background(background) = &mut self.stage
            && goes_on
            && self.arrived.is_none()
            && background.has_untaken()
        {
            let next = background.next();
            self.take_from_background(next)?;
            return Ok(self.take());
        }
        Ok(None)
    }

    fn advance(&mut self, oracle: &mut Oracle) -> Result<(), Error> {
        // One thread finds a first model as fast here, and what it learns is kept.
        let is_due = self.moves_at.is_some_and(|effort| oracle.solver().effort() >= effort);
        if is_due && (self.has_found_model || self.search.thread_count() > 1) {
            return self.move_to_background(oracle);
        }
        let answer = match &mut self.stage {
            Stage::Listing(listing) => listing.advance(oracle),
            Stage::Narrowing(narrowing) => narrowing.advance(oracle),
            _ => oracle.solve(),
        };
        let has_model =
            answer == Answer::Model || matches!(&self.stage, Stage::Narrowing(it) if it.has_model());
        if has_model && !std::mem::replace(&mut self.has_found_model, true) {
            self.moves_at = self.moves_at.map(|_| oracle.solver().effort() + self.patience());
        }
        match (answer, &self.stage) {
            (Answer::Paused, _) => {}
            (Answer::Model, _) => self.take_model(oracle),
            (Answer::Refuted, _) if !self.has_found_model => {
                let assumed = self.search.assumptions[self.search.externals..].iter();
                self.core = Some(oracle.failed_among(assumed.map(|&lit| oracle.growing.meaning(lit))));
                self.stage = Stage::Done(Outcome::Complete);
            }
            (Answer::Refuted, Stage::Optimizing) => self.end_optimizing(oracle),
            (Answer::Refuted, Stage::Narrowing(narrowing)) if narrowing.has_model() => {
                let (candidates, value) = (Candidates::of(&self.search), self.witness_value());
                let flags = candidates
                    .literals(&oracle.growing)
                    .map(|it| narrowing.has_witness(it.signed(value)) == value);
                let record = self.consequences(&candidates, oracle, flags);
                self.deliver(record);
                self.stage = Stage::Done(Outcome::Complete);
            }
            (Answer::Refuted, _) => self.stage = Stage::Done(Outcome::Complete),
        }
        Ok(())
    }

    fn consequences(
        &self,
        candidates: &Candidates,
        oracle: &Oracle,
        flags: impl Iterator<Item = bool>,
    ) -> Batch {
        let costs = self.best_costs().unwrap_or_default();
        Batch::of(candidates.record(&self.search.program, &oracle.growing, flags, &costs), false)
    }

    /// Delivers the oracle's model.
    fn take_model(&mut self, oracle: &mut Oracle) {
        let program = &self.search.program;
        self.has_found_model = true;
        let is_last = matches!(&self.stage, Stage::Listing(listing) if listing.is_exhausted(oracle));
        if self.delivered == Delivered::Nothing {
            self.count_model();
        } else {
            let has_costs = self.optimization != Optimization::Ignore;
            let costs = if has_costs { records::costs(program, &oracle.growing) } else { Vec::new() };
            let is_approach = self.optimizes() && !self.is_optimum;
            self.deliver(Batch::of(records::model(program, &oracle.growing, &costs), is_approach));
            if is_approach {
                self.demand_better(oracle);
            }
        }
        if is_last {
            self.stage = Stage::Done(Outcome::Complete);
        }
    }

    fn demand_better(&self, oracle: &mut Oracle) {
        if let Some(mut most) = self.best_costs() {
            most.iter_mut().rev().take(1).for_each(|last| *last -= 1);
            oracle.bound_costs(&self.search.program, &most);
        }
    }

    /// Admits exactly the optimal models.
    fn admit_optimum(&self, oracle: &mut Oracle) {
        oracle.unbound_costs();
        self.best_costs().into_iter().for_each(|optimum| oracle.bound_costs(&self.search.program, &optimum));
    }

    fn end_optimizing(&mut self, oracle: &mut Oracle) {
        self.is_optimum = true;
        self.stage = match self.optimization {
            Optimization::Improving => Stage::Done(Outcome::Complete),
            _ => {
                self.admit_optimum(oracle);
                self.last_stage(oracle)
            }
        };
    }

    fn count_model(&mut self) {
        self.models += 1;
        if self.wanted() == Some(0) {
            self.stage = Stage::Done(Outcome::Limit);
        }
    }

    fn deliver(&mut self, batch: Batch) {
        let counts = !batch.is_approach() || self.optimization == Optimization::Improving;
        if batch.is_approach() {
            self.best = Some(batch.model(0));
        }
        if counts {
            self.count_model();
        }
        let is_wanted =
            self.delivered == Delivered::WithApproaches || counts && self.delivered == Delivered::Models;
        self.arrived = is_wanted.then_some(batch);
    }

    fn move_to_background(&mut self, oracle: &mut Oracle) -> Result<(), Error> {
        // The search must not stop at the limit, since an added clause may rule out models that it has counted.
        let limit = u64::from(self.wanted() == Some(1) && !self.optimizes());
        let mut search = Search { listener: None, ..self.search.clone() }.limit(limit);
        if self.is_optimum {
            search = search
                .optimization(Optimization::Enumerate)
                .cost_bound(&self.best_costs().unwrap_or_default());
        }
        if search.query.consequences.is_some() {
            for atom in Candidates::of(&search).atoms {
                Arc::make_mut(&mut search.program).add_shown("", &[atom.positive()])?;
            }
        }
        let open = match std::mem::replace(&mut self.stage, Stage::Optimizing) {
            Stage::Listing(listing) => Some(listing.into_units(oracle)),
            _ => None,
        };
        (self.stage, self.moves_at) = (Stage::Background(Box::new(Background::start(search, open))), None);
        Ok(())
    }

    fn take_from_background(&mut self, next: Result<Option<Batch>, Error>) -> Result<(), Error> {
        let Some(batch) = next.inspect_err(|_| self.stage = Stage::Done(Outcome::Cancelled))? else {
            let Stage::Background(background) = &self.stage else {
                unreachable!("the call is in the background")
            };
            let Summary { outcome, is_optimum, statistics, .. } = *background.summary();
            (self.is_optimum, self.counters.1) = (self.is_optimum || is_optimum, statistics);
            self.stage = Stage::Done(outcome);
            return Ok(());
        };
        self.has_found_model = true;
        self.is_optimum |= self.optimizes() && !batch.is_approach();
        if batch.is_approach() {
            if self.best_costs().is_none_or(|best| batch.costs(0).lt(best)) {
                self.deliver(batch);
            }
        } else if let Some(oracle) = self.oracle.as_ref().filter(|_| self.search.query.consequences.is_some())
        {
            let (candidates, found) = (Candidates::of(&self.search), batch.model(0));
            let columns = candidates.statements.iter().copied().chain(self.search.program.shown().len()..);
            let record =
                self.consequences(&candidates, oracle, columns.map(|column| has_bit(&found.record, column)));
            self.deliver(record);
            self.stage = Stage::Done(Outcome::Complete);
        } else {
            self.deliver(batch);
        }
        Ok(())
    }

    /// Makes all later models of the call satisfy one of `lits`.
    pub fn add_clause(&mut self, lits: &[Lit]) -> Result<(), Error> {
        if matches!(self.stage, Stage::Done(_)) {
            return Ok(());
        }
        let Some(mut oracle) = self.oracle.take() else {
            return Err(Error::Options(
                "a clause cannot be added to a search for minimal or preferred sets, with a check, or by another algorithm\n\
                 help: add a constraint, and solve again".into(),
            ));
        };
        let returned = self.return_to(&mut oracle);
        let literals = Vec::from_iter(lits.iter().map(|&lit| oracle.growing.meaning(lit)));
        oracle.add_clause(literals.into_iter());
        self.oracle = Some(oracle);
        returned
    }

    /// Makes the call go on with the `oracle` alone, which is left ready for a new clause.
    fn return_to(&mut self, oracle: &mut Oracle) -> Result<(), Error> {
        self.moves_at = None;
        self.stage = match std::mem::replace(&mut self.stage, Stage::Done(Outcome::Cancelled)) {
            Stage::Listing(mut listing) => {
                listing.settle(oracle);
                Stage::Listing(listing)
            }
            Stage::Background(_) if self.optimizes() && !self.is_optimum => {
                self.demand_better(oracle);
                Stage::Optimizing
            }
            Stage::Background(background) if self.search.query.consequences.is_none() => {
                let units = background.into_units(self.projection.as_deref())?;
                if self.is_optimum {
                    self.admit_optimum(oracle);
                }
                Stage::Listing(Box::new(Listing::of(units, self.projection.clone())))
            }
            Stage::Background(_) | Stage::Narrowing(_) => {
                oracle.forget_witnesses();
                self.last_stage(oracle)
            }
            stage => stage,
        };
        Ok(())
    }

    /// The assumptions that leave no model, if the call has found none.
    pub fn core(&self) -> Option<Vec<Lit>> {
        let assumed = &self.search.assumptions[self.search.externals..];
        let is_refuted = !self.has_found_model && matches!(self.stage, Stage::Done(Outcome::Complete));
        let chosen = |core: &Vec<usize>| core.iter().map(|&index| assumed[index]).collect();
        is_refuted.then(|| self.core.as_ref().map_or_else(|| assumed.to_vec(), chosen))
    }

    /// The summary, once the call has ended and its last model has been taken.
    pub fn summary(&self) -> Option<Summary> {
        let (&Stage::Done(outcome), None) = (&self.stage, &self.arrived) else { return None };
        let (before, mut statistics) = self.counters;
        if let Some(oracle) = &self.oracle {
            let spent = oracle
                .solver()
                .statistics()
                .rows()
                .zip(before.rows())
                .map(|((_, now), (_, then))| now - then);
            statistics.rows_mut().zip(spent).for_each(|((_, counter), spent)| *counter += spent);
        }
        let is_unproved = self.optimizes() && !self.is_optimum && outcome != Outcome::Complete;
        let lowest = |(_, terms): (i32, &[WeightedLit])| terms.iter().map(|term| term.weight.min(0)).sum();
        let lower_bound = || {
            self.control
                .progress()
                .lower_bound
                .unwrap_or_else(|| self.search.program.costs().map(lowest).collect())
        };
        Some(Summary {
            models: self.models.into(),
            costs: self.best_costs(),
            is_optimum: self.is_optimum,
            lower_bound: is_unproved.then(lower_bound),
            best: self.best.clone().filter(|_| is_unproved),
            statistics,
            ..Summary::unstarted(outcome, self.control.elapsed())
        })
    }
}
