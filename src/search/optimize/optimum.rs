//! What the workers of an optimisation share: the best model's cost as upper bound, and the lower bound from
//! unsatisfiable cores.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};

use super::learned::{Learned, hash_of};
use super::pace::Pace;
use super::ties::Ties;
use super::turns::{Gap, Role};
use crate::asp::{
    Costs, Objective, Question, Rewriting, Version, WeightConstraints, add_stated_cores, priority,
};
use crate::sat::{ClauseKind, Lemmas, Literal, Solver, Trail};
use crate::search::refinement::Refinement;
use crate::search::templates::{Latest, ProverTemplate};
use crate::search::work::Work;

pub(crate) struct Optimum {
    pub best: Refinement<Vec<i64>>,
    /// The costs before any core has rewritten them, plus a cost of 1 for `guard`, the activation literal that demands
    /// a cheaper model.
    pub(super) given: Arc<Costs>,
    pub(super) guard: Literal,
    pub(super) tie_guard: Literal,
    pub(super) ties: Mutex<Ties>,
    /// The value of each variable in the most recent model of the best cost.
    pub(super) guide: Mutex<Arc<[bool]>>,
    /// Whether a search outside the guiding paths has proved that no model is cheaper than the best.
    pub(super) is_proved: AtomicBool,
    question: Arc<Question>,
    objective: Mutex<Objective>,
    /// The objective's number of cores, which workers poll without its lock. A stale value only delays them.
    cores: AtomicUsize,
    pub(super) template: Latest<CoreTemplate>,
    snapshot: Mutex<Option<Arc<Snapshot>>>,
    workers: AtomicUsize,
    /// The bits of the share of all effort that the first worker wants for cores. It guards no other data.
    core_share: AtomicU64,
    /// The learned clauses of the checkpoint that the run has resumed from.
    pub inherited: Lemmas,
    /// The first worker's encoded [`SavedWorker`](super::saved_worker::SavedWorker) when the open work was last saved, by
    /// this run or an earlier one.
    pub first_worker: Mutex<Option<String>>,
    /// The first worker's pace when the open work was last saved, by this run or the one before.
    pub(super) pace: Mutex<Pace>,
    problem_hash: OnceLock<String>,
    /// By the number of a worker: what its solvers had learned when the open work was last saved, unless they are saved
    /// whole.
    published: Mutex<BTreeMap<usize, Vec<Lemmas>>>,
}

/// The objective at one point in time, in the form that a solver needs.
pub(super) struct Snapshot {
    pub version: Version,
    pub var_count: usize,
    pub costs: Arc<Costs>,
}

/// The first worker's prover, which has the cores up to `given` and room for an objective of `var_limit` variables.
pub(super) struct CoreTemplate {
    pub prover: ProverTemplate,
    pub given: Version,
    pub var_limit: usize,
}

impl Optimum {
    /// With `wants_ties`, the search collects the models of the best cost. That helps only if a listing of the optimal
    /// models follows, and if its paths may contain any atom.
    pub fn new(
        question: &Arc<Question>,
        best: Option<Vec<i64>>,
        rewriting: Option<&Rewriting>,
        wants_ties: bool,
    ) -> Self {
        let problem = &*question.problem;
        let most_ties = if wants_ties { problem.parameters.most_ties } else { 0 };
        let mut objective = Objective::resume(problem, rewriting);
        if rewriting.is_none() && problem.parameters.stated_cores {
            add_stated_cores(&mut objective, problem);
        }
        Self {
            ties: Mutex::new(Ties::new(question, best.clone(), most_ties)),
            guide: Mutex::default(),
            is_proved: AtomicBool::new(false),
            best: Refinement::new(best),
            given: Arc::new(Objective::new(problem).costs()),
            guard: objective.guard(),
            tie_guard: objective.tie_guard(),
            question: question.clone(),
            cores: AtomicUsize::new(objective.core_count()),
            template: Latest::default(),
            objective: Mutex::new(objective),
            snapshot: Mutex::default(),
            workers: AtomicUsize::new(0),
            core_share: AtomicU64::new(0),
            inherited: Lemmas::default(),
            first_worker: Mutex::default(),
            pace: Mutex::new(Pace::new(&problem.parameters)),
            problem_hash: OnceLock::new(),
            published: Mutex::default(),
        }
    }

    /// Starts the workers from the clauses that were saved with the cost and the cores that this optimum was made from.
    pub fn inheriting(self, learned: Option<&Learned>) -> Self {
        let (problem, var_count) = (&self.question.problem, self.objective().var_count());
        let restored = learned.and_then(|learned| Some((learned, learned.restore(problem, var_count)?)));
        let Some((learned, inherited)) = restored else { return self };
        self.first_worker.lock().clone_from(&learned.first_worker);
        *self.guide.lock() = learned.guide(problem.var_count);
        learned.pace.into_iter().for_each(|pace| *self.pace.lock() = pace);
        Self { inherited, ..self }
    }

    pub(super) fn publish(&self, worker: usize, lemmas: Vec<Lemmas>) {
        self.published.lock().insert(worker, lemmas);
    }

    /// The learned clauses to save with the best cost `saved`. There are none if the workers know a cheaper model, since
    /// a resumed run could then miss that model.
    pub fn learned(&self, saved: Option<&[i64]>) -> Option<Learned> {
        let published = self.published.lock();
        let lemmas = published.values().flatten().chain(published.is_empty().then_some(&self.inherited));
        let first_worker = self.first_worker.lock().clone();
        let is_worthwhile =
            first_worker.is_some() || lemmas.clone().any(|lemmas| lemmas.iter().next().is_some());
        (is_worthwhile && self.best.poll(&mut 0).as_deref() == saved).then(|| {
            let (problem, guards) = (&self.question.problem, [self.guard, self.tie_guard]);
            Learned::new(
                self.problem_hash.get_or_init(|| hash_of(problem)),
                problem.parameters.saved_literals,
                lemmas,
                guards,
            )
            .with(&self.guide.lock(), *self.pace.lock(), first_worker)
        })
    }

    /// Sets the options and phases with which `solver` searches for cheap models and for cores.
    pub(super) fn configure(&self, solver: &mut Solver) {
        let problem = &self.question.problem;
        solver.options.restart_interval = problem.parameters.cost_restart_interval;
        // Branch and bound already alternates with core-guided search. Alternating between the solver's focused and
        // stable modes as well has shown no gain.
        solver.change_modes(false);
        let terms = problem.costs.iter().rev().flat_map(|level| &level.terms);
        terms.for_each(|term| solver.decider.prefer(!term.literal));
    }

    /// Registers a worker, and returns its number.
    pub(super) fn register_worker(&self) -> usize {
        self.workers.fetch_add(1, Ordering::Relaxed)
    }

    pub(super) fn worker_count(&self) -> usize {
        self.workers.load(Ordering::Relaxed)
    }

    pub(super) fn role_of(&self, worker: usize) -> Role {
        Role::new(worker, self.worker_count(), f64::from_bits(self.core_share.load(Ordering::Relaxed)))
    }

    pub(super) fn set_core_share(&self, share: f64) {
        self.core_share.store(share.to_bits(), Ordering::Relaxed);
    }

    pub(super) fn cost_of(&self, model: &Trail) -> Vec<i64> {
        debug_assert!(model.is_total());
        self.question.problem.costs.iter().map(|level| level.of(|literal| model.is_true(literal))).collect()
    }

    /// Records the model on `trail` as one of the best so far, and saves its values as phases for decisions, unless a
    /// cheaper model is known.
    pub(super) fn note_model(&self, trail: &Trail) {
        let cost = self.cost_of(trail);
        let mut ties = self.ties.lock();
        if ties.note(&self.question, trail, cost) {
            self.guide_by(trail);
        }
    }

    /// Saves the values of the model on `trail` as phases for decisions, and as the centre of the neighbourhoods.
    pub(super) fn guide_by(&self, trail: &Trail) {
        *self.guide.lock() = trail.values(self.question.problem.var_count).collect();
    }

    pub(super) fn objective(&self) -> MutexGuard<'_, Objective> {
        self.objective.lock()
    }

    pub(super) fn core_count(&self) -> usize {
        self.cores.load(Ordering::Relaxed)
    }

    /// Adds a `core` of priority `level`. Returns whether it has raised the lower bound, and the objective.
    pub(super) fn add_core(&self, level: usize, core: &[Literal]) -> (bool, MutexGuard<'_, Objective>) {
        let mut objective = self.objective();
        let is_new = objective.add_core(level, core, 1);
        self.cores.store(objective.core_count(), Ordering::Relaxed);
        (is_new, objective)
    }

    pub(super) fn snapshot(&self) -> Arc<Snapshot> {
        let (mut snapshot, objective) = (self.snapshot.lock(), self.objective());
        snapshot.take_if(|snapshot| snapshot.version != objective.version());
        let make = || {
            let costs = Arc::new(objective.costs());
            Arc::new(Snapshot { version: objective.version(), var_count: objective.var_count(), costs })
        };
        snapshot.get_or_insert_with(make).clone()
    }

    /// Gives `solver` the cores of `snapshot` and their thresholds, and retracts its assumptions. The solver has those up
    /// to the version `given`, which is updated.
    pub(super) fn give_cores(&self, solver: &mut Solver, given: &mut Version, snapshot: &Snapshot) {
        solver.retract(0);
        solver.grow(snapshot.var_count);
        let mut units = Vec::new();
        let sums =
            self.objective().sums(std::mem::replace(given, snapshot.version), snapshot.version, &mut units);
        units.into_iter().for_each(|unit| solver.add_clause([unit], ClauseKind::Given));
        WeightConstraints::extend(solver, &sums, priority::ADDED_WEIGHTS);
    }

    /// The first priority at which the lower bound is below `best`. `None` if `best` is proved optimal.
    pub(super) fn gap(&self, best: &[i64]) -> Option<Gap> {
        let objective = self.objective();
        let mut gaps = objective.lower_bounds().enumerate().map(|(level, lower)| Gap {
            level,
            lower,
            upper: best[level],
            cores: objective.core_count(),
        });
        gaps.find(|gap| gap.lower < gap.upper).filter(|_| !self.is_proved.load(Ordering::Acquire))
    }

    /// The lower bound on the cost of any model, compared lexicographically by priority.
    pub fn lower_bound(&self) -> Vec<i64> {
        self.objective().lower_bounds().collect()
    }

    /// A path for each optimal model, if the optimisation has collected them all. The optimisation must have finished.
    pub fn optimal_paths(&self) -> Option<Vec<Work>> {
        self.ties.lock().paths(&self.question)
    }

    /// The objective as the cores so far have rewritten it, if there are any.
    pub fn rewriting(&self) -> Option<Rewriting> {
        let objective = self.objective();
        (objective.core_count() > 0)
            .then(|| objective.store(&self.question.problem, |literal| self.question.name(literal)))
    }

    /// How far the bounds have converged, from 0 to 1. Each priority has an equal part. Within a priority, each halving
    /// of the gap counts the same, since closing the last few units of the gap takes as long as the first thousands.
    pub fn share_closed(&self, best: &[i64]) -> f64 {
        let Some(Gap { level, lower, upper, .. }) = self.gap(best) else { return 1.0 };
        let costs = &self.question.problem.costs;
        let widest: f64 = costs[level].terms.iter().map(|term| term.weight as f64).sum();
        let gap = (upper as f64 - lower as f64).clamp(1.0, widest.max(1.0));
        (level as f64 + 1.0 - gap.ln_1p() / widest.max(1.0).ln_1p()) / costs.len() as f64
    }
}
