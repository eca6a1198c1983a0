//! The input that `count`, `sample`, `marginals` and `compile` share: a program with its options, or a compiled file.

use std::path::PathBuf;

use stablemate::{Circuit, Destination, Error, Loaded, Optimization, Outcome, Search, Weights};

use super::failure::Failure;
use super::input::{Input, is_stdin};
use super::options::{Execution, Memory, Selection};
use super::watch::Watch;

#[derive(Debug, clap::Args)]
#[command(mut_arg("files", |arg| arg.help("A program in any format, or a compiled file [default: stdin]")))]
pub struct Subject {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    memory: Memory,
}

pub enum Opened {
    Search(Search),
    Circuit(Circuit),
}

impl Subject {
    /// Checks the options, and starts the watcher thread and the time limit.
    pub fn watch(&self) -> Result<Watch, Failure> {
        self.selection.validate(None)?;
        if self.selection.optimization() == Some(Optimization::Improving) {
            return Err(Failure::usage(
                "`--opt-mode opt` has no fixed number of models; use optN, enum or ignore",
            ));
        }
        Watch::start(self.execution.control(), self.execution.progress, false)
    }

    pub fn refuse_check(&self) -> Result<(), Failure> {
        if self.execution.check {
            return Err(Failure::usage(
                "--check verifies the models that are visited, and none is here\nhelp: use `sample --check`",
            ));
        }
        Ok(())
    }

    pub fn checks(&self) -> bool {
        self.execution.check
    }

    /// Reads the input, unless the run is stopped first.
    pub fn open(&self, watch: &Watch) -> Result<Result<Opened, Outcome>, Failure> {
        let (input, threads) = (self.input.clone(), self.execution.threads);
        Ok(Ok(match watch.read(move |control| input.load_any(control, threads))? {
            Ok(Loaded::Program(program)) => {
                let search = self.execution.apply(self.selection.apply(Search::new(program)));
                Opened::Search(watch.attach(self.memory.apply(search)))
            }
            Ok(Loaded::Circuit(circuit)) => match self.selection.given() {
                Some(option) => {
                    return Err(Failure::usage(format_args!(
                        "{option} cannot apply to a compiled file, whose models were chosen when it was made\n\
                         help: leave it out, or give the program instead"
                    )));
                }
                None => {
                    let circuit = self.memory.bytes.into_iter().fold(circuit, Circuit::memory);
                    Opened::Circuit(circuit.control(watch.control()).check(self.execution.check))
                }
            },
            Err(outcome) => return Ok(Err(outcome)),
        }))
    }

    /// Reads the input, and compiles it unless it is already a circuit. Before compiling, rejects an `output` that is
    /// one of the input files.
    pub fn circuit(&self, watch: &Watch, output: Option<Destination<'_>>) -> Result<Circuit, Failure> {
        self.refuse_check()?;
        let circuit = match self.open(watch)?.map_err(|_| Error::Stopped)? {
            Opened::Search(search) => {
                output.map_or(Ok(()), |output| search.probe(&output))?;
                search.compile()?.control(watch.control())
            }
            Opened::Circuit(circuit) => circuit,
        };
        watch.end_progress();
        Ok(circuit)
    }
}

#[derive(Debug, clap::Args)]
pub struct Weighting {
    /// Weight the models, using a CSV table with the columns atom,probability or atom,true,false
    #[arg(long, value_name = "TABLE")]
    weights: Option<PathBuf>,
    /// Ignore the weights that a formula declares
    #[arg(long, conflicts_with = "weights")]
    no_weights: bool,
}

impl Weighting {
    pub fn read(&self, watch: &Watch) -> Result<WeightSource, Failure> {
        let Some(path) = self.weights.clone() else {
            return Ok(if self.no_weights { WeightSource::None } else { WeightSource::Declared });
        };
        if is_stdin(&path) {
            return Err(Failure::usage("--weights does not take `-`; name a file, or /dev/stdin"));
        }
        Ok(WeightSource::Table(watch.read(move |_| Ok(Weights::read(path)?))?.map_err(|_| Error::Stopped)?))
    }
}

/// The source of the weights that the user has selected.
pub enum WeightSource {
    Table(Weights),
    /// The weights that the input declares, if it is a formula that has any.
    Declared,
    None,
}

impl WeightSource {
    pub fn weights(self, declared: Option<Weights>) -> Option<Weights> {
        match self {
            Self::Table(weights) => Some(weights),
            Self::Declared => declared,
            Self::None => None,
        }
    }
}

impl Opened {
    pub fn weights(&self) -> Option<Weights> {
        match self {
            Self::Search(search) => search.weights(),
            Self::Circuit(circuit) => circuit.weights(),
        }
    }
}
