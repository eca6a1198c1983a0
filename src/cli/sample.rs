//! `sample`: draws models at random.

use std::path::PathBuf;

use stablemate::{Sampling, Summary};

use super::appearance::Appearance;
use super::failure::{Exit, Failure, tell};
use super::stream::Output;
use super::subject::{Opened, Subject, Weighting};

#[derive(Debug, clap::Args)]
pub struct Sample {
    /// The number of models to draw; with --distinct, 0 means all
    #[arg(
        short = 'n',
        long,
        value_name = "K",
        default_value_t = 1,
        alias = "number",
        allow_negative_numbers = true
    )]
    models: u64,
    /// The random seed; the same seed gives the same output [default: a random seed, printed on standard error]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Draw no model twice; if there are fewer than K models, print them all
    #[arg(long)]
    distinct: bool,
    #[command(flatten)]
    weighting: Weighting,
    /// Write to FILE; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    appearance: Appearance,
    #[command(flatten)]
    subject: Subject,
}

impl Sample {
    pub fn run(self) -> Result<Exit, Failure> {
        let count = match self.models {
            0 if self.distinct => u64::MAX,
            0 => {
                return Err(Failure::usage(
                    "-n 0 means all, and samples that may repeat have no end; add --distinct, or give a number",
                ));
            }
            count => count,
        };
        let style = self.appearance.style(self.subject.input.name())?;
        let watch = self.subject.watch()?;
        let weight_source = self.weighting.read(&watch)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        let opened = match self.subject.open(&watch)? {
            Ok(opened) => opened,
            Err(outcome) => {
                return output.finish_unstarted(&Summary::unstarted(outcome, watch.control().elapsed()));
            }
        };
        let seed = self.seed.unwrap_or_else(|| {
            let seed = fastrand::u32(..).into();
            tell("note", format_args!("--seed {seed} would repeat these samples"));
            seed
        });
        let weights = weight_source.weights(opened.weights()).unwrap_or_default();
        let sampling = Sampling::new(count, seed).distinct(self.distinct).weights(weights);
        let summary = match opened {
            Opened::Search(search) => search.write_samples(&sampling, &style, output.destination())?,
            Opened::Circuit(circuit) => {
                if self.subject.checks() {
                    tell(
                        "note",
                        "a compiled file has no program, so --check verifies the samples against its circuit",
                    );
                }
                watch.start_progress();
                circuit.write_samples(&sampling, &style, output.destination())?
            }
        };
        output.finish(&summary)
    }
}
