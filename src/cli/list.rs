//! The main command: list the models.

use std::path::PathBuf;

use stablemate::{Algorithm, Consequences, Optimization, Outcome, Program, Search, Summary};

use super::appearance::Appearance;
use super::failure::{Exit, Failure, tell};
use super::input::Input;
use super::options::{Execution, Resumption, Selection};
use super::stream::Output;
use super::watch::Watch;
use super::{args, clasp, values};

#[derive(Debug, clap::Args)]
pub struct List {
    /// Stop after N models; 0 means all (default)
    #[arg(short = 'n', long, value_name = "N", value_parser = values::models)]
    models: Option<u64>,
    /// Write there; .gz and .zst are compressed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    appearance: Appearance,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    selection: Selection,
    /// Print the union (brave) or the intersection (cautious) of the models' shown atoms
    #[arg(short, long, value_name = "MODE", hide_short_help = true, hide_possible_values = true)]
    #[arg(value_parser = ["brave", "cautious", "auto", "bt", "record", "query", "domRec"])]
    enum_mode: Option<String>,
    #[command(flatten)]
    execution: Execution,
    #[command(flatten)]
    resumption: Resumption,
    /// Take clasp's defaults (-n 1, -t 1, --opt-mode opt) and exit codes, as a link named clasp does
    #[arg(long, hide_short_help = true)]
    pub clasp: bool,
}

impl List {
    pub fn run(mut self) -> Result<Exit, Failure> {
        self.take_bare_number()?;
        self.refuse_misplaced_command()?;
        let consequences = match self.enum_mode.as_deref() {
            Some("brave") => Some(Consequences::Brave),
            Some("cautious") => Some(Consequences::Cautious),
            Some(mode @ ("query" | "domRec")) => return Err(clasp::missing(&format!("--enum-mode={mode}"))),
            _ => None,
        };
        self.selection.validate(consequences.map(|_| "--enum-mode"))?;
        let mut style = self.appearance.style(self.input.name())?;
        style.like_clasp = self.clasp;
        // A client that asks for `optN` by name waits for the answers to start again.
        style.approaches = self.selection.optimization() == Some(Optimization::Optimal);
        self.output.iter().try_for_each(|path| self.input.protect_from(path))?;

        let checkpoint = self.resumption.checkpoint()?;
        let watch = Watch::start(self.execution.control(), self.execution.progress, self.clasp)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        let program = match watch.load(&self.input) {
            Ok(Ok(program)) => program,
            Ok(Err(outcome)) => {
                return output.finish_unstarted(&Summary::unstarted(outcome, watch.control().elapsed()));
            }
            Err(failure) => {
                if self.clasp && self.output.is_none() {
                    // clasp's clients wait for a result even then.
                    output
                        .finish_unstarted(&Summary::unstarted(Outcome::Limit, watch.control().elapsed()))?;
                }
                return Err(failure);
            }
        };
        let search = watch.attach(self.search(program, consequences));
        let summary = match &checkpoint {
            Some(checkpoint) => checkpoint.write(&search, &style, output.destination())?,
            None => search.write(&style, output.destination())?,
        };
        let exit = output.finish(&summary)?;
        if checkpoint.is_some() && !summary.outcome.is_finished() {
            tell("stopped", "the position is saved; run the same command to go on");
        }
        Ok(exit)
    }

    /// As in clasp, a number among the files is the limit.
    fn take_bare_number(&mut self) -> Result<(), Failure> {
        let is_number = |file: &mut PathBuf| {
            let bytes = file.as_os_str().as_encoded_bytes();
            !bytes.is_empty() && bytes.iter().all(u8::is_ascii_digit)
        };
        for number in self.input.files.extract_if(.., is_number) {
            let number = number.to_string_lossy();
            if self.models.replace(values::models(&number).map_err(Failure::usage)?).is_some() {
                return Err(Failure::usage(format_args!(
                    "the number of models is given twice\nhelp: if {number} is a file, write ./{number}"
                )));
            }
        }
        Ok(())
    }

    /// After an option, the name of a command is read as that of a file.
    fn refuse_misplaced_command(&self) -> Result<(), Failure> {
        let Some(file) = self.input.files.first().filter(|file| !file.exists()) else { return Ok(()) };
        if file.as_os_str() == "help" || args::documented_command().find_subcommand(file).is_some() {
            return Err(Failure::usage(format_args!(
                "there is no file `{}`\nhelp: a command comes before all options; `stablemate --help` lists them",
                file.display()
            )));
        }
        Ok(())
    }

    fn search(&self, program: Program, consequences: Option<Consequences>) -> Search {
        let optimization = self.selection.optimization();
        let optimizes = program.costs().len() > 0
            && !matches!(optimization, Some(Optimization::Enumerate | Optimization::Ignore));
        let mut search = self.execution.apply(self.selection.apply(Search::new(program)));
        if let Some(consequences) = consequences {
            search = search.consequences(consequences);
        }
        if self.clasp {
            search = search.threads(self.execution.threads.unwrap_or(1));
            if optimization.is_none() && self.selection.algorithm == Algorithm::Auto {
                search = search.optimization(Optimization::Improving);
            }
        }
        let wants_one = self.clasp && !optimizes && consequences.is_none();
        search.limit(self.models.unwrap_or(u64::from(wants_one)))
    }
}
