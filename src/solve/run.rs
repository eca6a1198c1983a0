//! A run, phase by phase: prove the optimum if there is one to prove, then list, count or narrow down.

use std::num::NonZeroU64;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::inspect::{Inspector, Lens};
use super::setup::sorted;
use super::supervise::Supervisor;
use super::{Journal, Optimization, Phase, Position, Purpose, Setup};
use crate::algorithm::SearchSpace;
use crate::auto::{Auto, Goal, Refinement};
use crate::bitsets::Simd;
use crate::control::Outcome;
use crate::count::Counting;
use crate::output::{Consequences, Details, Sink, Summary};
use crate::parallel::{Courier, Driver, Equipment};
use crate::prepare::{Asked, Problem, Question, Request, prepare};
use crate::program::{Lit, Program, View};
use crate::propagators::SolverPool;
use crate::search::{Explorer, Found, Work};
use crate::{Algorithm, Error};

/// Makes a courier, given the number of the output's first model if that is yet to come.
pub(crate) type Couriers<'a> = dyn Fn(Option<u64>) -> Box<dyn Courier + 'a> + Sync + 'a;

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
    space: Option<SearchSpace>,
    /// For `auto`, made by the first phase that needs it, with the literals that are assumed on top of it.
    problem: OnceLock<Option<(Arc<Problem>, Vec<Lit>)>>,
    solvers: Arc<SolverPool>,
    started: Instant,
}

impl<'a> Run<'a> {
    /// Fails with [`Error::Stopped`] if it is stopped during a long translation.
    pub fn new(setup: &'a Setup<'a>) -> Result<Self, Error> {
        let (program, algorithm) = (setup.search.program.clone(), setup.search.query.algorithm);
        let space = match algorithm {
            Algorithm::Auto => None,
            _ => {
                let space =
                    setup.control.unless_stopped(move |_| Some(SearchSpace::new(&program, algorithm)));
                Some(space.ok_or(Error::Stopped)??)
            }
        };
        Ok(Self { setup, space, problem: OnceLock::new(), solvers: Arc::default(), started: Instant::now() })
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
        self.space.as_ref().map_or_else(Work::root, SearchSpace::root)
    }

    /// Whether a position from outside this process is one that this run could have come to.
    pub fn admits(&self, position: &Position) -> bool {
        let Setup { search, projection, candidates, layout, .. } = self.setup;
        let is_listing = position.phase == Phase::List;
        let is_path_atom = |atom| match projection {
            Some(atoms) if is_listing => atoms.binary_search(&atom).is_ok(),
            _ => atom < search.program.condition_atom(layout.columns),
        };
        let admits_work = match &self.space {
            Some(space) if is_listing => space.admits(&position.open),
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
        let asked = Asked { view: Some(&lens.view), ..Asked::default() };
        let Some(auto) = self.auto(asked, Goal::Improve(Refinement::new(position.costs.clone())), position)
        else {
            return Ok(());
        };
        self.drive(&lens, &Source::Auto(auto), position, delivery)?;
        let is_proved = position.phase == Phase::Done(Outcome::Complete) && position.costs.is_some();
        if is_proved && *optimization == Optimization::Optimal {
            (position.phase, position.open, position.totals.closed_share) =
                (Phase::List, vec![self.root()], 0.0);
        }
        Ok(())
    }

    fn list(&self, position: &mut Position, delivery: &mut Delivery) -> Result<(), Error> {
        let Setup { search, lens, .. } = self.setup;
        let Some(source) = self.source(position) else { return Ok(()) };
        self.drive(lens, &source, position, delivery)?;
        if let (Some(kind), Some(undecided)) = (search.query.consequences, &position.undecided)
            && position.phase == Phase::Done(Outcome::Complete)
            && !delivery.estimates
        {
            let record = self.setup.estimate(kind, undecided, position.costs.as_deref());
            Supervisor::new(self.setup, source.goal(), position, delivery).count_and_deliver(&record)?;
        }
        Ok(())
    }

    /// What the explorers of the phase that lists are made from, unless the run is stopped first.
    pub fn source(&self, position: &Position) -> Option<Source<'_>> {
        let Setup { search, lens, purpose, projection, control, .. } = self.setup;
        if let Some(space) = &self.space {
            let (program, view, slice) = (&*search.program, &lens.view, search.parameters.slice);
            return Some(Source::Paper { space, program, view, slice });
        }
        let counts_only = *purpose == Purpose::Count;
        let asked = Asked {
            view: Some(&lens.view).filter(|_| !counts_only),
            projection: projection.as_deref(),
            optimum: position.costs.as_deref(),
            ..Asked::default()
        };
        let goal = search.query.consequences.map_or(Goal::List, |kind| {
            Goal::Differ(Refinement::new(position.undecided.clone()), kind == Consequences::Brave)
        });
        let auto = self.auto(asked, goal, position)?;
        Some(match counts_only {
            true => Source::Count(Box::new(Counting::new(auto, search.memory, control))),
            false => Source::Auto(auto),
        })
    }

    fn auto(&self, asked: Asked, goal: Goal, position: &Position) -> Option<Auto> {
        let (problem, assumptions) = self.problem.get_or_init(|| self.prepare(position)).as_ref()?;
        Some(Auto {
            goal,
            solvers: self.solvers.clone(),
            simd: self.setup.search.simd,
            trusts_shares: position.share < 1.0,
            ..Auto::new(Question::new(problem, Asked { assumptions, ..asked }))
        })
    }

    /// Prepares the program for all phases from `position` on, unless the search has come with that done.
    fn prepare(&self, position: &Position) -> Option<(Arc<Problem>, Vec<Lit>)> {
        let Setup { search, lens, purpose, projection, optimization, control, .. } = self.setup;
        let optimizes = matches!(optimization, Optimization::Optimal | Optimization::Improving);
        let cost_terms = search.program.costs().filter(|_| optimizes).flat_map(|(_, terms)| terms);
        let lits = Work::lits(&position.open).chain(cost_terms.map(|term| term.lit));
        let listed = lens.view.extra_atoms().iter().chain(projection.iter().flatten()).copied();
        let request = Request {
            atoms: sorted(listed.chain(lits.map(Lit::atom))),
            shown: *purpose != Purpose::Count || *optimization == Optimization::Improving,
            costs: optimizes,
            cost_bound: self.setup.cost_bound(None).unwrap_or_default().to_vec(),
            parameters: search.parameters.clone(),
        };
        let program = search.program.clone();
        search.prepared.as_ref().and_then(|prepared| prepared.serve(&program, &request)).or_else(|| {
            let problem = control.unless_stopped(move |control| prepare(&program, &request, control))?;
            Some((Arc::new(problem), Vec::new()))
        })
    }

    /// Runs the driver over the open work of `position`.
    fn drive(
        &self,
        lens: &Lens,
        source: &Source,
        position: &mut Position,
        delivery: &mut Delivery,
    ) -> Result<(), Error> {
        let goal = source.goal();
        let Setup { search, pool, control, .. } = self.setup;
        let is_listing = matches!(goal, Goal::List);
        let optimum = position.costs.clone().filter(|_| position.phase == Phase::List);
        let couriers = delivery.couriers.filter(|_| is_listing);
        let opening = (!position.has_printed).then_some(position.totals.visited + 1);
        let equip = || {
            let inspector = Inspector::new(
                self.setup,
                lens,
                goal,
                optimum.as_deref(),
                is_listing && self.space.is_some(),
            );
            Equipment {
                explorer: source.explorer(),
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
        let mut supervisor = Supervisor::new(self.setup, goal, position, delivery);
        let ending = driver.run(open, totals, &mut supervisor)?;
        let outcome = supervisor.stop_reason.unwrap_or(ending.outcome);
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
        let kernel = search.simd.resolve().filter(|_| self.space.is_none()).map(|simd| match simd {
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
    Auto(Auto),
    Count(Box<Counting>),
    Paper { space: &'a SearchSpace, program: &'a Program, view: &'a View, slice: u64 },
}

impl Source<'_> {
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        match self {
            Self::Auto(auto) => auto.explorer(),
            Self::Count(counting) => counting.explorer(),
            Self::Paper { space, program, view, slice } => space.explorer(program, view, *slice),
        }
    }

    fn goal(&self) -> &Goal {
        if let Self::Auto(auto) = self { &auto.goal } else { &Goal::List }
    }
}
