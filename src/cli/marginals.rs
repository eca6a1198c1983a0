//! `marginals`: how many models have each shown atom.

use std::path::PathBuf;

use stablemate::Style;

use super::failure::{Exit, Failure, tell};
use super::stream::Output;
use super::subject::{Subject, Weighting};

#[derive(Debug, clap::Args)]
pub struct Marginals {
    /// Write there; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Put no ' before a name that a spreadsheet would take for a formula
    #[arg(long)]
    raw_names: bool,
    #[command(flatten)]
    weighting: Weighting,
    #[command(flatten)]
    subject: Subject,
}

impl Marginals {
    pub fn run(self) -> Result<Exit, Failure> {
        let (watch, mut style) = (self.subject.watch()?, Style::default());
        style.raw_names = self.raw_names;
        let choice = self.weighting.read(&watch)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        output.destination().probe()?;
        let left_out = self.subject.circuit(&watch, Some(output.destination())).and_then(|circuit| {
            let weights = choice.weights(circuit.weights());
            Ok(circuit.names().len()
                - circuit.write_marginals(weights.as_ref(), &style, output.destination())?)
        });
        if let left_out @ 1.. = output.settle(left_out)? {
            tell(
                "note",
                format_args!(
                    "shown atoms outside the projection have no marginal, so the table lacks {left_out} of them"
                ),
            );
        }
        Ok(Exit::Finished)
    }
}
