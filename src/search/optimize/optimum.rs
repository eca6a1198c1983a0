//! What the workers of an optimisation share: the best model's cost above, and the cores' lower bound below.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::{Mutex, MutexGuard};

use super::ties::Ties;
use super::turns::Gap;
use crate::asp::{Costs, Objective, Question, Rewriting, Sums, add_stated_cores};
use crate::sat::{Literal, Trail, Var};
use crate::search::refinement::Refinement;
use crate::search::work::Work;

pub(crate) struct Optimum {
    pub best: Refinement<Vec<i64>>,
    /// The costs before any core, with the guard.
    pub(super) given: Arc<Costs>,
    pub(super) guard: Literal,
    pub(super) tie_guard: Literal,
    pub(super) ties: Mutex<Ties>,
    /// The value of each variable in the latest of the cheapest models.
    pub(super) guide: Mutex<Arc<[bool]>>,
    question: Arc<Question>,
    objective: Mutex<Objective>,
    snapshot: Mutex<Option<Arc<Snapshot>>>,
    workers: AtomicUsize,
}

/// The objective at one time, as a solver needs it.
pub(super) struct Snapshot {
    pub cores: usize,
    pub var_count: usize,
    pub costs: Arc<Costs>,
    pub sums: Arc<Sums>,
    pub units: Vec<Literal>,
}

impl Optimum {
    /// `wants_ties` says whether a listing will follow that can take paths over all atoms.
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
            best: Refinement::new(best),
            given: Arc::new(Objective::new(problem).costs()),
            guard: objective.guard(),
            tie_guard: objective.tie_guard(),
            question: question.clone(),
            objective: Mutex::new(objective),
            snapshot: Mutex::default(),
            workers: AtomicUsize::new(0),
        }
    }

    /// Gives a worker its number.
    pub(super) fn enrol(&self) -> usize {
        self.workers.fetch_add(1, Ordering::Relaxed)
    }

    pub(super) fn worker_count(&self) -> usize {
        self.workers.load(Ordering::Relaxed)
    }

    /// Notes the model on `trail`.
    pub(super) fn note_model(&self, trail: &Trail) {
        let problem = &*self.question.problem;
        let cost = problem.costs.iter().map(|level| level.of(|literal| trail.is_true(literal))).collect();
        let mut ties = self.ties.lock();
        if ties.note(&self.question, trail, cost) {
            let values = (0..problem.var_count).map(|var| trail.is_true(Var::new(var).literal(true)));
            *self.guide.lock() = values.collect();
        }
    }

    pub(super) fn objective(&self) -> MutexGuard<'_, Objective> {
        self.objective.lock()
    }

    pub(super) fn snapshot(&self) -> Arc<Snapshot> {
        let (mut snapshot, objective) = (self.snapshot.lock(), self.objective());
        snapshot.take_if(|snapshot| snapshot.cores != objective.core_count());
        let make = || {
            let mut units = Vec::new();
            let (costs, sums) = (Arc::new(objective.costs()), Arc::new(objective.sums(&mut units)));
            Arc::new(Snapshot {
                cores: objective.core_count(),
                var_count: objective.var_count(),
                costs,
                sums,
                units,
            })
        };
        snapshot.get_or_insert_with(make).clone()
    }

    /// `None` if `best` is proved to be the least.
    pub(super) fn gap(&self, best: &[i64]) -> Option<Gap> {
        let objective = self.objective();
        let mut gaps = objective.lower_bounds().enumerate().map(|(level, lower)| Gap {
            level,
            lower,
            upper: best[level],
        });
        gaps.find(|gap| gap.lower < gap.upper)
    }

    /// No model costs less than this, compared by priority.
    pub fn lower_bound(&self) -> Vec<i64> {
        self.objective().lower_bounds().collect()
    }

    /// A path for each optimal model, if the proof has met them all. It must be complete.
    pub fn optimal_paths(&self) -> Option<Vec<Work>> {
        self.ties.lock().paths(&self.question)
    }

    /// The cores so far, if there are any.
    pub fn rewriting(&self) -> Option<Rewriting> {
        let objective = self.objective();
        (objective.core_count() > 0).then(|| objective.store(|literal| self.question.name(literal)))
    }

    /// How far the bounds have closed, from 0 to 1. Each priority has an equal part, and within it each halving of the
    /// gap, since the last units of cost take as long as the first thousands.
    pub fn share_closed(&self, best: &[i64]) -> f64 {
        let Some(Gap { level, lower, upper }) = self.gap(best) else { return 1.0 };
        let costs = &self.question.problem.costs;
        let widest: f64 = costs[level].terms.iter().map(|term| term.weight as f64).sum();
        let gap = (upper as f64 - lower as f64).clamp(1.0, widest.max(1.0));
        (level as f64 + 1.0 - gap.ln_1p() / widest.max(1.0).ln_1p()) / costs.len() as f64
    }
}
