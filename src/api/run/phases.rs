//! A run, phase by phase: prove the optimum if there is one to prove, then list, count or compute consequences.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::delivery::Delivery;
use super::filter::ModelFilter;
use super::position::{Phase, Position};
use super::setup::Setup;
use super::source::{Source, Sources};
use super::supervise::Supervisor;
use super::task::{Detail, Task};
use super::view::CostedView;
use super::warm_start::WarmStart;
use crate::api::error::Error;
use crate::api::model::Model;
use crate::api::output::{Consequences, Details, RecordLayout, Summary};
use crate::api::query::Optimization;
use crate::asp::{Question, Rewriting};
use crate::base::{Outcome, Simd};
use crate::paper::SearchSpace;
use crate::search::Goal;
use crate::search::estimate::Survey;
use crate::search::parallel::{Driver, Equipment};
use crate::search::{Found, Work};

pub(crate) struct Run<'a> {
    pub setup: &'a Setup<'a>,
    sources: Sources<'a>,
    started: Instant,
}

impl<'a> Run<'a> {
    /// Returns `None` if the run is stopped while the program is translated for one of the paper's algorithms.
    pub fn new(setup: &'a Setup<'a>) -> Result<Option<Self>, Error> {
        Ok(Sources::new(setup)?.map(|sources| Self { setup, sources, started: Instant::now() }))
    }

    /// The position before any search.
    pub fn start(&self) -> Position {
        match self.setup.optimizes() {
            true => Position::new(Phase::Optimize, vec![Work::root()]),
            false => Position::new(Phase::List, vec![self.root()]),
        }
    }

    /// The unit of work that covers the chosen algorithm's whole search space.
    pub fn root(&self) -> Work {
        self.sources.space.as_ref().map_or_else(Work::root, SearchSpace::root)
    }

    /// Validates a position that was read from a file: whether this run could have reached it.
    pub fn admits(&self, position: &Position) -> bool {
        let (Setup { search, projection, layout, .. }, candidates) = (self.setup, self.setup.candidates());
        let is_listing = position.phase == Phase::List;
        let is_path_atom = |atom| match projection {
            Some(atoms) if is_listing => atoms.binary_search(&atom).is_ok(),
            _ => atom < search.program.condition_atom(layout.columns),
        };
        let admits_work = match &self.sources.space {
            Some(space) if is_listing => space.admits(&position.open),
            _ => {
                position.open.iter().all(|work| work.path().is_some())
                    && Work::lits(&position.open).all(|lit| is_path_atom(lit.atom()))
            }
        };
        let optimizes = self.setup.optimizes();
        let admits_costs = match &position.costs {
            Some(costs) => optimizes && costs.len() == layout.priorities,
            None => position.is_done() || is_listing != optimizes,
        };
        let admits_undecided = |columns: &Vec<usize>| {
            columns.is_sorted_by(|a, b| a < b)
                && columns.iter().all(|column| candidates.binary_search(column).is_ok())
        };
        let undecided = position.undecided.as_deref().unwrap_or(candidates);
        let admits_rewriting = |rewriting: &Arc<Rewriting>| {
            optimizes
                && rewriting.levels.len() == search.program.costs().len()
                && rewriting.is_well_formed()
                && rewriting.atoms().all(|atom| atom < search.program.condition_atom(layout.columns))
        };
        let admits_best = |columns: &Vec<usize>| {
            position.phase == Phase::Optimize && columns.iter().all(|&column| column < layout.columns)
        };
        admits_costs
            && admits_work
            && position.best.iter().all(admits_best)
            && position.undecided.iter().all(admits_undecided)
            && position.settled.iter().all(|column| undecided.binary_search(column).is_ok())
            && position.settled.iter().collect::<FxHashSet<_>>().len() == position.settled.len()
            && position.rewriting.iter().all(admits_rewriting)
    }

    /// Continues from `position` until the run is done or stopped.
    pub fn finish(&self, position: &mut Position, delivery: &mut Delivery) -> Result<Summary, Error> {
        self.optimize(position, delivery)?;
        if position.phase == Phase::List && self.setup.control.stopped().is_none() {
            self.list(position, delivery)?;
        }
        Ok(self.summary(position))
    }

    /// Like [`Self::finish`], and then saves the final position.
    pub fn finish_and_save(
        &self,
        position: &mut Position,
        delivery: &mut Delivery,
    ) -> Result<Summary, Error> {
        let summary = self.finish(position, delivery)?;
        delivery.save_last(position).map(|()| summary)
    }

    /// Runs the optimisation phase until it is done or stopped. Does nothing if `position` is in another phase.
    pub fn optimize(&self, position: &mut Position, delivery: &mut Delivery) -> Result<(), Error> {
        let Setup { search, optimization, control, .. } = self.setup;
        if position.phase != Phase::Optimize || control.stopped().is_some() {
            return Ok(());
        }
        let costed =
            CostedView::new(&search.program, search.check || self.setup.detail() == Detail::Inspect, true);
        let Some(source) = self.sources.for_optimizing(&costed.view, position) else { return Ok(()) };
        self.drive(&costed, &source, position, delivery)?;
        let is_proved = position.phase == Phase::Done(Outcome::Complete) && position.costs.is_some();
        if is_proved && *optimization == Optimization::Optimal {
            let paths =
                if let Goal::Improve(optimum) = source.goal() { optimum.optimal_paths() } else { None };
            let open = paths.unwrap_or_else(|| vec![self.root()]);
            (position.phase, position.open, position.totals.closed_share) = (Phase::List, open, 0.0);
        }
        Ok(())
    }

    fn list(&self, position: &mut Position, delivery: &mut Delivery) -> Result<(), Error> {
        let Setup { task, costed, .. } = self.setup;
        debug_assert!(
            position.costs.is_some() || !self.setup.optimizes(),
            "the optimum must be proved first"
        );
        let Some(source) = self.source(position) else { return Ok(()) };
        self.drive(costed, &source, position, delivery)?;
        if let (&Task::Consequences { kind, .. }, Some(undecided)) = (task, &position.undecided)
            && position.phase == Phase::Done(Outcome::Complete)
            && !delivery.estimates
        {
            let record = self.setup.estimate(kind, undecided, position.costs.as_deref());
            Supervisor::new(self.setup, &source, position, delivery).count_and_deliver(&record)?;
        }
        Ok(())
    }

    /// The factory for the workers' search states in the last phase, or `None` if preprocessing is stopped.
    pub fn source(&self, position: &Position) -> Option<Source<'_>> {
        self.sources.for_listing(position)
    }

    /// What other runs of the same search can reuse from this one: the preprocessed problem, the best strategy and the
    /// learned clauses. `source` must have been created for `position`, and used to estimate subtree sizes.
    pub fn warm_start(&self, source: &Source, position: &Position) -> Option<WarmStart> {
        self.sources.warm_start(source, position)
    }

    /// Describes the models that the last phase lists, on a separately preprocessed problem that keeps all atoms.
    pub fn plain_question(&self, position: &Position) -> Option<Question> {
        self.sources.plain_question(position)
    }

    /// Runs the driver over the open work of `position`.
    fn drive(
        &self,
        costed: &CostedView,
        source: &Source,
        position: &mut Position,
        delivery: &mut Delivery,
    ) -> Result<(), Error> {
        let goal = source.goal();
        debug_assert!(!position.is_done(), "a finished run has no phase to drive");
        debug_assert_eq!(matches!(goal, Goal::Improve(_)), position.phase == Phase::Optimize);
        let Setup { search, pool, control, .. } = self.setup;
        let is_listing = matches!(goal, Goal::List);
        let optimum = position.costs.clone().filter(|_| position.phase == Phase::List);
        let emitters = delivery.emitters.filter(|_| is_listing);
        let opening = (!position.has_printed).then_some(position.totals.visited + 1);
        let mut minimality_question = None;
        if search.check && self.setup.targets.is_some() && position.phase == Phase::List {
            let Some(question) = self.sources.plain_question(position) else { return Ok(()) };
            minimality_question = Some(question);
        }
        let equip = || {
            let filter = ModelFilter::new(
                self.setup,
                costed,
                goal,
                optimum.as_deref(),
                is_listing && self.sources.space.is_some(),
            )
            .with_minimality_check(minimality_question.as_ref());
            Equipment {
                explorer: source.explorer(),
                found: Found::new(&costed.view, filter.needs_rows()),
                filter: Box::new(filter),
                emitter: emitters.map(|emitters| emitters(opening) as _),
            }
        };
        let survey = match (source, &self.setup.task) {
            (Source::Auto(auto), &Task::List { survey: Some(purpose), .. }) if is_listing => {
                Some(Survey::new(&**auto, &search.parameters, purpose, self.setup.threads()))
            }
            _ => None,
        };
        let driver = Driver {
            survey: survey.as_ref(),
            pool: pool.as_deref(),
            spawn: search.spawn,
            parameters: &search.parameters,
            control,
            limit: search.query.limit.map(NonZeroU64::get).filter(|_| is_listing),
            streams: delivery.streams && is_listing,
            cut_interval: delivery.journal.as_ref().map(|journal| journal.interval()),
            equip: &equip,
        };
        let (open, totals) = (std::mem::take(&mut position.open), position.totals.clone());
        let mut supervisor =
            Supervisor::new(self.setup, source, position, delivery).following(survey.as_ref());
        let ending = driver.run(open, totals, &mut supervisor)?;
        let outcome = supervisor.stop_reason.unwrap_or(ending.outcome);
        supervisor.keep(if outcome.is_finished() { Vec::new() } else { ending.open });
        drop(supervisor);
        if outcome.is_finished() {
            (position.phase, position.best) = (Phase::Done(outcome), None);
        } else if ending.has_lost_models {
            // Some models were found but neither delivered nor left in the open work, so a run that resumed from here
            // would miss them. Saving is turned off, which keeps the previous checkpoint.
            delivery.journal = None;
        }
        Ok(())
    }

    fn best(&self, position: &Position) -> Option<Model> {
        let (bits, costs) = position.best.as_ref().zip(position.costs.as_ref())?;
        let (program, layout) = (self.setup.search.program.clone(), self.setup.layout);
        let row_words = layout.row_words.max((layout.columns + program.atom_count()).div_ceil(64));
        let layout = RecordLayout { row_words, is_estimate: false, ..layout };
        Some(Model { program, layout, record: layout.record_of(bits.iter().copied(), costs) })
    }

    pub fn summary(&self, position: &Position) -> Summary {
        let Setup { search, control, optimization, .. } = self.setup;
        let outcome = match position.phase {
            Phase::Done(outcome) => outcome,
            _ => control.stopped().unwrap_or(Outcome::Cancelled),
        };
        let is_complete = outcome == Outcome::Complete;
        let lists_optima = *optimization == Optimization::Optimal;
        let settled = position.settled.len() as u64;
        let consequences =
            search.query.consequences.zip(position.undecided.as_ref()).map(|(kind, undecided)| {
                match (self.setup.bounds(kind, undecided), kind) {
                    ((sure, _), Consequences::Brave) if is_complete => (kind, sure, sure),
                    ((_, possible), Consequences::Cautious) if is_complete => (kind, possible, possible),
                    ((sure, possible), Consequences::Brave) => (kind, sure, possible - settled),
                    ((sure, possible), Consequences::Cautious) => (kind, sure.max(settled), possible),
                }
            });
        let (first, last) = position.totals.model_times.unwrap_or((self.started, self.started));
        let kernel = search.simd.resolve().filter(|_| self.sources.space.is_none()).map(|simd| match simd {
            Simd::Avx512 => "avx512",
            Simd::Avx2 => "avx2",
            _ => "portable",
        });
        Summary {
            outcome,
            models: position.totals.models(),
            checksum: position.totals.checksum,
            costs: position.costs.clone(),
            is_optimum: position.costs.is_some()
                && (is_complete || lists_optima && position.phase != Phase::Optimize),
            lower_bound: position.lower_bound.clone().filter(|_| position.phase == Phase::Optimize),
            best: self.best(position),
            statistics: position.totals.statistics,
            details: Details {
                approaches: lists_optima.then_some(position.approaches),
                enumerates_costs: *optimization == Optimization::Enumerate,
                consequences,
                threads: self.setup.threads(),
                algorithm: search.query.algorithm.name(),
                kernel,
                total_time: control.elapsed(),
                search_time: self.started.elapsed(),
                first_model_time: first - self.started,
                closing_time: if is_complete { last.elapsed() } else { Default::default() },
                ..Details::default()
            },
        }
    }
}
