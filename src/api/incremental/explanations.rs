//! Why there is no model: the conflicts and the repairs among the assumptions of a search.

use std::sync::Arc;
use std::time::Duration;

use super::solver::IncrementalSolver;
use crate::api::error::Error;
use crate::api::search::Search;
use crate::base::{Control, Progress, Stage};
use crate::sat::Answer;
use crate::search::incremental::{Conflicts, Oracle, Repairs};

enum Finder {
    Conflicts(Box<Conflicts>),
    Repairs(Repairs),
}

/// A search for conflicts or repairs, for a caller that cannot hold a borrow. It has the solver's oracle until it is
/// [ended](Self::end).
#[doc(hidden)]
pub struct Explanation {
    oracle: Oracle,
    finder: Finder,
    control: Control,
    /// How many sets have been found, and how many are wanted.
    found: u64,
    limit: u64,
    /// Whether the search has a set that has not been taken, or has ended without one.
    arrived: Option<Answer>,
}

impl Explanation {
    /// Starts to look for the `repairs` of the assumptions of `search`, or else for the conflicts.
    pub fn start(solver: &mut IncrementalSolver, search: &Search, repairs: bool) -> Result<Self, Error> {
        if !Arc::ptr_eq(&search.program, solver.program()) {
            return Err(Error::Options(
                "the search is not of this solver's program as it is now\n\
                 help: get the assumptions from `literal` first, and then the search from `search`"
                    .into(),
            ));
        }
        let control = search.control.clone().unwrap_or_default();
        let mut oracle = solver.take_oracle(search, &control).ok_or(Error::Stopped)?;
        let (externals, assumptions) = search.assumptions.split_at(search.externals);
        oracle.begin_question(externals, &[]);
        let literals = assumptions.iter().map(|&lit| oracle.growing.meaning(lit)).collect();
        let finder = match repairs {
            true => Finder::Repairs(Repairs::new(literals, &mut oracle)),
            false => Finder::Conflicts(Box::new(Conflicts::new(literals, &oracle))),
        };
        let limit = search.query.limit.map_or(u64::MAX, u64::from);
        Ok(Self { oracle, finder, control, found: 0, limit, arrived: None })
    }

    /// Searches for about `time`. Returns whether a set or the end has come.
    pub fn wait(&mut self, time: Duration) -> Result<bool, Error> {
        let start = self.control.elapsed();
        while self.arrived.is_none() {
            self.control
                .proceed()
                .ok_or(Error::Stopped)
                .inspect_err(|_| self.arrived = Some(Answer::Refuted))?;
            let answer = match &mut self.finder {
                Finder::Conflicts(conflicts) => conflicts.advance(&mut self.oracle),
                Finder::Repairs(repairs) => repairs.advance(&mut self.oracle),
            };
            self.arrived = (answer != Answer::Paused).then_some(answer);
            if self.control.elapsed() - start >= time {
                break;
            }
        }
        Ok(self.arrived.is_some())
    }

    /// The next set, or `None` at the end.
    pub fn next_set(&mut self) -> Result<Option<Vec<usize>>, Error> {
        self.wait(Duration::MAX)?;
        if self.arrived != Some(Answer::Model) {
            return Ok(None);
        }
        self.found += 1;
        self.arrived = (self.found == self.limit).then_some(Answer::Refuted);
        self.control.publish(Progress {
            stage: Stage::Searching,
            models: self.found.into(),
            ..Progress::default()
        });
        Ok(Some(match &self.finder {
            Finder::Conflicts(conflicts) => conflicts.found().to_vec(),
            Finder::Repairs(repairs) => repairs.found().to_vec(),
        }))
    }

    /// Gives `solver`, which must not have been used meanwhile, what has been learned.
    pub fn end(self, solver: &mut IncrementalSolver) {
        solver.return_oracle(self.oracle);
    }
}

impl IncrementalSolver {
    /// The *conflicts* among the assumptions of `search`: the subsets that leave no model, and from which none can be dropped.
    /// Each is a list of ascending indices into the assumptions, in the order in which those were given.
    ///
    /// There is no conflict if the assumptions have a model, and only the empty one if there is no model whatever is assumed.
    /// `search` must come from [`search`](Self::search). Of its options, only the [`limit`](Search::limit) and the
    /// [`control`](Search::control) apply. A stop gives [`Error::Stopped`] as the last item.
    pub fn conflicts(&mut self, search: &Search) -> Explanations<'_> {
        Explanations { explanation: Explanation::start(self, search, false).map_err(Some), solver: self }
    }

    /// The *repairs*: the minimal subsets of the assumptions to give up, so that there is a model. The only repair is the
    /// empty one if the assumptions have a model, and there is none if there is no model whatever is assumed. See
    /// [`conflicts`](Self::conflicts) for the rest.
    pub fn repairs(&mut self, search: &Search) -> Explanations<'_> {
        Explanations { explanation: Explanation::start(self, search, true).map_err(Some), solver: self }
    }
}

/// An iterator over conflicts or repairs. It is returned by [`IncrementalSolver::conflicts`] and
/// [`IncrementalSolver::repairs`].
#[must_use = "the search advances only while sets are taken"]
pub struct Explanations<'s> {
    solver: &'s mut IncrementalSolver,
    /// The search, or why it could not start unless that has been returned.
    explanation: Result<Explanation, Option<Error>>,
}

impl Iterator for Explanations<'_> {
    type Item = Result<Vec<usize>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.explanation {
            Ok(explanation) => explanation.next_set().transpose(),
            Err(error) => error.take().map(Err),
        }
    }
}

impl Drop for Explanations<'_> {
    fn drop(&mut self) {
        if let Ok(explanation) = std::mem::replace(&mut self.explanation, Err(None)) {
            explanation.end(self.solver);
        }
    }
}

impl std::fmt::Debug for Explanations<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Explanations").finish_non_exhaustive()
    }
}
