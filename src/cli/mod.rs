//! Arguments, progress, messages and exit codes.

mod analyze;
mod appearance;
mod args;
mod clasp;
mod count;
mod failure;
mod generate;
mod input;
mod jobs;
mod list;
mod manual;
mod memory;
mod options;
mod progress;
mod stream;
mod values;
mod watch;

use std::process::ExitCode;

use clap::FromArgMatches;

use args::{Arguments, Command};
use failure::{Exit, Failure};

pub fn main() -> ExitCode {
    let (words, like_clasp) = clasp::command_line();
    let result = match args::command().try_get_matches_from(words) {
        Ok(matches) => clasp::refuse_missing_features(&matches).and_then(|()| {
            let Arguments { command, mut list } =
                Arguments::from_arg_matches(&matches).map_err(Failure::usage)?;
            list.clasp |= like_clasp;
            run(command, list)
        }),
        Err(error) if error.use_stderr() => {
            // There is nowhere left to complain if this fails.
            let _ = error.print();
            Ok(Exit::Usage)
        }
        Err(help) => help.print().map(|()| Exit::Finished).map_err(Failure::from),
    };
    result.unwrap_or_else(|failure| failure.report(like_clasp)).code(like_clasp).into()
}

fn run(command: Option<Command>, list: list::List) -> Result<Exit, Failure> {
    match command {
        None => list.run(),
        Some(Command::Count(count)) => count.run(),
        Some(Command::Analyze(analyze)) => analyze.run(),
        Some(Command::Generate(generate)) => generate.run(),
        Some(Command::Split(split)) => split.run(),
        Some(Command::Run(run)) => run.run(),
        Some(Command::Status(status)) => status.run(),
        Some(Command::Merge(merge)) => merge.run(),
        Some(Command::Completions { shell }) => manual::completions(shell),
        Some(Command::Manual { dir }) => manual::pages(dir.as_deref()),
    }
}
