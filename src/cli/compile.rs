//! `compile`: compiles the models to a circuit, and writes it to a file.

use std::path::PathBuf;

use stablemate::Style;

use super::failure::{Exit, Failure};
use super::stream::Output;
use super::subject::Subject;

#[derive(Debug, clap::Args)]
pub struct Compile {
    /// Write to FILE; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The file format: circuit is stablemate's own and includes atom names, and nnf is the format of d4
    #[arg(long = "as", value_name = "FORMAT", default_value = "circuit", ignore_case = true)]
    format: Format,
    #[command(flatten)]
    subject: Subject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Circuit,
    Nnf,
}

impl Compile {
    pub fn run(self) -> Result<Exit, Failure> {
        let (watch, style) = (self.subject.watch()?, Style::default());
        let mut output = Output::new(Some(&self.output), &style, &watch)?;
        if output.is_terminal() && self.format == Format::Circuit {
            return Err(Failure::usage("a compiled file is binary, and not for a terminal; name a file"));
        }
        output.destination().probe()?;
        let written =
            self.subject.circuit(&watch, Some(output.destination())).and_then(|circuit| match self.format {
                Format::Circuit => Ok(circuit.save(output.destination())?),
                Format::Nnf => Ok(circuit.write_nnf(output.destination())?),
            });
        output.finish_without_summary(written).map(|()| Exit::Finished)
    }
}
