//! What the workers of one phase of `auto` share.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::goal::Goal;
use super::list::TrialResults;
use crate::asp::{Lease, Question, SolverPool};
use crate::sat::{Exchange, Lemmas, Preferences, Solver};

/// What becomes of the models that an explorer finds. That decides whether its solver may rule them out from then on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reporting {
    /// Each is reported for good.
    Final,
    /// Or else the explorer is dropped. Its solver then shares nothing, and serves no other.
    FinalOrDropped,
    /// The same work may be searched again.
    Repeated,
}

pub(crate) struct Auto {
    pub question: Arc<Question>,
    pub goal: Goal,
    /// The solvers of earlier phases.
    pub solvers: Arc<SolverPool>,
    pub reporting: Reporting,
    /// What the first model should be like. The first explorer takes it.
    pub preferences: Mutex<Option<Arc<Preferences>>>,
    pub exchange: Arc<Exchange>,
    /// What another run has learned about the same question.
    pub lemmas: Option<Arc<Lemmas>>,
    /// What the trials of all workers have shown.
    pub trial_results: Mutex<TrialResults>,
    /// The solvers that gauge pieces for the survey. A worker needs one for a small part of its time, so a few serve all.
    pub gauges: Mutex<Vec<Solver>>,
    /// The sums that they look at.
    pub tightest_sums: OnceLock<Vec<usize>>,
}

impl Auto {
    /// Lists all models, with new solvers.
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

    /// Has `solver` follow the advice, if it is the first to ask. Returns whether it does.
    pub(super) fn pass_preferences(&self, solver: &mut Solver) -> bool {
        self.preferences
            .lock()
            .take()
            .inspect(|preferences| solver.decider.follow_preferences(Some(preferences)))
            .is_some()
    }

    /// A solver for one explorer.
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
