//! What can go wrong once a program has been read.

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
    /// The options do not go together, or this machine cannot meet them.
    #[error("{0}")]
    Options(String),
    /// An assumption does not fit the program.
    #[error(transparent)]
    Program(#[from] ProgramError),
    /// A table of weights, or a compiled file, is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A circuit was asked about a shown name that it was not projected on.
    #[error(
        "`{0}` is outside the projection, so the models that count as one may differ in it\n\
         help: name it in `#project`, or do not project"
    )]
    Unprojected(String),
    /// The circuit does not fit into this many bytes.
    #[error(
        "the circuit and its counts have outgrown the memory of {:.1} MiB\n\
         help: raise --memory; or give the program to `count` or `sample`, which still work without keeping a circuit, \
         though not with --queries, nor for --distinct samples that are weighted or very many",
        *.0 as f64 / f64::from(1 << 20)
    )]
    Outgrown(usize),
    /// The program is outside the class of the chosen algorithm.
    #[error(transparent)]
    Class(#[from] ClassError),
    /// A file of a checkpoint or a job is missing or unreadable.
    #[error("cannot read {}: {source}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// Models, a checkpoint or a job could not be written.
    #[error("cannot write {}: {source}", path.as_deref().unwrap_or(Path::new("the output")).display())]
    #[non_exhaustive]
    Write {
        /// The file, unless it was a stream.
        path: Option<PathBuf>,
        /// What the system said.
        source: io::Error,
    },
    /// A checkpoint, its output, a job or a compiled file cannot be used. No file has been changed.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Refused {
        /// The file or directory.
        path: PathBuf,
        /// Why not.
        reason: Refusal,
    },
    /// These parts of a job have work left, so it cannot be merged.
    #[error("the job has unfinished parts: {}\nhelp: run them, and merge again", ranges(.0))]
    Unfinished(Vec<usize>),
    /// Work that has no partial result, such as making a job or a circuit, was cancelled or ran out of time.
    #[error("stopped before anything was written")]
    Stopped,
    /// The system would not start the threads.
    #[error("cannot start the threads: {0}\nhelp: ask for fewer")]
    Threads(String),
    /// A model failed its check against the definition. This is a bug in this crate.
    #[error(
        "a model failed its check: {0}\nhelp: this is a bug in stablemate; please report it with the input"
    )]
    Check(String),
    /// A worker panicked, in this crate or in a callback.
    #[error("a worker panicked, so models may be missing: {0}")]
    Panic(String),
}

/// Why stored work cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The file is not what was stored.
    #[error("the file is damaged: {0}\nhelp: restore it from a copy, or make it again under another name")]
    Damaged(String),
    /// The file has this version of its format, which came after this release.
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
        /// The first option that differs.
        option: String,
        /// Its value in the checkpoint.
        stored: String,
        /// Its value now.
        given: String,
    },
    /// The output has lost models that the checkpoint counts on.
    #[error(
        "the output has {found} bytes, but its checkpoint records {recorded}\n\
         help: restore the output, or start afresh under another name"
    )]
    #[non_exhaustive]
    ShortOutput {
        /// Its length when the checkpoint was saved.
        recorded: u64,
        /// Its length now.
        found: u64,
    },
    /// The output is not the one that was written with the checkpoint.
    #[error("this is not the output that goes with the checkpoint\nhelp: name the output of the earlier run")]
    OtherOutput,
    /// The output is an open regular file, and the earlier runs printed their models in a way that cannot be followed.
    #[error(
        "the output may lack or repeat models, since earlier runs of this checkpoint printed them without keeping a copy\n\
         help: to print only the rest, add `| cat`; for a file with each model once, remove the checkpoint and start afresh"
    )]
    PrintedElsewhere,
    /// The output is an open regular file that holds a part of the earlier models, and has been changed.
    #[error(
        "the output has been changed since this checkpoint was saved\n\
         help: send the output to an empty file, which then gets all the models"
    )]
    ChangedOutput,
    /// Another process is working on it.
    #[error("another process is working on this\nhelp: wait for it, or stop it with SIGTERM")]
    Busy,
    /// Another process has begun the same work meanwhile, and goes on with it. Nothing is lost or repeated.
    #[error("another process has taken this over, and goes on with it\nhelp: wait for that one")]
    TakenOver,
    /// A part cannot be done again, since the work that it was given is not known any more.
    #[error(
        "the job has not kept the beginning of this part, since an earlier release began it\n\
         help: restore the part's files from a copy, or split the program afresh"
    )]
    NoBeginning,
    /// A job cannot be made in a directory that holds files.
    #[error("the directory is not empty\nhelp: name a new directory for the job")]
    Occupied,
    /// The directory holds no job.
    #[error("this directory holds no job\nhelp: make one with `stablemate split`")]
    NoJob,
    /// The job has lost this file.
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

    /// `memory` is the bytes that the work had.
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

/// Writes rising numbers as a scheduler takes an array: `2,3,7`, or `0-99,107` if they are many.
fn ranges(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|low, high| numbers.len() > 64 && low + 1 == *high).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
