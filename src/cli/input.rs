//! The input files, and the options for their grounder.

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use stablemate::{Control, Loaded, Loader, Program, Step};

use super::clasp::Peer;
use super::failure::{Failure, tell, tell_raw};
use super::{real_peer, values};

#[derive(Clone, Debug, clap::Args)]
pub struct Input {
    /// Input files in aspif, smodels, text, DIMACS or OPB format [default: stdin]
    #[arg(value_name = "FILE", hide_short_help = true)]
    pub files: Vec<PathBuf>,
    /// Turn warnings of the grounder on or off
    #[arg(short = 'W', long = "warn", value_name = "WARNING", hide_short_help = true)]
    warnings: Vec<String>,
    /// Define a constant for the grounder
    #[arg(short, long = "const", value_name = "NAME=VALUE", value_parser = values::constant)]
    constants: Vec<(String, String)>,
    /// Keep only models with this atom, or 'not ATOM'
    #[arg(long, value_name = "LITERAL", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// Whether empty input is accepted as the empty program, as clingo does.
    #[arg(skip)]
    pub may_be_empty: bool,
    /// Whether a program that drives the solver itself (with `incmode` or a script's `main`) is passed to the real
    /// clingo.
    #[arg(skip)]
    pub passes_main_to_clingo: bool,
}

/// What the listing of models reads: a whole program, or several steps and then their end.
pub enum Part {
    Whole(Box<Program>),
    Step(Box<Step>),
    End,
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Input {
    pub fn load(&self, control: &Control, threads: Option<usize>) -> Result<Program, Failure> {
        let mut program = self.loader(control, threads).load()?;
        program.add_assumptions(&self.assume)?;
        Ok(program)
    }

    /// Like [`Self::load`], but passes each step to `take` if there are several, for as long as that returns true.
    pub fn load_steps(
        &self,
        control: &Control,
        threads: Option<usize>,
        take: impl Fn(Step) -> bool,
    ) -> Result<Part, Failure> {
        let has_steps = Cell::new(false);
        let mut program = self
            .loader(control, threads)
            .on_step(|step| {
                has_steps.set(true);
                take(step)
            })
            .load()?;
        if has_steps.get() {
            return Ok(Part::End);
        }
        program.add_assumptions(&self.assume)?;
        Ok(Part::Whole(Box::new(program)))
    }

    /// Like [`Self::load`], for the commands that also take a compiled file.
    pub fn load_any(&self, control: &Control, threads: Option<usize>) -> Result<Loaded, Failure> {
        Ok(match self.loader(control, threads).load_any()? {
            Loaded::Program(mut program) => {
                Arc::make_mut(&mut program).add_assumptions(&self.assume)?;
                Loaded::Program(program)
            }
            Loaded::Circuit(circuit) => Loaded::Circuit(circuit.assume_named(&self.assume)?),
        })
    }

    /// Tells a user who has got no model under assumptions how to find out why.
    pub fn suggest_explain(&self) {
        if !self.assume.is_empty() {
            tell(
                "note",
                "no model satisfies the assumptions; `stablemate explain`, with the same program and --assume, says which conflict",
            );
        }
    }

    pub fn reads_stdin(&self) -> bool {
        self.files.is_empty() || self.files.iter().any(|file| is_stdin(file))
    }

    /// The reader of the program without the assumptions.
    pub fn loader<'a>(&self, control: &Control, threads: Option<usize>) -> Loader<'a> {
        if self.files.is_empty() && io::stdin().is_terminal() {
            tell(
                "note",
                "reading a program from the terminal; end it with Ctrl-D, or see `stablemate --help`",
            );
        }
        let stdin = [PathBuf::from("-")];
        let mut loader = Loader::new().on_warning(|warning| tell_raw(&format!("{warning}\n")));
        loader =
            self.warnings.iter().fold(loader, Loader::warn).on_grounder_messages(tell_raw).control(control);
        for file in if self.files.is_empty() { &stdin[..] } else { &self.files } {
            loader = if is_stdin(file) { loader.stdin() } else { loader.file(file) };
        }
        let loader = self.constants.iter().fold(loader, |loader, (name, value)| loader.constant(name, value));
        let loader = match self.passes_main_to_clingo {
            true => loader.on_main(|consumed| real_peer::replace_process(Peer::Clingo, consumed)),
            false => loader,
        };
        loader.threads(threads.unwrap_or(0)).allow_empty(self.may_be_empty)
    }

    /// The name of the input for the header of the output.
    pub fn name(&self) -> String {
        let first = self.files.first().filter(|file| !is_stdin(file));
        let name = first.map_or("stdin".into(), |file| file.to_string_lossy());
        format!("{name}{}", if self.files.len() > 1 { " ..." } else { "" })
    }
}
