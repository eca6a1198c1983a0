//! Finds a grounder on `PATH`, and determines its version and the options that it needs.

use std::env;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::Arc;

use super::process::Process;
use crate::program::input::Result;
use crate::program::input::error::{InputError, InputErrorKind};
use crate::program::input::stop::Stop;

/// The commands that can write aspif, in order of preference.
const COMMANDS: [&[&str]; 3] = [&["gringo"], &["clingo"], &["python3", "-m", "clingo"]];
/// The maximum bytes that are read from a grounder's `--version` or `--help`. No real grounder prints as much.
const MAX_ANSWER: u64 = 64 << 10;

/// The first of `commands` that is installed and is not stablemate, ready for additional arguments. Python scripts are
/// enabled if the command supports them.
#[doc(hidden)]
pub fn installed_peer(commands: &[&'static [&'static str]]) -> Option<Command> {
    let mut peer = Grounder::find_among(commands, &Stop::default()).ok()??;
    peer.arguments.retain(|argument| !argument.starts_with("--"));
    peer.enable_python(&Stop::default()).ok()?;
    Some(peer.command())
}

pub(super) struct Grounder {
    /// The command, as a user would type it.
    pub name: String,
    path: PathBuf,
    arguments: Vec<&'static str>,
    /// Whether the grounder reports success as a solver does, with the exit code 10, 20 or 30.
    exits_like_clasp: bool,
    may_lack_python: bool,
}

impl Grounder {
    /// The first of [`COMMANDS`] that is installed.
    pub fn find(stop: &Stop) -> Result<Option<Self>> {
        Self::find_among(&COMMANDS, stop)
    }

    /// The first of `commands` that is installed. stablemate itself may be on `PATH` under one of their names, and is
    /// skipped.
    fn find_among(commands: &[&'static [&'static str]], stop: &Stop) -> Result<Option<Self>> {
        let folders = env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
        let this_program = env::current_exe().and_then(|path| path.canonicalize()).ok();
        for words in commands {
            let file = format!("{}{}", words[0], env::consts::EXE_SUFFIX);
            // pip installs the `stablemate` command beside a Python that may have the clingo module, so that folder is
            // searched first. It need not be on `PATH`.
            let beside = this_program.as_deref().and_then(Path::parent).filter(|_| words.len() > 1);
            // An empty entry of `PATH` means the working directory.
            for path in beside
                .map(Path::to_owned)
                .into_iter()
                .chain(env::split_paths(&folders))
                .map(|folder| Path::new(".").join(folder).join(&file))
            {
                // Never run this executable as a grounder, except for `python3 -m clingo`: this library may be running
                // inside that same Python.
                let is_this = words.len() == 1 && path.canonicalize().ok() == this_program;
                if !path.is_file() || is_this {
                    continue;
                }
                let candidate = Self {
                    name: words.join(" "),
                    path,
                    arguments: words[1..].to_vec(),
                    exits_like_clasp: false,
                    may_lack_python: false,
                };
                if let Some(grounder) = candidate.identified(stop)? {
                    return Ok(Some(grounder));
                }
            }
        }
        Ok(None)
    }

    /// Identifies the grounder by `--version`, and adds the options that make it write aspif. Returns `None` if the
    /// command is not a grounder. A grounder that reports no version is treated as version 5.
    fn identified(mut self, stop: &Stop) -> Result<Option<Self>> {
        let is_other = |answer: &String| !answer.split_whitespace().any(|word| word == "stablemate");
        let Some(answer) = self.ask(&["--version"], stop)?.filter(is_other) else { return Ok(None) };
        // The first line is like `pyclingo version 5.8.0`.
        let (program, version) = answer.lines().next().and_then(|line| line.split_once(" version ")).unzip();
        let major = version.and_then(|version| version.split('.').next()?.parse::<u32>().ok());
        self.exits_like_clasp = major >= Some(6);
        let conversion = if self.exits_like_clasp { "--convert=aspif" } else { "--mode=gringo" };
        let needs_conversion = match program {
            Some("gringo") => false,
            // A wrapper script called `gringo` may already pass `conversion` to clingo, which refuses a repeated
            // option. So test whether the option is accepted.
            Some(_) if self.name == "gringo" => {
                self.answers(&[conversion, "--version"], " version ", stop)?
            }
            _ => self.name != "gringo",
        };
        self.may_lack_python = version.is_some() && !answer.contains("with Python");
        self.arguments.extend(needs_conversion.then_some(conversion));
        Ok(Some(self))
    }

    /// Adds `--enable-python` if the grounder lacks built-in Python and offers that option.
    pub fn enable_python(&mut self, stop: &Stop) -> Result<()> {
        if self.may_lack_python && self.answers(&["--help"], "enable-python", stop)? {
            self.arguments.push("--enable-python");
        }
        Ok(())
    }

    fn answers(&self, options: &[&str], words: &str, stop: &Stop) -> Result<bool> {
        Ok(self.ask(options, stop)?.is_some_and(|answer| answer.contains(words)))
    }

    /// The grounder's output for `options`, or `None` if the command cannot be run or Python lacks the clingo module.
    fn ask(&self, options: &[&str], stop: &Stop) -> Result<Option<String>> {
        let mut command = self.command();
        command.args(options);
        let (mut process, output) = match Process::spawn(command, Arc::default(), None) {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) =>
            {
                return Ok(None);
            }
            spawned => spawned.map_err(|error| self.cannot_run(&error))?,
        };
        let mut answer = Vec::new();
        let length = stop.relay(output)?.take(MAX_ANSWER).read_to_end(&mut answer);
        stop.check()?;
        if length.map_err(|error| self.cannot_run(&error))? as u64 == MAX_ANSWER {
            process.kill();
        }
        let is_missing = process.finish(stop)?.1.trim_ascii_end().ends_with(b"No module named clingo");
        Ok((!is_missing).then(|| String::from_utf8_lossy(&answer).into_owned()))
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.path);
        command.args(&self.arguments);
        command
    }

    pub fn has_succeeded(&self, status: ExitStatus) -> bool {
        status.success() || (self.exits_like_clasp && matches!(status.code(), Some(10 | 20 | 30)))
    }

    pub fn cannot_run(&self, error: &io::Error) -> InputError {
        InputError::new(InputErrorKind::GrounderFailed, format!("cannot run {}: {error}", self.name))
    }
}
