//! The results of one run that other runs of the same search can reuse: the prepared problem, the best strategy from
//! the trials, and the learned clauses.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::asp::{Preserve, Problem, Request};
use crate::program::{Atom, Lit};
use crate::sat::Lemmas;
use crate::search::list::TrialResults;

#[derive(Serialize, Deserialize)]
pub(crate) struct WarmStart {
    pub problem: Arc<Problem>,
    /// The literals to assume on `problem`, each as its atom's index and its sign.
    assumptions: Vec<(usize, bool)>,
    /// What preprocessing was asked to preserve, and whether it kept the output statements and the costs.
    kept: (Preserve, bool, bool),
    pub(super) trial_results: TrialResults,
    lemmas: Option<Arc<Lemmas>>,
}

fn kept_by(request: &Request) -> (Preserve, bool, bool) {
    (request.preserve, request.keeps_shown, request.keeps_costs)
}

impl WarmStart {
    pub(super) fn new(
        (problem, assumptions): &(Arc<Problem>, Vec<Lit>),
        request: &Request,
        trial_results: TrialResults,
        lemmas: Option<Lemmas>,
    ) -> Self {
        let assumptions = assumptions.iter().map(|lit| (lit.atom().index(), lit.is_positive())).collect();
        Self {
            problem: problem.clone(),
            assumptions,
            kept: kept_by(request),
            trial_results,
            lemmas: lemmas.map(Arc::new),
        }
    }

    /// The stored learned clauses, if they were learned on `problem`. They are valid only for listing its models.
    pub(super) fn lemmas_for(&self, problem: &Arc<Problem>) -> Option<Arc<Lemmas>> {
        self.lemmas.clone().filter(|_| Arc::ptr_eq(problem, &self.problem))
    }

    /// The problem and its assumptions, or `None` if `request` needs different preprocessing. `request` must be for the
    /// same program and query.
    pub(super) fn serve(&self, request: &Request) -> Option<(Arc<Problem>, Vec<Lit>)> {
        let fits = self.kept == kept_by(request)
            && request.parameters == self.problem.parameters
            && request.atoms.iter().all(|&atom| self.problem.keeps(atom));
        let assumptions = self.assumptions.iter().map(|&(atom, sign)| Lit::new(Atom::new(atom), sign));
        fits.then(|| (self.problem.clone(), assumptions.collect()))
    }
}
