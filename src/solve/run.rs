//! A run, phase by phase: prove the optimum if there is one to prove, then list, count or narrow down.

use std::num::NonZeroU64;
use std::time::Instant;

use super::inspect::{Aim, Inspector, Lens, Refinement};
use super::setup::sorted;
use super::supervise::Supervisor;
use super::{Journal, Optimization, Phase, Position, Purpose, Setup};
use crate::algorithm::Plan;
use crate::auto::{self, Goal, Simd};
use crate::control::Outcome;
use crate::count::Counting;
use crate::output::{Consequences, Details, Sink, Summary};
use crate::parallel::{Courier, Driver, Equipment};
use crate::prepare::{Problem, Request, prepare};
use crate::search::{Explorer, Found, Work};
use crate::{Algorithm, Error};

/// Makes a courier, given the number of the output's first model if that is yet to come.
pub(crate) type Couriers<'a> = dyn Fn(Option<u64>) -> Box<dyn Courier + 'a> + Sync + 'a;
/// Makes one worker's explorer.
pub(crate) type Explorers<'a> = dyn Fn() -> Box<dyn Explorer + 'a> + Sync + 'a;

/// Where the models and positions of a run go.
pub(crate) struct Delivery<'d, 'k> {
    pub couriers: Option<&'d Couriers<'d>>,
    /// Whether the couriers leave bytes for the sink.
    pub streams: bool,
    /// Whether the models that lead to the optimum are delivered before the optimal ones.
    pub approaches: bool,
    /// Whether each estimate of the consequences is a model, and not just the final one.
    pub estimates: bool,
    pub sink: Sink<'k>,
    pub journal: Option<&'k mut dyn Journal>,
}

impl<'k> Delivery<'_, 'k> {
    /// Delivers nothing.
    pub fn none(journal: Option<&'k mut dyn Journal>) -> Self {
        Self {
            couriers: None,
            streams: false,
            approaches: false,
            estimates: false,
            sink: Sink::none(),
            journal,
        }
    }
}

pub(crate) struct Run<'a> {
    pub setup: &'a Setup<'a>,
    /// For the paper's algorithms.
    plan: Option<Plan<'a>>,
    started: Instant,
}

impl<'a> Run<'a> {
    pub fn new(setup: &'a Setup<'a>) -> Result<Self, Error> {
        let plan = match setup.search.query.algorithm {
            Algorithm::Auto => None,
            algorithm => Some(Plan::new(&setup.search.program, &setup.lens.view, algorithm)?),
        };
        Ok(Self { setup, plan, started: Instant::now() })
    }

    /// The position before any search.
    pub fn start(&self) -> Position {
        match self.setup.optimization {
            Optimization::Optimal | Optimization::Improving => {
                Position::new(Phase::Optimize, vec![Work::root()])
            }
            Optimization::Enumerate | Optimization::Ignore => Position::new(Phase::List, vec![self.root()]),
        }
    }

    pub fn root(&self) -> Work {
        self.plan.as_ref().map_or_else(Work::root, Plan::root)
    }

    /// Whether a position from outside this process is one that this run could have come to.
    pub fn admits(&self, position: &Position) -> bool {
        let Setup { search, projection, candidates, layout, .. } = self.setup;
        let is_listing = position.phase == Phase::List;
        let is_path_atom = |atom| match projection {
            Some(atoms) if is_listing => atoms.binary_search(&atom).is_ok(),
            _ => atom < search.program.condition_atom(layout.columns),
        };
        let admits_work = match &self.plan {
            Some(plan) if is_listing => plan.admits(&position.open),
            _ => {
                position.open.iter().all(|work| work.path().is_some())
                    && Work::lits(&position.open).all(|lit| is_path_atom(lit.atom()))
            }
        };
        let optimizes = self.start().phase == Phase::Optimize;
        let admits_costs = match &position.costs {
            Some(costs) => optimizes && costs.len() == layout.priorities,
            None => position.is_done() || is_listing != optimizes,
        };
        let admits_undecided = |columns: &Vec<usize>| {
            columns.is_sorted_by(|a, b| a < b)
                && columns.iter().all(|column| candidates.binary_search(column).is_ok())
        };
        admits_costs && admits_work && position.undecided.iter().all(admits_undecided)
    }

    /// Goes on from `position` until the run is done or stopped.
    pub fn finish(&self, position: &mut Position, delivery: &mut Delivery) -> Result<Summary, Error> {
        self.optimize(position, delivery)?;
        if position.phase == Phase::List && self.setup.control.stopped().is_none() {
            self.list(position, delivery)?;
        }
        Ok(self.summary(position))
    }

    /// Like [`Self::finish`], and then saves where the run has come to.
    pub fn finish_and_save(
        &self,
        position: &mut Position,
        delivery: &mut Delivery,
    ) -> Result<Summary, Error> {
        let summary = self.finish(position, delivery)?;
        delivery.save_last(position).map(|()| summary)
    }

    /// Takes `position` through the phase of optimisation, if that is where it is.
    pub fn optimize(&self, position: &mut Position, delivery: &mut Delivery) -> Result<(), Error> {
        let Setup { search, purpose, optimization, control, .. } = self.setup;
        if position.phase != Phase::Optimize || control.stopped().is_some() {
            return Ok(());
        }
        let lens = Lens::new(&search.program, search.check || *purpose == Purpose::Inspect, true);
        let request = Request {
            cost_bound: self.setup.cost_bound(None),
            improves_costs: true,
            ..Request::new(&lens.view)
        };
        let problem = self.prepare(request, position);
        let best = Refinement::new(position.costs.clone());
        let aim = Aim::Improve(&best);
        self.drive(&lens, aim, &|| auto::explorer(&problem, aim.goal(), search.tuning), position, delivery)?;
        let is_proved = position.phase == Phase::Done(Outcome::Complete) && position.costs.is_some();
        if is_proved && *optimization == Optimization::Optimal {
            (position.phase, position.open, position.totals.closed_share) =
                (Phase::List, vec![self.root()], 0.0);
        }
        Ok(())
    }

    fn list(&self, position: &mut Position, delivery: &mut Delivery) -> Result<(), Error> {
        let Setup { search, lens, .. } = self.setup;
        let undecided = Refinement::new(position.undecided.clone());
        let aim = search.query.consequences.map_or(Aim::List, |kind| Aim::Narrow(&undecided, kind));
        let source = self.source(position);
        self.drive(lens, aim, &|| source.explorer(aim.goal()), position, delivery)?;
        if let (Some(kind), Some(undecided)) = (search.query.consequences, &position.undecided)
            && position.phase == Phase::Done(Outcome::Complete)
            && !delivery.estimates
        {
            let record = self.setup.estimate(kind, undecided, position.costs.as_deref());
            Supervisor::new(self.setup, aim, position, delivery).count_and_deliver(&record)?;
        }
        Ok(())
    }

    /// What the explorers of the phase that lists are made from.
    pub fn source(&self, position: &Position) -> Source<'_> {
        if let Some(plan) = &self.plan {
            return Source::Paper(plan);
        }
        let request = Request {
            projection: self.setup.projection.as_deref(),
            cost_bound: self.setup.cost_bound(position.costs.as_deref()),
            bound_is_optimum: position.costs.is_some(),
            counts_only: self.setup.purpose == Purpose::Count,
            ..Request::new(&self.setup.lens.view)
        };
        let tuning = auto::Tuning { trusts_shares: position.share < 1.0, ..self.setup.search.tuning };
        let problem = self.prepare(request, position);
        if request.counts_only {
            return Source::Count(Box::new(Counting::new(problem, tuning, self.setup.search.memory)));
        }
        Source::Auto(Box::new(problem), tuning)
    }

    fn prepare(&self, request: Request, position: &Position) -> Problem {
        let path_atoms = &sorted(Work::lits(&position.open).map(|lit| lit.atom()));
        prepare(&self.setup.search.program, Request { path_atoms, ..request })
    }

    /// Runs the driver over the open work of `position`.
    fn drive(
        &self,
        lens: &Lens,
        aim: Aim,
        explorers: &Explorers,
        position: &mut Position,
        delivery: &mut Delivery,
    ) -> Result<(), Error> {
        let Setup { search, pool, control, .. } = self.setup;
        let is_listing = matches!(aim, Aim::List);
        let optimum = position.costs.clone().filter(|_| position.phase == Phase::List);
        let couriers = delivery.couriers.filter(|_| is_listing);
        let opening = (!position.has_printed).then_some(position.totals.visited + 1);
        let equip = || {
            let inspector =
                Inspector::new(self.setup, lens, aim, optimum.as_deref(), is_listing && self.plan.is_some());
            Equipment {
                explorer: explorers(),
                found: Found::new(&lens.view, inspector.needs_rows()),
                screen: Box::new(inspector),
                courier: couriers.map(|couriers| couriers(opening) as _),
            }
        };
        let driver = Driver {
            pool,
            spawn: search.spawn,
            control,
            limit: search.query.limit.map(NonZeroU64::get).filter(|_| is_listing),
            streams: delivery.streams && is_listing,
            cut_interval: delivery.journal.as_ref().map(|journal| journal.interval()),
            equip: &equip,
        };
        let (open, totals) = (std::mem::take(&mut position.open), position.totals.clone());
        let mut supervisor = Supervisor::new(self.setup, aim, position, delivery);
        let ending = driver.run(open, totals, &mut supervisor)?;
        let outcome = supervisor.sated.unwrap_or(ending.outcome);
        drop(supervisor);
        if outcome.is_finished() {
            (position.phase, position.open) = (Phase::Done(outcome), Vec::new());
        } else {
            position.open = ending.open;
        }
        Ok(())
    }

    pub fn summary(&self, position: &Position) -> Summary {
        let Setup { search, control, optimization, pool, .. } = self.setup;
        let outcome = match position.phase {
            Phase::Done(outcome) => outcome,
            _ => control.stopped().unwrap_or(Outcome::Cancelled),
        };
        let is_complete = outcome == Outcome::Complete;
        let lists_optima = *optimization == Optimization::Optimal;
        let consequences =
            search.query.consequences.zip(position.undecided.as_ref()).map(|(kind, undecided)| {
                match (self.setup.bounds(kind, undecided), kind) {
                    ((sure, _), Consequences::Brave) if is_complete => (kind, sure, sure),
                    ((_, possible), Consequences::Cautious) if is_complete => (kind, possible, possible),
                    ((sure, possible), _) => (kind, sure, possible),
                }
            });
        let (first, last) = position.totals.model_times.unwrap_or((self.started, self.started));
        let kernel = search.tuning.simd.resolve().filter(|_| self.plan.is_none()).map(|simd| match simd {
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
            statistics: position.totals.statistics,
            details: Details {
                approaches: lists_optima.then_some(position.approaches),
                enumerates_costs: *optimization == Optimization::Enumerate,
                consequences,
                threads: pool.current_num_threads(),
                algorithm: search.query.algorithm.name(),
                kernel,
                total_time: control.elapsed(),
                search_time: self.started.elapsed(),
                first_model_time: first - self.started,
                closing_time: if is_complete { last.elapsed() } else { Default::default() },
            },
        }
    }
}

/// A program made ready for one algorithm.
pub(crate) enum Source<'a> {
    Auto(Box<Problem>, auto::Tuning),
    Count(Box<Counting>),
    Paper(&'a Plan<'a>),
}

impl Source<'_> {
    pub fn explorer<'e>(&'e self, goal: Goal<'e>) -> Box<dyn Explorer + 'e> {
        match self {
            Self::Auto(problem, tuning) => auto::explorer(problem, goal, *tuning),
            Self::Count(counting) => counting.explorer(),
            Self::Paper(plan) => plan.explorer(),
        }
    }
}
