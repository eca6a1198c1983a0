//! `count`: prints the exact number of models, or their total weight.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;

use stablemate::{BigUint, Error, Style, Summary};

use super::failure::{Exit, Failure, tell, tell_raw};
use super::input::is_stdin;
use super::options::Resumption;
use super::progress::cost_bounds;
use super::queries::Lines;
use super::subject::{Opened, Subject, WeightSource, Weighting};
use super::watch::Watch;

#[derive(Debug, clap::Args)]
pub struct Count {
    #[command(flatten)]
    subject: Subject,
    /// Print one count for each line of this file (- is stdin). A line is a JSON array of assumed literals, such as
    /// ["a", "not b"]
    #[arg(long, value_name = "QUERIES", conflicts_with_all = ["checkpoint", "stats"])]
    queries: Option<PathBuf>,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    resumption: Resumption,
    /// Print a summary with search statistics on standard error
    #[arg(long, conflicts_with = "weights")]
    stats: bool,
}

impl Count {
    pub fn run(self) -> Result<Exit, Failure> {
        let (watch, checkpoint) = (self.subject.watch()?, self.resumption.checkpoint()?);
        let weight_source = self.weighting.read(&watch)?;
        if let Some(path) = &self.queries {
            if is_stdin(path) && self.subject.input.reads_stdin() {
                return Err(Failure::usage(
                    "standard input cannot hold both the program and the queries; name a file",
                ));
            }
            let (lines, circuit) = (Lines::open(path, &watch)?, self.subject.circuit(&watch, None)?);
            return match &weight_source.weights(circuit.weights()) {
                Some(weights) => lines.answer(circuit.weighted_queries(weights)?, &watch),
                None => lines.answer(circuit.try_queries()?, &watch),
            };
        }
        let opened = self.subject.open(&watch)?;
        let mut declared = opened.as_ref().ok().and_then(Opened::weights);
        if matches!(weight_source, WeightSource::Declared)
            && self.resumption.has_begun()
            && declared.take().is_some()
        {
            tell("note", "this count began without the weights that the formula declares, and finishes so");
        }
        let weights = weight_source.weights(declared);
        if weights.is_some() || matches!(opened, Ok(Opened::Circuit(_))) {
            self.subject.refuse_check()?;
            if checkpoint.is_some() || self.stats {
                return Err(Failure::usage(
                    "--checkpoint and --stats go only with a count of a program, without weights\n\
                     help: --no-weights ignores those that a formula declares",
                ));
            }
        }
        let summary = match (opened, &weights) {
            (Ok(Opened::Search(search)), None) => {
                checkpoint.map_or_else(|| search.count(), |checkpoint| checkpoint.count(&search))?
            }
            (Ok(Opened::Search(search)), Some(weights)) => return print(search.weigh(weights)?, &watch),
            (Ok(Opened::Circuit(circuit)), None) => {
                let count = circuit.try_count()?;
                return print(&count, &watch).inspect(|_| self.suggest_explain_if(count == BigUint::ZERO));
            }
            (Ok(Opened::Circuit(circuit)), Some(weights)) => return print(circuit.weigh(weights)?, &watch),
            (Err(outcome), None) => Summary::unstarted(outcome, watch.control().elapsed()),
            (Err(_), Some(_)) => return Err(Error::Stopped.into()),
        };
        watch.end_progress();
        if self.stats {
            let mut style = Style::default();
            style.statistics = true;
            tell_raw(&style.report(&summary));
        }
        if summary.outcome.is_finished() {
            print(&summary.models, &watch)?;
            self.suggest_explain_if(summary.models == BigUint::ZERO);
        } else if let Some(lower) = &summary.lower_bound {
            tell("stopped", cost_bounds(lower, summary.costs.as_deref()));
        } else {
            tell("stopped", format_args!("there are at least {} models", summary.models));
        }
        Ok(Exit::after(&summary))
    }

    fn suggest_explain_if(&self, has_no_model: bool) {
        if has_no_model {
            self.subject.input.suggest_explain();
        }
    }
}

fn print(number: impl Display, watch: &Watch) -> Result<Exit, Failure> {
    watch.end_progress();
    writeln!(io::stdout(), "{number}")?;
    Ok(Exit::Finished)
}
