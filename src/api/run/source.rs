//! Creates the explorers (the workers' search states) of each phase. The program is preprocessed once for all phases.

use std::sync::{Arc, OnceLock};

use super::position::Position;
use super::setup::Setup;
use super::task::Task;
use super::view::sorted;
use super::warm_start::WarmStart;
use crate::api::error::Error;
use crate::api::output::Consequences;
use crate::api::query::Optimization;
use crate::asp::{Asked, AtomPreferences, Preserve, Problem, Question, Request, SolverPool, prepare};
use crate::base::Team;
use crate::paper::{Algorithm, SearchSpace};
use crate::program::{Atom, Lit, Program, View};
use crate::search::Goal;
use crate::search::consequences::Candidates;
use crate::search::count::{Counting, prepare_for_count};
use crate::search::minimal::prepare_minimal;
use crate::search::optimize::{Optimum, tighten_budget};
use crate::search::{Auto, Explorer, Reporting, Work};

/// A factory for the explorers of one algorithm and one phase.
pub(crate) enum Source<'a> {
    Auto(Box<Auto>),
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

    /// Configures the explorers for estimating the sizes of subtrees. The same subtrees may be searched again later, so
    /// the solvers must add no blocking clauses.
    pub fn for_probing(mut self) -> Self {
        match &mut self {
            Self::Auto(auto) => auto.reporting = Reporting::Repeated,
            Self::Count(counting) => counting.auto.reporting = Reporting::Repeated,
            Self::Paper { .. } => {}
        }
        self
    }

    /// The fraction of the phase that is done, if the algorithm has a better measure than the shares of the closed
    /// paths.
    pub(super) fn share_done(&self) -> Option<f64> {
        if let Self::Count(counting) = self { counting.share_done() } else { None }
    }

    pub fn goal(&self) -> &Goal {
        if let Self::Auto(auto) = self { &auto.goal } else { &Goal::List }
    }
}

/// What the phases of one run share.
pub(crate) struct Sources<'a> {
    setup: &'a Setup<'a>,
    /// The translated program, if the search uses one of the paper's algorithms.
    pub space: Option<SearchSpace>,
    /// The search's program. For the paper's algorithms it includes the assumptions as constraints.
    program: Arc<Program>,
    /// The preprocessed problem for the algorithm `auto` and the literals to assume on it, or `None` if preprocessing
    /// was stopped. Computed lazily, by the first phase that needs the problem.
    problem: OnceLock<Option<(Arc<Problem>, Vec<Lit>)>>,
    solvers: Arc<SolverPool>,
}

impl<'a> Sources<'a> {
    /// Returns `None` if the run is stopped while the program is translated for one of the paper's algorithms.
    pub fn new(setup: &'a Setup<'a>) -> Result<Option<Self>, Error> {
        let (mut program, algorithm) = (setup.search.program.clone(), setup.search.query.algorithm);
        let mut space = None;
        if algorithm != Algorithm::Auto {
            program = setup.search.constrained_program()?;
            let given = program.clone();
            let made = setup.control.unless_stopped(move |_| Some(SearchSpace::new(&given, algorithm)));
            let Some(made) = made else { return Ok(None) };
            space = Some(made?);
        }
        Ok(Some(Self { setup, space, program, problem: OnceLock::new(), solvers: Arc::default() }))
    }

    /// The source for the last phase, which lists, counts or computes consequences. Returns `None` only if the run is
    /// stopped.
    pub fn for_listing(&self, position: &Position) -> Option<Source<'_>> {
        let Setup { search, costed, task, projection, control, .. } = self.setup;
        if let Some(space) = &self.space {
            let (program, view, slice) = (&*self.program, &costed.view, search.parameters.slice);
            return Some(Source::Paper { space, program, view, slice });
        }
        let counts_only = matches!(task, Task::Count { .. });
        let asked = Asked {
            view: Some(&costed.view).filter(|_| !counts_only),
            projection: projection.as_deref(),
            observed: self.observed(),
            ..self.models_sought(position)
        };
        let mut auto = self.auto(asked, position)?;
        if let &Task::Consequences { kind, .. } = task {
            let is_unread = !search.check && !costed.has_costs();
            let (value, undecided) = (kind == Consequences::Brave, position.undecided.clone());
            auto.goal =
                Goal::Differ(Arc::new(Candidates::new(value, undecided, &position.settled, is_unread)));
        }
        Some(match counts_only {
            true => {
                let reporting = if projection.is_some() { Reporting::FinalOrDropped } else { auto.reporting };
                Source::Count(Box::new(Counting::new(
                    Auto { reporting, ..auto },
                    search.memory_budget(),
                    Team::new(self.setup.team_threads(), Team::BLOCK),
                    control,
                )))
            }
            false => {
                let warm = search.warm_start.as_ref().zip(self.problem.get()?.as_ref());
                let lemmas = warm.and_then(|(warm_start, (problem, _))| warm_start.lemmas_for(problem));
                Source::Auto(Box::new(Auto { reporting: Reporting::Final, lemmas, ..auto }))
            }
        })
    }

    /// Describes the models that the last phase lists, on a separately preprocessed problem that keeps all atoms and
    /// has no added constraints against non-minimal models. Returns `None` if the run is stopped.
    pub fn plain_question(&self, position: &Position) -> Option<Question> {
        let program = self.setup.search.program.clone();
        let atoms = program.atoms_and_conditions().collect();
        let request = Request { preserve: Preserve::Atoms, atoms, ..self.request(position) };
        let problem =
            self.setup.control.unless_stopped(move |control| prepare(&program, &request, control))?;
        Some(Question::new(&Arc::new(problem), self.models_sought(position)))
    }

    fn observed(&self) -> Option<&[Atom]> {
        if let Task::Count { observed } = &self.setup.task { observed.as_deref() } else { None }
    }

    fn models_sought<'p>(&'p self, position: &'p Position) -> Asked<'p> {
        Asked {
            optimum: position.costs.as_deref(),
            rewriting: position.rewriting.as_deref(),
            targets: self.setup.targets.as_deref(),
            simd: self.setup.search.simd,
            ..Asked::default()
        }
    }

    /// The source for the phase that proves the optimum. Returns `None` only if the run is stopped.
    pub fn for_optimizing(&self, view: &View, position: &Position) -> Option<Source<'_>> {
        let mut auto = self.auto(Asked { view: Some(view), ..Asked::default() }, position)?;
        let Setup { optimization, projection, .. } = self.setup;
        let wants_ties = *optimization == Optimization::Optimal
            && projection.is_none()
            && self.setup.preferences().is_none()
            && self.space.is_none();
        let optimum =
            Optimum::new(&auto.question, position.costs.clone(), position.rewriting.as_deref(), wants_ties);
        auto.goal = Goal::Improve(Arc::new(optimum.inheriting(position.learned.as_ref())));
        Some(Source::Auto(Box::new(auto)))
    }

    fn auto(&self, asked: Asked, position: &Position) -> Option<Auto> {
        let (problem, assumptions) =
            self.problem.get_or_init(|| self.prepare_to_resume(position)).as_ref()?;
        let question = Question::new(problem, Asked { assumptions, simd: self.setup.search.simd, ..asked });
        let preferences =
            self.setup.preferences().map(|preferences| Arc::new(preferences.translate(&question.problem)));
        let mut auto =
            Auto { solvers: self.solvers.clone(), preferences: preferences.into(), ..Auto::new(question) };
        if let Some(warm_start) = &self.setup.search.warm_start {
            *auto.trial_results.get_mut() = warm_start.trial_results.inherited(&self.setup.search.parameters);
        }
        Some(auto)
    }

    /// What other runs can reuse after this one has searched samples of `position`'s work with `source`. All explorers
    /// must have been dropped, so that their solvers and learned clauses are back in the pool.
    pub fn warm_start(&self, source: &Source, position: &Position) -> Option<WarmStart> {
        let trial_results = match source {
            Source::Auto(auto) => &auto.trial_results,
            Source::Count(counting) => &counting.auto.trial_results,
            Source::Paper { .. } => return None,
        };
        // A warm start records this run's preprocessing request, so it is not made from a `Prepared`, whose problem was
        // built for a different request.
        let problem = self.problem.get()?.as_ref().filter(|_| self.setup.search.prepared.is_none())?;
        let is_listing = matches!(source, Source::Auto(auto) if matches!(auto.goal, Goal::List));
        let lemmas = is_listing.then(|| self.solvers.lemmas(problem.0.var_count)).flatten();
        Some(WarmStart::new(problem, &self.request(position), trial_results.lock().clone(), lemmas))
    }

    /// Like [`Self::prepare`]. The saved clauses of an optimisation hold only on the problem that its first run has
    /// prepared, without any paths. That problem has kept the atoms of all later paths, unless another build has made it.
    fn prepare_to_resume(&self, position: &Position) -> Option<(Arc<Problem>, Vec<Lit>)> {
        if position.learned.is_some() {
            let (problem, assumptions) = self.prepare(&Position::new(position.phase, Vec::new()))?;
            if self.request(position).atoms.iter().all(|&atom| problem.keeps(atom)) {
                return Some((problem, assumptions));
            }
        }
        self.prepare(position)
    }

    /// Preprocesses the program for all phases from `position` on, unless a warm start or a `Prepared` provides the
    /// result.
    fn prepare(&self, position: &Position) -> Option<(Arc<Problem>, Vec<Lit>)> {
        let Setup { search, targets, control, .. } = self.setup;
        let (program, request, simd) = (search.program.clone(), self.request(position), search.simd);
        let limit = search.query.limit.map_or(u64::MAX, u64::from);
        // For minimal sets, preprocessing excludes models from which a move leads to a smaller set. That is unsound
        // when optimising, since the model with the smaller set may cost more and so not be optimal.
        let targets = targets.clone().filter(|_| search.parameters.move_growth > 0 && !request.keeps_costs);
        let only_counts = matches!(self.setup.task, Task::Count { .. }) && !request.keeps_costs;
        let prepared = search.prepared.as_ref().filter(|_| targets.is_none());
        let warm = search.warm_start.as_ref().and_then(|warm_start| warm_start.serve(&request));
        warm.or_else(|| prepared?.serve(&request)).or_else(|| {
            let plain = |problem| (problem, Vec::new());
            control.unless_stopped(move |control| {
                let (problem, assumptions) = match targets {
                    Some(targets) => {
                        plain(prepare_minimal(&program, &request, (&targets, limit), simd, control)?)
                    }
                    None if only_counts => prepare_for_count(&program, &request, simd, control)?,
                    None => plain(Arc::new(prepare(&program, &request, control)?)),
                };
                Some((tighten_budget(problem, simd, control)?, assumptions))
            })
        })
    }

    fn request(&self, position: &Position) -> Request {
        let Setup { search, costed, task, projection, optimization, targets, .. } = self.setup;
        let optimizes = self.setup.optimizes();
        let cost_terms = search.program.costs().filter(|_| optimizes).flat_map(|(_, terms)| terms);
        let lits = Work::lits(&position.open)
            .chain(cost_terms.map(|term| term.lit))
            .chain(targets.iter().flatten().copied());
        let asked = projection.iter().flatten().chain(self.observed().unwrap_or_default());
        let listed = costed.view.extra_atoms().iter().chain(asked).copied();
        let rewritten = position.rewriting.iter().flat_map(|rewriting| rewriting.atoms());
        let counts = matches!(task, Task::Count { .. });
        let preserve = match projection {
            Some(_) if !optimizes => Preserve::Projection,
            // A search for minimal sets has its own preprocessing, without the simplifications for counting.
            None if counts && !optimizes && targets.is_none() => Preserve::Components,
            None if counts => Preserve::Atoms,
            _ => Preserve::Models,
        };
        Request {
            preserve,
            atoms: sorted(
                listed
                    .chain(lits.map(Lit::atom))
                    .chain(rewritten)
                    .chain(self.setup.preferences().into_iter().flat_map(AtomPreferences::atoms)),
            ),
            keeps_shown: !counts || *optimization == Optimization::Improving,
            keeps_costs: optimizes,
            assumptions: search.assumptions.clone(),
            cost_bound: self.setup.cost_bound(None).unwrap_or_default().to_vec(),
            threads: self.setup.team_threads(),
            parameters: search.parameters.clone(),
        }
    }
}
