//! Arguments, progress, messages and exit codes.

mod abbreviations;
mod analyze;
mod appearance;
mod args;
mod clasp;
mod compile;
mod count;
mod disk;
mod estimate;
mod failure;
mod figures;
mod foreign;
mod generate;
mod input;
mod jobs;
mod list;
mod manual;
mod marginals;
mod options;
mod pipe;
mod progress;
mod queries;
mod real_peer;
#[cfg(target_os = "linux")]
mod rlimit;
mod sample;
mod slurm;
mod status;
mod stdout;
mod stream;
mod subject;
mod values;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{ArgMatches, FromArgMatches};

use args::{Arguments, Command};
use clasp::{CommandLine, Peer};
use failure::{Exit, Failure, tell};

pub fn main() -> ExitCode {
    #[cfg(target_os = "linux")]
    rlimit::adapt();
    let line = CommandLine::new(std::env::args_os());
    let mut habits = line.habits();
    let result = match abbreviations::allow(args::command(), &line.words).try_get_matches_from(&line.words) {
        Ok(matches) => {
            if foreign::is_in_clasp_mode(&matches) {
                habits = habits.and(Some(Peer::Clasp));
            }
            stdout::settled(|| run(&matches, line.link, habits))
        }
        Err(error) => explain(&error, line.link),
    };
    if let Some(peer) = line.link.filter(|_| result.as_ref().is_err_and(Failure::is_missing_feature)) {
        real_peer::replace_process(peer, &[]);
    }
    let exit = match result.unwrap_or_else(|failure| failure.report(habits.is_some())) {
        // To clingo, a file that it cannot open is an error of parsing like any other.
        Exit::Unreadable if habits == Some(Peer::Clingo) => Exit::BadInput,
        exit => exit,
    };
    exit.code(habits.is_some()).into()
}

/// Prints the help, the version, or what is wrong with the command line.
fn explain(error: &clap::Error, link: Option<Peer>) -> Result<Exit, Failure> {
    if error.use_stderr() {
        // There is nowhere left to complain if this fails.
        let _ = error.print();
        return Ok(Exit::Usage);
    }
    match link.filter(|_| error.kind() == ErrorKind::DisplayVersion) {
        Some(peer) => io::stdout().write_all(peer.version().as_bytes())?,
        None => error.print()?,
    }
    Ok(Exit::Finished)
}

fn run(matches: &ArgMatches, link: Option<Peer>, habits: Option<Peer>) -> Result<Exit, Failure> {
    foreign::refuse_missing_features(matches)?;
    let arguments = Arguments::from_arg_matches(matches).map_err(Failure::usage)?;
    arguments.refuse_misplaced_command()?;
    foreign::notes(matches).for_each(|note| tell("note", note));
    match arguments.command {
        None => {
            let preferences = foreign::Preferences::new(matches, arguments.list.seeks_preferred_sets())?;
            arguments.list.run(link, habits, preferences)
        }
        Some(Command::Count(count)) => count.run(),
        Some(Command::Estimate(estimate)) => {
            let matches = matches.subcommand().map_or(matches, |(_, matches)| matches);
            foreign::refuse_missing_features(matches)?;
            let preferences = foreign::Preferences::new(matches, estimate.seeks_preferred_sets())?;
            estimate.run(preferences)
        }
        Some(Command::Compile(compile)) => compile.run(),
        Some(Command::Sample(sample)) => sample.run(),
        Some(Command::Marginals(marginals)) => marginals.run(),
        Some(Command::Analyze(analyze)) => analyze.run(),
        Some(Command::Generate(generate)) => generate.run(),
        Some(Command::Split(split)) => split.run(),
        Some(Command::Submit(submit)) => submit.run(),
        Some(Command::Run(run)) => run.run(),
        Some(Command::Status(status)) => status.run(),
        Some(Command::Merge(merge)) => merge.run(),
        Some(Command::Completions { shell }) => manual::completions(shell),
        Some(Command::Manual { dir }) => manual::pages(dir.as_deref()),
    }
}
