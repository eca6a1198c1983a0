//! What the workers share during one phase of the default algorithm, `auto`.
//!
//! The workers' solvers exchange learned clauses, and return to a pool for later phases. A learned clause follows from
//! everything that its solver was given, which is more than the problem: a listing adds blocking clauses, an
//! optimisation adds cost bounds and cores, and the search for consequences demands a model that decides a new
//! candidate. Sharing is sound because no guiding path is ever given as a constraint, and each addition rules out only
//! models that no worker and no later phase still wants. `list`, `optimize` and `consequences` say why, and
//! [`Reporting`] covers the cases in which a model that was found may be wanted again.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::goal::Goal;
use super::list::TrialResults;
use crate::asp::{Lease, Question, SolverPool};
use crate::sat::{Exchange, Lemmas, Preferences, Solver};

/// Whether a model that a worker has found may be wanted again. If so, its solver must add no blocking clause for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reporting {
    /// Each model found is reported and never wanted again. Solvers may add blocking clauses, and still share learned
    /// clauses and be reused.
    Final,
    /// Each model found is reported, unless the worker's search is discarded and repeated. The solver may add blocking
    /// clauses, but shares no clauses and is never reused.
    FinalOrDropped,
    /// The same work may be searched again, so solvers add no blocking clauses.
    Repeated,
}

pub(crate) struct Auto {
    pub question: Arc<Question>,
    pub goal: Goal,
    /// The idle solvers of the run, including those of earlier phases.
    pub solvers: Arc<SolverPool>,
    pub reporting: Reporting,
    /// The decision preferences that lead to the first model. Only the first solver to ask gets them.
    pub preferences: Mutex<Option<Arc<Preferences>>>,
    pub exchange: Arc<Exchange>,
    /// Clauses that another run has learned on the same problem and options. None depends on a blocking clause.
    pub lemmas: Option<Arc<Lemmas>>,
    /// The results of all workers' trials, which compare search strategies.
    pub trial_results: Mutex<TrialResults>,
    /// The idle solvers that propagate paths for the survey, which predicts a subtree's size from its open variables. A
    /// worker needs such a solver only briefly, so a few serve all workers.
    pub gauges: Mutex<Vec<Solver>>,
    /// The indices of the weight constraints that the survey takes into account when it predicts a subtree's size.
    pub tightest_sums: OnceLock<Vec<usize>>,
}

impl Auto {
    /// The shared state for listing all models, with new solvers and no blocking clauses.
    pub fn new(question: Question) -> Self {
        Self {
            trial_results: Mutex::new(TrialResults::new(&question.problem.parameters)),
            question: Arc::new(question),
            goal: Goal::List,
            solvers: Arc::default(),
            reporting: Reporting::Repeated,
            preferences: Mutex::default(),
            exchange: Arc::default(),
            lemmas: None,
            gauges: Mutex::default(),
            tightest_sums: OnceLock::new(),
        }
    }

    /// The decision preferences, unless there are none or another worker has taken them.
    pub(super) fn take_preferences(&self) -> Option<Arc<Preferences>> {
        self.preferences.lock().take()
    }

    /// A solver for one explorer. It comes from the pool and shares learned clauses, unless `reporting` forbids that.
    pub(super) fn solver(&self) -> Lease<'_> {
        if self.reporting == Reporting::FinalOrDropped {
            return Lease::private(&self.question);
        }
        let mut solver = self.solvers.lease(&self.question);
        if let Some(lemmas) = self.lemmas.as_ref().filter(|_| solver.clauses_added() == 0) {
            solver.import_lemmas(lemmas);
        }
        solver.share_through(&self.exchange);
        solver
    }
}
