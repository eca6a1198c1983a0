//! The commands, and the first filter of help. Each command declares its own options.

use std::path::PathBuf;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use super::failure::Failure;
use super::{
    analyze, compile, count, estimate, foreign, generate, jobs, list, marginals, sample, slurm, status,
};

const EXAMPLES: &str = "\
Examples:
  gringo queens.lp | stablemate               list every model
  stablemate queens.lp -c n=8 --format jsonl  ground, then list as JSON
  stablemate count network.lp                 print only their number";

const FILES: &str = "A FILE is aspif, smodels, text, DIMACS or OPB; without one, it reads stdin.";

const MORE: &str = "\
See --help-all for --minimal --maximal --opt-mode --enum-mode --stats --check
  --algorithm --spawn --simd --progress --warn --checkpoint-every --outf --clasp";

const EXIT_CODES: &str = "\
Exit codes:
  0   finished, or the reader closed the pipe
  2   wrong usage
  65  the input, checkpoint or job is malformed, unsupported or past a limit
  66  a file is missing or unreadable
  69  Slurm is missing, or has refused
  70  an internal fault
  74  output could not be written
  75  stopped early; with a checkpoint, run it again to go on

The options that only tune clasp or clingo are accepted and ignored.";

#[derive(Debug, Parser)]
#[command(
    name = "stablemate",
    version,
    about = "Lists or counts the stable models of a logic program, on every core",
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
    /// Tell in a few seconds what listing would take
    Estimate(estimate::Estimate),
    /// Draw models at random, uniformly or by weight
    Sample(sample::Sample),
    /// Print how many models have each shown atom
    Marginals(marginals::Marginals),
    /// Save the models as a circuit, for count, sample and marginals
    Compile(compile::Compile),
    /// Describe a program, and each algorithm's guarantee for it
    Analyze(analyze::Analyze),
    /// Write a worst-case or random program
    Generate(generate::Generate),
    /// Make a job of parts for a cluster, or split a part again
    Split(jobs::Split),
    /// Give a job to Slurm, with its merge
    Submit(slurm::Submit),
    /// Run or resume one part of a job
    Run(jobs::Run),
    /// Show how far each part of a job has come
    Status(status::Status),
    /// Print all the models of a finished job
    Merge(jobs::Merge),
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Manual {
        /// Write a page for each command into this directory instead
        dir: Option<PathBuf>,
    },
}

impl Arguments {
    /// After an option, the name of a command is read as that of a file.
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

/// The definition that parsing, help, man pages and completions all come from.
pub fn documented_command() -> clap::Command {
    let flag =
        |name, action, help| clap::Arg::new(name).long(name).action(action).help(help).hide_short_help(true);
    Arguments::command()
        .arg(flag("help", ArgAction::HelpShort, "Print the main options").short('h').global(true))
        .arg(flag("help-all", ArgAction::HelpLong, "Print all options").global(true))
        .arg(flag("version", ArgAction::Version, "Print the version").short('v'))
        // Only the first filter has to be short.
        .mut_subcommands(|command| command.mut_args(|arg| arg.hide_short_help(false)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        super::command().debug_assert();
    }
}
