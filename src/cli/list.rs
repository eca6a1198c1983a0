//! The main command: list the models.

use std::path::{Path, PathBuf};

use stablemate::{
    Algorithm, Destination, Dialect, Format, IncrementalSolver, Lit, Optimization, Outcome, Program, Search,
    Style, Summary,
};

use super::appearance::Appearance;
use super::clasp::Peer;
use super::failure::{Exit, Failure, tell};
use super::foreign::{self, Preferences};
use super::input::{Input, Part};
use super::options::{Execution, Resumption, Selection};
use super::stream::Output;
use super::values::{self, EnumMode, Limit};
use super::watch::Watch;

#[derive(Debug, clap::Args)]
pub struct List {
    /// Stop after N models; 0 means all (default)
    #[arg(short = 'n', long, value_name = "N", alias = "number")]
    #[arg(value_parser = values::limit, allow_negative_numbers = true)]
    models: Option<Limit>,
    /// An input file, as with clasp's --file. Unlike a positional argument, a number is taken as a file name
    #[arg(short, long, hide = true)]
    file: Vec<PathBuf>,
    /// Write to FILE; .gz .zst .xz .bz2 are compressed
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    appearance: Appearance,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    selection: Selection,
    /// Print the union (brave) or the intersection (cautious) of the models' shown atoms. As in clasp, domRec prints
    /// the sets that --heuristic=Domain prefers
    #[arg(short, long, value_name = "MODE", hide_short_help = true, hide_possible_values = true)]
    #[arg(value_parser = values::enum_mode(), ignore_case = true)]
    enum_mode: Option<EnumMode>,
    #[command(flatten)]
    pub execution: Execution,
    #[command(flatten)]
    resumption: Resumption,
    /// Use clasp's defaults (-n 1, -t 1, --opt-mode opt) and exit codes, as when called through a link named clasp or
    /// clingo
    #[arg(long, hide_short_help = true)]
    clasp: bool,
}

impl List {
    /// Lists the models. `link` is the solver under whose name the binary was called. `emulated` is the solver to
    /// emulate, which `--clasp` and `--mode=clasp` can also select.
    pub fn run(
        mut self,
        link: Option<Peer>,
        emulated: Option<Peer>,
        preferences: Preferences,
    ) -> Result<Exit, Failure> {
        let style = self.validate_and_style(link, emulated, &preferences)?;
        let checkpoint = self.resumption.checkpoint()?;
        let watch = Watch::start(self.execution.control(), self.execution.progress, self.clasp)?;
        let mut output = Output::new(self.output.as_deref(), &style, &watch)?;
        let (input, threads) = (self.input.clone(), self.execution.threads);
        let parts = watch.spawn_reader(move |control, sender| {
            input.load_steps(control, threads, |step| sender.send(Ok(Part::Step(Box::new(step)))).is_ok())
        })?;
        let program = match watch.receive(&parts) {
            Ok(Ok(Part::Whole(program))) => *program,
            Ok(Ok(_)) if checkpoint.is_some() => {
                return Err(Failure::usage(
                    "a program of several steps cannot be resumed\nhelp: leave out --checkpoint",
                ));
            }
            Ok(Ok(first)) => {
                let mut first = Some(first);
                let next = || first.take().map_or_else(|| watch.receive(&parts), |first| Ok(Ok(first)));
                let summary = self.write_steps(next, preferences, &watch, &style, output.destination())?;
                return output.finish(&summary);
            }
            Ok(Err(outcome)) => {
                let summary = Summary::unstarted(outcome, watch.control().elapsed());
                return if checkpoint.is_some() {
                    output.finish_resumable(&summary)
                } else {
                    output.finish_unstarted(&summary)
                };
            }
            Err(failure) => {
                // Programs that call clasp wait for a result line even after an input error, so one is printed. The
                // Python client clyngor, recognised by its asking for statistics, looks for errors only after the
                // result.
                let is_awaited = self.clasp || style.statistics && failure.is_diagnostic();
                if is_awaited && self.output.is_none() {
                    output
                        .finish_unstarted(&Summary::unstarted(Outcome::Limit, watch.control().elapsed()))?;
                }
                return Err(failure);
            }
        };
        let search = watch.attach(self.search(program, preferences));
        let summary = match &checkpoint {
            Some(checkpoint) => checkpoint.write(&search, &style, output.destination())?,
            None => search.write(&style, output.destination())?,
        };
        let exit = output.finish(&summary)?;
        if summary.is_satisfiable() == Some(false) {
            self.input.suggest_explain();
        }
        if checkpoint.is_some() && !summary.outcome.is_finished() {
            let best = summary.best.as_ref().filter(|_| style.format != Format::Nothing);
            best.into_iter().for_each(|best| tell("best so far", best));
            tell("stopped", "the position is saved; run the same command to go on");
        }
        Ok(exit)
    }

    /// Lists the models after each of the steps that `next` gives.
    fn write_steps(
        &self,
        mut next: impl FnMut() -> Result<Result<Part, Outcome>, Failure>,
        preferences: Preferences,
        watch: &Watch,
        style: &Style,
        destination: Destination<'_>,
    ) -> Result<Summary, Failure> {
        let mut solver = IncrementalSolver::new(Program::new());
        let mut inputs = Program::new();
        self.input.files.iter().for_each(|file| inputs.add_source(file));
        Search::new(inputs).probe(&destination)?;
        let next_step = || {
            Ok(next()?.and_then(
                |part| if let Part::Step(step) = part { Ok(*step) } else { Err(Outcome::Complete) },
            ))
        };
        let configure = |solver: &mut IncrementalSolver, assumed: Vec<Lit>| {
            let search = solver.search().assume(&assumed)?.assume_named(&self.input.assume)?;
            Ok(watch.attach(self.configure(search, solver.program().costs().len() > 0, preferences)))
        };
        solver.write_steps(next_step, configure, style, destination)
    }

    /// Checks the options against each other, and returns the style that they ask for.
    pub fn validate_and_style(
        &mut self,
        link: Option<Peer>,
        emulated: Option<Peer>,
        preferences: &Preferences,
    ) -> Result<Style, Failure> {
        self.clasp |= emulated.is_some();
        self.input.may_be_empty = emulated == Some(Peer::Clingo);
        self.input.passes_main_to_clingo = link == Some(Peer::Clingo) && emulated == link;
        self.take_bare_number()?;
        self.input.files.append(&mut self.file);
        if let (Some(Peer::Clingo), Some(output)) = (link, &self.output) {
            foreign::refuse_clingos_output(&output.to_string_lossy())?;
        }
        if let Some(EnumMode::Missing(mode)) = self.enum_mode {
            return Err(foreign::missing_enum_mode(mode));
        }
        self.selection
            .validate(self.enum_mode.filter(|&mode| mode != EnumMode::Models).map(|_| "--enum-mode"))?;
        if let Some(option) = self.selection.inclusion().filter(|_| self.seeks_preferred_sets()) {
            return Err(Failure::usage(format_args!(
                "{option} and --enum-mode=domRec both choose the sets; give one"
            )));
        } else if self.selection.algorithm != Algorithm::Auto
            && (preferences.domain.is_some() || preferences.signs.is_some())
        {
            tell("note", "--heuristic and --sign-def have an effect only with `--algorithm auto`");
        }
        let mut style = self.appearance.style(self.input.name())?;
        style.dialect = match link {
            Some(Peer::Clingo) => Dialect::Clingo(self.appearance.formula_style()),
            _ if self.clasp => Dialect::Clasp(self.appearance.formula_style()),
            _ => Dialect::Own,
        };
        // As in clasp, an explicit `optN` prints the improving models before the optimal ones. Programs that call clasp
        // detect the first optimal model by the answer numbers restarting at 1.
        style.approaches = self.selection.optimization() == Some(Optimization::Optimal);
        Ok(style)
    }

    /// As in clasp, takes a number among the input files as the limit on models.
    fn take_bare_number(&mut self) -> Result<(), Failure> {
        for number in self.input.files.extract_if(.., |file| is_number(file)) {
            let number = number.to_string_lossy();
            if self.models.replace(values::limit(&number).map_err(Failure::usage)?).is_some() {
                return Err(Failure::usage(format_args!(
                    "the number of models is given twice\nhelp: if {number} is a file, write ./{number}"
                )));
            }
        }
        Ok(())
    }

    pub fn seeks_preferred_sets(&self) -> bool {
        self.enum_mode == Some(EnumMode::PreferredSets)
    }

    /// The first positional argument that is not a number.
    pub fn first_file(&self) -> Option<&Path> {
        self.input.files.iter().map(PathBuf::as_path).find(|file| !is_number(file))
    }

    pub fn search(&self, program: Program, preferences: Preferences) -> Search {
        let has_costs = program.costs().len() > 0;
        self.configure(Search::new(program), has_costs, preferences)
    }

    /// Applies the options to `search`, whose program `has_costs` or not.
    fn configure(&self, search: Search, has_costs: bool, preferences: Preferences) -> Search {
        let consequences = match self.enum_mode {
            Some(EnumMode::Consequences(consequences)) => Some(consequences),
            _ => None,
        };
        let optimization = self.selection.optimization();
        let optimizes =
            has_costs && !matches!(optimization, Some(Optimization::Enumerate | Optimization::Ignore));
        let mut search = self.execution.apply(self.selection.apply(search));
        if let Some(consequences) = consequences {
            search = search.consequences(consequences);
        }
        search = preferences.domain.into_iter().fold(search, Search::prefer);
        search = preferences.signs.into_iter().fold(search, Search::signs);
        match preferences.domain {
            _ if !self.seeks_preferred_sets() => {}
            Some(domain) => search = search.preferred_sets(domain),
            None => tell("note", "domRec is ignored without --heuristic=Domain, as in clasp"),
        }
        if self.clasp {
            search = search.threads(self.execution.threads.unwrap_or(1));
            if self.selection.projection().is_none() {
                search = search.unprojected();
            }
            if optimization.is_none() && self.selection.algorithm == Algorithm::Auto {
                search = search.optimization(Optimization::Improving);
            }
        }
        let wants_one = self.clasp && !optimizes && consequences.is_none();
        search.limit(self.models.and_then(|limit| limit.0).unwrap_or(u64::from(wants_one)))
    }
}

fn is_number(file: &Path) -> bool {
    let word = file.to_string_lossy();
    match word.as_bytes() {
        [] => false,
        // Unlike plain digits, `+5` and `0x5` are read as file names if such a file exists.
        [b'+', ..] | [b'0', b'x', ..] => values::limit(&word).is_ok() && !file.exists(),
        bytes => bytes.iter().all(u8::is_ascii_digit),
    }
}
