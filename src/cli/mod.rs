//! The `stablemate` command: arguments, progress display, messages and exit codes. It uses only the public API.

mod abbreviations;
mod analyze;
mod appearance;
mod args;
mod clasp;
mod compile;
mod count;
mod disk;
mod estimate;
mod explain;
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
    let mut emulated = line.emulated();
    let result = match abbreviations::allow(args::command(), &line.words).try_get_matches_from(&line.words) {
        Ok(matches) => {
            if foreign::is_in_clasp_mode(&matches) {
                emulated = emulated.and(Some(Peer::Clasp));
            }
            stdout::run_and_sync(|| run(&matches, line.link, emulated))
        }
        Err(error) => explain(&error, line.link),
    };
    if let Some(peer) = line.link.filter(|_| result.as_ref().is_err_and(Failure::is_missing_feature)) {
        real_peer::replace_process(peer, &[]);
    }
    let exit = match result.unwrap_or_else(|failure| failure.report(emulated.is_some())) {
        // clingo treats a file that it cannot open as a parse error, so the exit code is the one for bad input.
        Exit::Unreadable if emulated == Some(Peer::Clingo) => Exit::BadInput,
        exit => exit,
    };
    exit.code(emulated.is_some()).into()
}

/// Prints the help, the version or a usage error. Clap reports all three as a `clap::Error`.
fn explain(error: &clap::Error, link: Option<Peer>) -> Result<Exit, Failure> {
    if error.use_stderr() {
        // If writing to standard error fails, there is nowhere to report that.
        let _ = error.print();
        return Ok(Exit::Usage);
    }
    match link.filter(|_| error.kind() == ErrorKind::DisplayVersion) {
        Some(peer) => io::stdout().write_all(peer.version().as_bytes())?,
        None => error.print()?,
    }
    Ok(Exit::Finished)
}

fn run(matches: &ArgMatches, link: Option<Peer>, emulated: Option<Peer>) -> Result<Exit, Failure> {
    foreign::refuse_missing_features(matches)?;
    let arguments = Arguments::from_arg_matches(matches).map_err(Failure::usage)?;
    arguments.refuse_misplaced_command()?;
    foreign::notes(matches).for_each(|note| tell("note", note));
    match arguments.command {
        None => {
            let preferences = foreign::Preferences::new(matches, arguments.list.seeks_preferred_sets())?;
            arguments.list.run(link, emulated, preferences)
        }
        Some(Command::Count(count)) => count.run(),
        Some(Command::Estimate(estimate)) => {
            let matches = matches.subcommand().map_or(matches, |(_, matches)| matches);
            foreign::refuse_missing_features(matches)?;
            let preferences = foreign::Preferences::new(matches, estimate.seeks_preferred_sets())?;
            estimate.run(preferences)
        }
        Some(Command::Explain(explain)) => explain.run(),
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
