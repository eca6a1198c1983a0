//! The questions to an [`IncrementalSolver`] whose answers are models.

use std::sync::Arc;
use std::time::Duration;

use super::call::{Call, Delivered};
use super::solver::IncrementalSolver;
use crate::api::batches::Batch;
use crate::api::error::Error;
use crate::api::model::Model;
use crate::api::output::Summary;
use crate::api::query::{Optimization, Query};
use crate::api::search::Search;
use crate::program::{Lit, ProgramError};

impl IncrementalSolver {
    /// Whether there is a model in which all of `assumptions` hold.
    pub fn satisfiable(&mut self, assumptions: &[Lit]) -> Result<bool, Error> {
        self.start_check(self.search().assume(assumptions)?);
        self.wait(Duration::MAX)?;
        self.summary().and_then(|summary| summary.is_satisfiable()).ok_or(Error::Stopped)
    }

    /// Runs `search`, which should come from [`search`](Self::search), and returns an iterator over its models.
    ///
    /// The program is prepared again if it has changed since the search was made, and for minimal, maximal or preferred
    /// sets, a [`check`](Search::check), or another algorithm than `auto`.
    ///
    /// ```
    /// use stablemate::{IncrementalSolver, Program};
    ///
    /// let mut solver = IncrementalSolver::new("1 {barn; hall; tent} 1. {band; cake}.".parse::<Program>()?);
    /// let venues = [solver.literal("barn")?, solver.literal("hall")?, solver.literal("tent")?];
    /// let (mut answers, mut seen) = (solver.solve(&solver.search()), 0);
    /// while let Some(model) = answers.next().transpose()? {
    ///     let venue = venues.iter().find(|venue| model.contains(venue.atom())).unwrap();
    ///     answers.add_clause(&[!*venue])?;
    ///     seen += 1;
    /// }
    /// assert_eq!(seen, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&mut self, search: &Search) -> Answers<'_> {
        self.start(search.clone(), false);
        Answers(self)
    }

    /// Like [`solve`](Self::solve), for a caller that cannot hold a borrow. With `approaches`, the improving models come
    /// before the optimal ones.
    #[doc(hidden)]
    pub fn start(&mut self, search: Search, approaches: bool) {
        self.start_call(search, if approaches { Delivered::WithApproaches } else { Delivered::Models });
    }

    /// Starts to find out whether the assumptions of `search` have a model, whatever its costs. No model is delivered.
    #[doc(hidden)]
    pub fn start_check(&mut self, search: Search) {
        let query = Query { optimization: Optimization::Ignore, ..Query::default() };
        self.start_call(Search { query, domain: None, signs: None, ..search }.limit(1), Delivered::Nothing);
    }

    fn start_call(&mut self, search: Search, delivered: Delivered) {
        self.end_call();
        let control = search.control.clone().unwrap_or_default();
        let is_own = Arc::ptr_eq(&search.program, self.program()) && search.suits_incremental_solver();
        let oracle = is_own.then(|| self.take_oracle(&search, &control)).flatten();
        self.call = Some(Call::new(search, control, delivered, oracle));
    }

    /// Continues the search that was started last for about `time`. Returns whether a model or the end has come.
    #[doc(hidden)]
    pub fn wait(&mut self, time: Duration) -> Result<bool, Error> {
        self.call.as_mut().map_or(Ok(true), |call| call.wait(time))
    }

    /// The next model, as a batch of one, or `None` at the end.
    #[doc(hidden)]
    pub fn next_batch(&mut self) -> Result<Option<Batch>, Error> {
        self.wait(Duration::MAX)?;
        Ok(self.call.as_mut().and_then(Call::take))
    }

    /// The next model, if it is at hand without any search or wait.
    #[doc(hidden)]
    pub fn buffered_batch(&mut self) -> Result<Option<Batch>, Error> {
        self.call.as_mut().map_or(Ok(None), Call::take_buffered)
    }

    /// See [`Answers::add_clause`].
    #[doc(hidden)]
    pub fn add_clause(&mut self, lits: &[Lit]) -> Result<(), Error> {
        if let Some(unknown) = lits.iter().find(|lit| lit.atom().index() >= self.program().atom_count()) {
            return Err(ProgramError::UnknownAtom(unknown.atom()).into());
        }
        self.call.as_mut().map_or(Ok(()), |call| call.add_clause(lits))
    }

    /// Assumptions of the last search that leave no model, if it has found that there is none. They are often few, but need
    /// not be minimal, unlike [`conflicts`](Self::conflicts). The values of externals are not among them.
    pub fn core(&self) -> Option<Vec<Lit>> {
        self.call.as_ref()?.core()
    }

    /// See [`Answers::summary`].
    #[doc(hidden)]
    pub fn summary(&self) -> Option<Summary> {
        self.call.as_ref()?.summary()
    }
}

/// An iterator over the models of a search. It is returned by [`IncrementalSolver::solve`].
#[derive(Debug)]
#[must_use = "the search advances only while models are taken"]
pub struct Answers<'s>(&'s mut IncrementalSolver);

impl Answers<'_> {
    /// Makes one of `lits` hold in each further model of this search.
    pub fn add_clause(&mut self, lits: &[Lit]) -> Result<(), Error> {
        self.0.add_clause(lits)
    }

    /// The summary of the search, without a checksum. Returns `None` until the last model has been taken.
    pub fn summary(&self) -> Option<Summary> {
        self.0.summary()
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Model, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next_batch().transpose().map(|batch| Ok(batch?.model(0)))
    }
}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        if self.summary().is_none() {
            self.0.end_call();
        }
    }
}
