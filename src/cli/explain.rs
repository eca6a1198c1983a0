//! `explain`: prints why the assumptions leave no model.

use stablemate::{Error, IncrementalSolver, Style};

use super::failure::{Exit, Failure, tell};
use super::input::Input;
use super::options::Execution;
use super::stream::Output;
use super::values::{self, Limit};
use super::watch::Watch;

#[derive(Debug, clap::Args)]
pub struct Explain {
    /// Stop after K sets; 0 means all [default: 1]
    #[arg(short = 'n', long, value_name = "K", value_parser = values::limit, allow_negative_numbers = true)]
    number: Option<Limit>,
    /// Print repairs instead: minimal sets of assumptions to give up, so that there is a model
    #[arg(long)]
    repairs: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    execution: Execution,
}

impl Explain {
    pub fn run(self) -> Result<Exit, Failure> {
        if self.execution.check {
            return Err(Failure::usage(
                "`explain` prints no models, so there is nothing for --check to verify",
            ));
        }
        let (watch, style) =
            (Watch::start(self.execution.control(), self.execution.progress, false)?, Style::default());
        let (input, threads) = (self.input.clone(), self.execution.threads);
        let program = watch.read(move |control| Ok(input.loader(control, threads).load()?))?;
        let mut solver = IncrementalSolver::new(program.map_err(|_| Error::Stopped)?);
        let (mut given, mut lits) = (Vec::new(), Vec::new());
        let mut known = rustc_hash::FxHashSet::default();
        for text in self.input.assume.iter().filter(|&text| known.insert(text)) {
            lits.push(solver.literal(text)?);
            given.push(text);
        }
        let limit = self.number.and_then(|limit| limit.0).unwrap_or(1);
        let search = watch.attach(self.execution.apply(solver.search().assume(&lits)?.limit(limit)));
        let sets = if self.repairs { solver.repairs(&search) } else { solver.conflicts(&search) };

        let (mut output, mut last_size) = (Output::new(None, &style, &watch)?, None);
        let written = sets.into_iter().try_for_each(|set| {
            let texts = Vec::from_iter(set?.into_iter().map(|index| given[index]));
            last_size = Some(texts.len());
            let line = serde_json::Value::from_iter(texts.into_iter().map(String::as_str));
            output.write_line(&line)
        });
        watch.end_progress();
        output.finish_without_summary(written)?;
        match (last_size, self.repairs) {
            (None, false) | (Some(0), true) => {
                tell("note", "the assumptions have a model, so there is no conflict")
            }
            (Some(0), false) | (None, true) => tell("note", "the program has no model, whatever is assumed"),
            _ => {}
        }
        Ok(Exit::Finished)
    }
}
