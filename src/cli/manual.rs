//! Shell completions and man pages, generated from the same definition as the argument parser.

use std::io::{self, Write};
use std::path::Path;

use super::args;
use super::failure::{Exit, Failure};

pub fn completions(shell: clap_complete::Shell) -> Result<Exit, Failure> {
    // `clap_complete` panics if a write fails, so it writes to a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::documented_command(), "stablemate", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Exit::Finished)
}

pub fn pages(dir: Option<&Path>) -> Result<Exit, Failure> {
    // `clap_mangen` omits the description of any option that the short help hides.
    let command = args::documented_command().mut_args(|arg| arg.hide_short_help(false));
    match dir {
        Some(dir) => std::fs::create_dir_all(dir).and_then(|()| clap_mangen::generate_to(command, dir))?,
        None => clap_mangen::Man::new(command).render(&mut io::stdout())?,
    }
    Ok(Exit::Finished)
}
