//! Prints the models of each step of a program, in one document, as clasp does.

use std::time::Duration;

use super::solver::IncrementalSolver;
use crate::api::error::Error;
use crate::api::output::{Destination, Format, Sink, Style, Summary};
use crate::api::run::{Detail, Run, Setup};
use crate::api::search::Search;
use crate::base::Outcome;
use crate::program::Lit;
use crate::program::input::Step;

impl IncrementalSolver {
    /// Adds each of `steps`, and writes the models that the search from `configure` then finds. `next` gives each step, and
    /// then why there are no more. The summary is that of the last step, with the totals of all.
    #[doc(hidden)]
    pub fn write_steps<E: From<Error>>(
        &mut self,
        mut next: impl FnMut() -> Result<Result<Step, Outcome>, E>,
        configure: impl Fn(&mut Self, Vec<Lit>) -> Result<Search, E>,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, E> {
        if style.format == Format::Csv {
            let message = "the steps of a program show different atoms, so they fit no one table\nhelp: use --format jsonl";
            return Err(Error::Options(message.into()).into());
        }
        let mut sink = Sink::create(destination)?;
        sink.write_text(&style.header(None))?;
        let (mut last, mut has_printed): (Option<Summary>, bool) = (None, false);
        let outcome = loop {
            let step = match next()? {
                Ok(step) => step,
                Err(outcome) => break outcome,
            };
            let assumed = self.add(step)?;
            let search = configure(self, assumed)?;
            if let Some(last) = &last {
                sink.write_text(style.between_calls(last, has_printed).as_bytes())?;
            }
            // After a step without a model the next will likely have none either, which the oracle finds out sooner.
            let is_doubtful = last.as_ref().is_some_and(|last| last.is_satisfiable() == Some(false));
            let mut summary;
            (summary, has_printed, sink) =
                match is_doubtful.then(|| self.refute(&search)).transpose()?.flatten() {
                    Some(refutation) => (refutation, false, sink),
                    None => write_step(&search, style, sink)?,
                };
            last.iter().for_each(|last| style.add_earlier_call(&mut summary, last));
            let outcome = last.insert(summary).outcome;
            if !outcome.is_finished() {
                break outcome;
            }
        };
        let mut summary = last.unwrap_or_else(|| Summary::unstarted(outcome, Duration::ZERO));
        summary.outcome = if outcome.is_finished() { summary.outcome } else { outcome };
        sink.write_text(style.footer(&summary, has_printed).as_bytes())?;
        sink.close()?;
        Ok(summary)
    }

    /// The summary of `search`, if its assumptions leave no model.
    fn refute(&mut self, search: &Search) -> Result<Option<Summary>, Error> {
        self.start_check(search.clone());
        self.wait(Duration::MAX)?;
        Ok(self.summary().filter(|summary| summary.is_satisfiable() == Some(false)))
    }
}

/// Appends the models of `search` to `sink`. Also returns whether there were any.
fn write_step<'k>(
    search: &Search,
    style: &Style,
    sink: Sink<'k>,
) -> Result<(Summary, bool, Sink<'k>), Error> {
    let setup = Setup::new(search, Detail::of(style))?;
    let Some(run) = Run::new(&setup)? else { return Ok((Summary::stopped_by(&setup.control), false, sink)) };
    let mut position = run.start();
    let (summary, sink) = run.write_models(style, &mut position, sink)?;
    Ok((summary, position.has_printed, sink))
}
