//! The list of commands, and the top-level help. Each command declares its own options.

use std::path::PathBuf;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use super::failure::Failure;
use super::{
    analyze, compile, count, estimate, explain, foreign, generate, jobs, list, marginals, sample, slurm,
    status,
};

const EXAMPLES: &str = "\
Examples:
  gringo queens.lp | stablemate               list every model
  stablemate queens.lp -c n=8 --format jsonl  ground, then list as JSON";

const FILES: &str = "A FILE is aspif, smodels, text, DIMACS or OPB; without one, it reads stdin.";

const MORE: &str = "\
See --help-all for --minimal --maximal --opt-mode --enum-mode --stats --check
  --algorithm --spawn --simd --progress --warn --checkpoint-every --outf --clasp";

const EXIT_CODES: &str = "\
Exit codes:
  0   finished, or the reader closed the pipe
  2   wrong usage
  65  the input, checkpoint or job is malformed, unsupported or too large
  66  a file is missing or unreadable
  69  Slurm is missing, or rejected a request
  70  an internal error
  74  output could not be written
  75  stopped early; with a checkpoint, run it again to resume

The options that only tune clasp or clingo are accepted and ignored.";

#[derive(Debug, Parser)]
#[command(
    name = "stablemate",
    version,
    about = "Lists or counts the stable models of a logic program, on all CPU cores",
    override_usage = "stablemate [OPTIONS] [FILE]... [N], or stablemate COMMAND [--help]",
    help_template = format!("{{about}}\n\n{EXAMPLES}\n\n{{usage-heading}} {{usage}}\n{FILES}\n\n{{all-args}}{{after-help}}"),
    after_help = MORE,
    after_long_help = EXIT_CODES,
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    infer_long_args = true,
    disable_help_flag = true,
    disable_help_subcommand = true,
    disable_version_flag = true,
    max_term_width = 110
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub list: list::List,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Print the exact number of models, without listing them
    Count(count::Count),
    /// Quickly estimate the time and output size of a listing
    Estimate(estimate::Estimate),
    /// Print which assumptions conflict, or which to give up
    Explain(explain::Explain),
    /// Draw models at random, uniformly or by weight
    Sample(sample::Sample),
    /// Print, for each shown atom, how many models contain it
    Marginals(marginals::Marginals),
    /// Save the models as a circuit, for count, sample and marginals
    Compile(compile::Compile),
    /// Print a program's structure and worst-case search bounds
    Analyze(analyze::Analyze),
    /// Write a worst-case or random program
    Generate(generate::Generate),
    /// Split a search into a cluster job, or split one of its parts
    Split(jobs::Split),
    /// Run a job on Slurm and merge its results
    Submit(slurm::Submit),
    /// Run or resume one part of a job
    Run(jobs::Run),
    /// Show the progress of each part of a job
    Status(status::Status),
    /// Print all the models of a finished job
    Merge(jobs::Merge),
    /// Print completions for a shell
    Completions {
        /// The shell to generate completions for
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Manual {
        /// Write a man page for each command into this directory instead of printing one
        dir: Option<PathBuf>,
    },
}

impl Arguments {
    /// Rejects a command name that follows an option. Clap has parsed such a name as an input file.
    pub fn refuse_misplaced_command(&self) -> Result<(), Failure> {
        let Some(file) = self.list.first_file().filter(|file| !file.exists()) else { return Ok(()) };
        if file.to_str().is_some_and(|name| name == "help" || Command::has_subcommand(name)) {
            return Err(Failure::usage(format_args!(
                "there is no file `{}`\nhelp: a command comes before all options; `stablemate --help` lists them",
                file.display()
            )));
        }
        Ok(())
    }
}

pub fn command() -> clap::Command {
    documented_command()
        .args(foreign::arguments())
        .mut_subcommand("estimate", |estimate| estimate.args(foreign::arguments()))
}

/// The command line without the hidden options of clasp and clingo. Parsing, help, man pages and completions are all
/// generated from it.
pub fn documented_command() -> clap::Command {
    let flag =
        |name, action, help| clap::Arg::new(name).long(name).action(action).help(help).hide_short_help(true);
    Arguments::command()
        .arg(flag("help", ArgAction::HelpShort, "Print the main options").short('h').global(true))
        .arg(flag("help-all", ArgAction::HelpLong, "Print all options").global(true))
        .arg(flag("version", ArgAction::Version, "Print the version").short('v'))
        // Only the top-level `--help` must fit on one screen, so a command's `--help` shows all its options.
        .mut_subcommands(|command| command.mut_args(|arg| arg.hide_short_help(false)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::command().debug_assert();
    }
}
