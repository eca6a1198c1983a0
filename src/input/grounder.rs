//! Handing text to an installed grounder, and reading its aspif as it comes.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

use tempfile::TempDir;

use super::error::printable;
use super::loader::Text;
use super::scanner::Scanner;
use super::stream::Stream;
use super::{InputError, InputErrorKind, Result, aspif};
use crate::program::Program;

/// The commands that write aspif, in order of preference.
const GROUNDERS: [&[&str]; 3] =
    [&["gringo"], &["clingo", "--mode=gringo"], &["python3", "-m", "clingo", "--mode=gringo"]];

/// The most bytes of a grounder's messages that are kept.
const MAX_MESSAGES: u64 = 1 << 20;

/// Grounds `texts` as one program, or returns nothing if no grounder is installed.
pub(super) fn ground(
    texts: &[Text],
    constants: &[(String, String)],
    on_warning: &mut dyn FnMut(&str),
) -> Result<Option<Program>> {
    let handover = Handover::new(texts)
        .map_err(|error| failed(format!("cannot copy the text for the grounder: {error}")))?;
    for words in GROUNDERS {
        let name = if words[0] == "python3" { "python3 -m clingo" } else { words[0] };
        let mut command = Command::new(words[0]);
        command.args(&words[1..]);
        for (name, value) in constants {
            command.arg(format!("--const={name}={value}"));
        }
        let child = match handover.spawn(command) {
            Ok(child) => child,
            Err(error)
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) =>
            {
                continue;
            }
            Err(error) => return Err(failed(format!("cannot run {name}: {error}"))),
        };
        let run = converse(child, handover.piped)
            .map_err(|error| failed(format!("lost touch with {name}: {error}")))?;
        let messages = handover.with_own_names(&run.messages);
        if messages.trim_end().ends_with("No module named clingo") {
            continue;
        }
        // The Python module exits with 0 and a complete, empty program even after an error.
        if run.has_failed || messages.lines().any(|line| line.starts_with("*** ERROR")) {
            return Err(rejection(name, &messages, texts));
        }
        messages
            .split("\n\n")
            .map(str::trim_end)
            .filter(|message| !message.is_empty())
            .for_each(&mut *on_warning);
        return run.program.map(Some).map_err(|error| error.named(&format!("the output of {name}")));
    }
    Ok(None)
}

/// How each text reaches the grounder. A plain file goes by its path, so that `#include` works as usual. Of
/// the others, the first goes through standard input, and the rest through temporary files.
struct Handover<'a> {
    texts: &'a [Text],
    arguments: Vec<PathBuf>,
    piped: &'a [u8],
    copies: Option<TempDir>,
}

impl<'a> Handover<'a> {
    fn new(texts: &'a [Text]) -> io::Result<Self> {
        let mut handover = Self { texts, arguments: Vec::new(), piped: &[], copies: None };
        for (index, text) in texts.iter().enumerate() {
            let argument = match &text.path {
                // A grounder would take some names for options or for a number of models.
                Some(path)
                    if text.is_plain_file
                        && text.name.starts_with(|first: char| first == '-' || first.is_ascii_digit()) =>
                {
                    Path::new(".").join(path)
                }
                Some(path) if text.is_plain_file => path.clone(),
                _ if handover.piped.is_empty() => {
                    handover.piped = &text.bytes;
                    PathBuf::from("-")
                }
                _ => {
                    let folder = handover.copies.take().map_or_else(TempDir::new, Ok)?;
                    let copy = handover.copies.insert(folder).path().join(format!("{index}.lp"));
                    fs::write(&copy, &text.bytes)?;
                    copy
                }
            };
            handover.arguments.push(argument);
        }
        Ok(handover)
    }

    fn spawn(&self, mut command: Command) -> io::Result<Child> {
        if let Some(folders) = self.include_path() {
            command.env("CLINGOPATH", folders);
        }
        command
            .args(&self.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
    }

    /// Lets a file that was decompressed or transcoded still include its neighbours.
    fn include_path(&self) -> Option<OsString> {
        let moved = self.texts.iter().filter(|text| !text.is_plain_file);
        let folders = moved.filter_map(|text| Some(text.path.as_ref()?.parent()?.to_owned()));
        let inherited = env::var_os("CLINGOPATH").unwrap_or_default();
        let folders = folders.chain(env::split_paths(&inherited)).filter(|folder| folder != Path::new(""));
        env::join_paths(folders).ok().filter(|joined| !joined.is_empty())
    }

    /// The grounder's messages, with each input under the name that its user knows.
    fn with_own_names(&self, messages: &[u8]) -> String {
        let rename = |line: String| {
            let renamed = self.arguments.iter().zip(self.texts).find_map(|(argument, text)| {
                Some(format!("{}:{}", text.name, line.strip_prefix(argument.to_str()?)?.strip_prefix(':')?))
            });
            renamed.unwrap_or(line) + "\n"
        };
        messages.split(|&byte| byte == b'\n').map(|line| rename(printable(line.trim_ascii_end()))).collect()
    }
}

struct Run {
    program: Result<Program>,
    messages: Vec<u8>,
    has_failed: bool,
}

/// Serves the three pipes of the grounder at once, since it may block on any of them.
fn converse(mut child: Child, input: &[u8]) -> io::Result<Run> {
    let (Some(mut stdin), Some(stdout), Some(mut stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three were piped");
    };
    thread::scope(|scope| {
        // A grounder that stops reading early says why on its standard error.
        scope.spawn(move || stdin.write_all(input).ok());
        let listener = scope.spawn(move || {
            let mut messages = Vec::new();
            (&mut stderr).take(MAX_MESSAGES).read_to_end(&mut messages)?;
            io::copy(&mut stderr, &mut io::sink()).map(|_| messages)
        });
        let program = Stream::open(stdout).and_then(|stream| aspif::read(Scanner::new(Vec::new(), stream)));
        // After a refusal the grounder could go on for ever, as it does with the steps of `incmode`.
        let is_refused = program.as_ref().is_err_and(|error| error.kind() != InputErrorKind::CutOff);
        if is_refused {
            child.kill()?;
        }
        let status = child.wait()?;
        let mut messages = listener.join().expect("reading a pipe does not panic")?;
        let has_failed = !is_refused && !status.success();
        if has_failed && status.code().is_none() {
            messages.extend(format!("it ended with {status}; it may have run out of memory\n").bytes());
        }
        Ok(Run { program, messages, has_failed })
    })
}

fn failed(cause: String) -> InputError {
    InputError::new(InputErrorKind::GrounderFailed, cause)
}

/// Passes the grounder's messages on, and shows the line of its first error.
fn rejection(grounder: &str, messages: &str, texts: &[Text]) -> InputError {
    let without_traceback =
        messages.split("Traceback (most recent call last):").next().filter(|own| own.contains("error:"));
    let error = failed(format!("{grounder} could not ground the program"))
        .quoting(without_traceback.unwrap_or(messages).trim());
    let first_error = messages.lines().find(|line| line.contains(": error: ")).unwrap_or_default();
    match texts.iter().find_map(|text| Some((text, offset_of(first_error, text)?))) {
        Some((text, offset)) => error.pointing_at(&text.bytes, offset).named(&text.name),
        None => error,
    }
}

/// The byte that a message of the form `name:line:column...` is about.
fn offset_of(message: &str, text: &Text) -> Option<usize> {
    let mut numbers = message.strip_prefix(&text.name)?.strip_prefix(':')?.split([':', '-']);
    let mut index = || numbers.next()?.parse::<usize>().ok()?.checked_sub(1);
    let (line, column) = (index()?, index()?);
    let start: usize = text.bytes.split_inclusive(|&byte| byte == b'\n').take(line).map(<[u8]>::len).sum();
    Some(start.saturating_add(column).min(text.bytes.trim_ascii_end().len()))
}
