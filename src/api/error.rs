//! The errors of searches, circuits, checkpoints and jobs.

use std::any::Any;
use std::io;
use std::path::{Path, PathBuf};

use crate::paper::ClassError;
use crate::program::ProgramError;
use crate::program::input::InputError;
use crate::search::count::ddnnf::Halt;
use crate::search::parallel::ThreadError;

/// Why a search, a checkpoint or a job failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options conflict, or this machine cannot satisfy them. The field is the message.
    #[error("{0}")]
    Options(String),
    /// An assumption or a query is invalid for the program, for example because it names an unknown atom.
    #[error(transparent)]
    Program(#[from] ProgramError),
    /// An input, such as a table of weights or a compiled file, is unreadable or invalid.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A query or a weight refers to a shown name outside the projection. The field is that name.
    #[error(
        "`{0}` is outside the projection, so the models that count as one may differ in it\n\
         help: name it in `#project`, or do not project"
    )]
    Unprojected(String),
    /// The circuit does not fit into the memory limit. The field is that limit in bytes.
    #[error(
        "the circuit and its counts have outgrown the memory of {:.1} MiB\n\
         help: raise --memory; or give the program to `count` or `sample`, which still work without keeping a circuit, \
         though not with --queries, nor for --distinct samples that are weighted or very many",
        *.0 as f64 / f64::from(1 << 20)
    )]
    Outgrown(usize),
    /// The chosen algorithm works only on a restricted class of programs, and this program is not in that class.
    #[error(transparent)]
    Class(#[from] ClassError),
    /// A file of a checkpoint or a job is missing or unreadable.
    #[error("cannot read {}: {source}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file that could not be read.
        path: PathBuf,
        /// The underlying I/O error.
        source: io::Error,
    },
    /// Models, a checkpoint or a job could not be written.
    #[error("cannot write {}: {source}", path.as_deref().unwrap_or(Path::new("the output")).display())]
    #[non_exhaustive]
    Write {
        /// The file that could not be written, or `None` if the destination has no path.
        path: Option<PathBuf>,
        /// The underlying I/O error.
        source: io::Error,
    },
    /// A checkpoint, its output, a job or a compiled file cannot be used. No file has been changed.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Refused {
        /// The file or directory that was refused.
        path: PathBuf,
        /// Why it cannot be used.
        reason: Refusal,
    },
    /// A job cannot be merged, because some parts have work left. The field lists their numbers.
    #[error("the job has unfinished parts: {}\nhelp: run them, and merge again", ranges(.0))]
    Unfinished(Vec<usize>),
    /// An operation that has no partial result, such as creating a job or compiling a circuit, was cancelled or ran out
    /// of time.
    #[error("stopped before anything was written")]
    Stopped,
    /// The operating system could not start the threads. The field is its message.
    #[error("cannot start the threads: {0}\nhelp: ask for fewer")]
    Threads(String),
    /// A model failed the verification that [`Search::check`](crate::Search::check) or
    /// [`Circuit::check`](crate::Circuit::check) enables. This is a bug in this crate.
    #[error(
        "a model failed its check: {0}\nhelp: this is a bug in stablemate; please report it with the input"
    )]
    Check(String),
    /// A worker panicked, in this crate or in a callback.
    #[error("a worker panicked, so models may be missing: {0}")]
    Panic(String),
}

/// Why a checkpoint, a job or a compiled file cannot be used. See [`Error::Refused`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The file is corrupt. The field describes the damage.
    #[error("the file is damaged: {0}\nhelp: restore it from a copy, or make it again under another name")]
    Damaged(String),
    /// The file was written by a later release. The field is the version of its format.
    #[error("this is version {0} of the format, from a later release\nhelp: upgrade stablemate")]
    Newer(u32),
    /// The checkpoint belongs to another program.
    #[error(
        "this checkpoint is for another program\n\
         help: give the same input and assumptions, or name another checkpoint"
    )]
    OtherProgram,
    /// The checkpoint was made with other options.
    #[error(
        "this checkpoint was made with other options: {option} was `{stored}` and is now `{given}`\n\
         help: give the same options, or name another checkpoint"
    )]
    #[non_exhaustive]
    OtherOptions {
        /// The name of the first option that differs.
        option: String,
        /// The option's value in the checkpoint.
        stored: String,
        /// The option's value in this run.
        given: String,
    },
    /// The output file is shorter than its checkpoint records, so it has lost models.
    #[error(
        "the output has {found} bytes, but its checkpoint records {recorded}\n\
         help: restore the output, or start afresh under another name"
    )]
    #[non_exhaustive]
    ShortOutput {
        /// The output's length in bytes when the checkpoint was saved.
        recorded: u64,
        /// The output's current length in bytes.
        found: u64,
    },
    /// The content of the output file differs from what was written with the checkpoint.
    #[error("this is not the output that goes with the checkpoint\nhelp: name the output of the earlier run")]
    OtherOutput,
    /// The output is a regular file that is already open, as after a shell redirection. Earlier runs printed models
    /// without keeping a copy, so the file cannot be made to hold each model exactly once.
    #[error(
        "the output may lack or repeat models, since earlier runs of this checkpoint printed them without keeping a copy\n\
         help: to print only the rest, add `| cat`; for a file with each model once, remove the checkpoint and start afresh"
    )]
    PrintedElsewhere,
    /// The output is a regular file that is already open, as after a shell redirection. It holds some of the earlier
    /// models, but has been modified since the checkpoint was saved.
    #[error(
        "the output has been changed since this checkpoint was saved\n\
         help: send the output to an empty file, which then gets all the models"
    )]
    ChangedOutput,
    /// Another process is working on the checkpoint or the part.
    #[error("another process is working on this\nhelp: wait for it, or stop it with SIGTERM")]
    Busy,
    /// Another process has taken over the checkpoint during this run, and continues the search. No model is lost or
    /// repeated.
    #[error("another process has taken this over, and goes on with it\nhelp: wait for that one")]
    TakenOver,
    /// A part of a job cannot be restarted, because the release that began it did not store the part's initial work.
    #[error(
        "the job has not kept the beginning of this part, since an earlier release began it\n\
         help: restore the part's files from a copy, or split the program afresh"
    )]
    NoBeginning,
    /// A job cannot be created in a directory that is not empty.
    #[error("the directory is not empty\nhelp: name a new directory for the job")]
    Occupied,
    /// The directory holds no job.
    #[error("this directory holds no job\nhelp: make one with `stablemate split`")]
    NoJob,
    /// A file of the job is missing. The field is its path.
    #[error("the job lacks {}\nhelp: restore the file from a copy, or split the program afresh", .0.display())]
    Incomplete(PathBuf),
    /// A part cannot be split, since it has no work left.
    #[error("this part has no work left to split\nhelp: `stablemate status` shows which parts have")]
    NothingLeft,
    /// The output of a merge is one of the job's own files.
    #[error("this file belongs to the job\nhelp: name another output")]
    OwnFile,
}

impl Error {
    pub(crate) fn panic(payload: &(dyn Any + Send)) -> Self {
        ThreadError::panic(payload).into()
    }

    /// The error for an interrupted pass over a circuit, whose memory limit was `memory` bytes.
    pub(crate) fn halted(halt: Halt, memory: usize) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::Outgrown => Self::Outgrown(memory),
        }
    }

    pub(crate) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Read { path: path.to_owned(), source }
    }

    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Write { path: Some(path.to_owned()), source }
    }
}

impl From<ThreadError> for Error {
    fn from(error: ThreadError) -> Self {
        match error {
            ThreadError::Start(message) => Self::Threads(message),
            ThreadError::Panic(message) => Self::Panic(message),
        }
    }
}

impl Refusal {
    pub(crate) fn at(self, path: &Path) -> Error {
        Error::Refused { path: path.to_owned(), reason: self }
    }
}

/// Formats ascending numbers as a scheduler's job array: `2,3,7`, or `0-99,107` if there are more than 64.
fn ranges(numbers: &[usize]) -> String {
    debug_assert!(numbers.is_sorted());
    let runs = numbers.chunk_by(|low, high| numbers.len() > 64 && low + 1 == *high).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
