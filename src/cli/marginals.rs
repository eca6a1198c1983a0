//! `marginals`: prints, for each shown atom, how many models contain it.

use std::path::PathBuf;

use stablemate::Style;

use super::failure::{Exit, Failure, tell};
use super::stream::Output;
use super::subject::{Subject, Weighting};

#[derive(Debug, clap::Args)]
pub struct Marginals {
    /// Write to FILE; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Do not prefix ' to names that a spreadsheet would read as formulas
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
        let weight_source = self.weighting.read(&watch)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        output.destination().probe()?;
        let left_out = self.subject.circuit(&watch, Some(output.destination())).and_then(|circuit| {
            let weights = weight_source.weights(circuit.weights());
            Ok(circuit.names().len()
                - circuit.write_marginals(weights.as_ref(), &style, output.destination())?)
        });
        if let left_out @ 1.. = output.finish_without_summary(left_out)? {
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
