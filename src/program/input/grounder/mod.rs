//! Handing text to an installed grounder, and reading its aspif as it comes.

mod embedded;
mod handover;
mod installed;
mod outcome;
mod process;

use super::error::InputErrorKind;
use super::scanner::Scanner;
use super::source::Text;
use super::stop::Stop;
use super::stream::Stream;
use super::{Result, aspif};
use handover::Handover;
use installed::Grounder;
use outcome::{failed, rejection};
use process::Process;

pub use embedded::Grounding;
pub(crate) use embedded::{Embedded, ground_embedded};
pub use installed::installed_peer;
pub(crate) use outcome::Grounded;

/// The user's options for the grounder.
#[derive(Default)]
pub(super) struct Options {
    pub constants: Vec<(String, String)>,
    /// The values of `-W`.
    pub warnings: Vec<String>,
}

/// Grounds `texts` as one program, or returns nothing if no grounder is installed.
pub(super) fn ground(
    texts: &[Text],
    has_script: bool,
    options: &Options,
    stop: &Stop,
) -> Result<Option<Grounded>> {
    let Some(mut grounder) = Grounder::find(stop)? else { return Ok(None) };
    // Checking for Python support may start the grounder once more, so it is done only if a text has a `#script`.
    if has_script {
        grounder.enable_python(stop)?;
    }
    let mut handover = Handover::new(texts, stop)?;

    let mut command = grounder.command();
    command.args(options.constants.iter().map(|(name, value)| format!("--const={name}={value}")));
    command.args(options.warnings.iter().flat_map(|warning| ["-W", warning]));
    command.args(&handover.arguments).envs(handover.include_path().map(|folders| ("CLINGOPATH", folders)));
    let (mut process, output) = Process::spawn(command, handover.piped.clone(), handover.copies.take())
        .map_err(|error| grounder.cannot_run(&error))?;

    let stream = Stream::open(stop.relay(output)?, stop);
    let program = stream.and_then(|stream| aspif::read(Scanner::new(Vec::new(), stream), 1, None));
    // If our reader has rejected the output, the grounder is killed: it could run forever, as with
    // `#include <incmode>`.
    let is_refused = program.as_ref().is_err_and(|error| error.kind() != InputErrorKind::CutOff);
    if is_refused {
        process.kill();
    }
    let (status, messages) = process.finish(stop)?;
    let messages = handover.with_own_names(&messages);
    let name = &grounder.name;
    let program = if !is_refused && status.code().is_none() {
        Err(failed(format!("{name} ended with {status}")).help("it may have run out of memory"))
    } else if (!is_refused && !grounder.has_succeeded(status))
        // clingo's Python module exits with 0 and a complete, empty program even after an error.
        || messages.lines().any(|line| line.starts_with("*** ERROR"))
    {
        Err(rejection(name, &messages, texts))
    } else {
        program.map_err(|error| error.named(&format!("the output of {name}")))
    };
    Ok(Some(Grounded { program, messages }))
}
