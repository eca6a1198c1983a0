//! Output destinations: the public [`Destination`], and the [`Sink`] that writes to one.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::compress::Compression;
use super::descriptor::Descriptor;
use super::draft::draft_of;
use super::durable;
use crate::api::error::Error;
use crate::base::Sources;

/// Where models are written.
#[non_exhaustive]
pub enum Destination<'a> {
    /// A file, which is created or truncated, and is synced and closed at the end. The output is compressed if the name
    /// ends in `.gz`, `.zst`, `.xz` or `.bz2`. A name that suggests another archive or compression format, such as
    /// `.zip`, is refused. A name such as `/dev/stdout` is treated as the [`Open`](Self::Open) file that it refers to.
    File(PathBuf),
    /// A file that is already open. The output is written at its cursor, and synced at the end. With a
    /// [`Checkpoint`](crate::Checkpoint), a regular file is appended to, and holds each model exactly once when the run
    /// has finished.
    Open(&'a File),
    /// Any writer. It receives large chunks that end at a model boundary, and is flushed after each chunk.
    Stream(&'a mut (dyn Write + Send)),
}

impl fmt::Debug for Destination<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => f.debug_tuple("File").field(path).finish(),
            Self::Open(file) => f.debug_tuple("Open").field(file).finish(),
            Self::Stream(_) => f.write_str("Stream"),
        }
    }
}

impl Destination<'_> {
    /// Checks in advance that a file can be written and atomically replaced, without changing it.
    #[doc(hidden)]
    pub fn probe(&self) -> Result<(), Error> {
        match self {
            Self::File(path) if path.is_dir() => open(path).map(drop),
            Self::File(path) if is_replaceable(path) => draft_for(path).map(drop),
            _ => Ok(()),
        }
    }

    /// Fails if the destination is one of the input files in `sources`.
    pub(crate) fn refuse_inputs(&self, sources: &Sources) -> Result<(), Error> {
        let file = match self {
            Self::File(path) => path.metadata().ok(),
            Self::Open(file) => file.metadata().ok(),
            Self::Stream(_) => None,
        };
        file.and_then(|file| sources.find(&file)).map_or(Ok(()), |source| {
            Err(Error::Options(format!("{} is also an input; name another output", source.display())))
        })
    }

    /// The destination's path, if it is a regular or new file that can be replaced atomically by a rename.
    pub(crate) fn replaceable(&self) -> Option<&Path> {
        let Self::File(path) = self else { return None };
        (is_replaceable(path) && self.probe().is_ok()).then_some(path)
    }

    /// Opens `path` if it is a pipe or a device, and its name implies no compression. Returns `None` otherwise.
    #[doc(hidden)]
    pub fn open_stream(path: &Path) -> Option<Result<File, Error>> {
        let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
        (is_special && matches!(Compression::promised_by(path), Ok(None))).then(|| open(path))
    }
}

fn is_replaceable(path: &Path) -> bool {
    Descriptor::at(path).is_none() && !path.metadata().is_ok_and(|file| !file.is_file())
}

/// Returns the target of `path`, with links resolved so that they are not replaced, and a new draft beside that target.
fn draft_for(path: &Path) -> Result<(PathBuf, NamedTempFile), Error> {
    Compression::promised_by(path)?;
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // A rename would bypass the file's write protection, so test for it.
    if target.exists() {
        File::options().write(true).open(&target).map_err(Error::writing(path))?;
    }
    let draft = draft_of(&target);
    Ok((target, draft.map_err(Error::writing(path))?))
}

fn open(path: &Path) -> Result<File, Error> {
    let file = Descriptor::at(path).map_or_else(|| File::create(path), |descriptor| descriptor.open(path));
    file.map_err(Error::writing(path))
}

/// The write error for a destination that has no path.
pub(crate) fn unnamed(source: io::Error) -> Error {
    Error::Write { path: None, source }
}

enum Writer<'a> {
    File(File),
    Stream(Box<dyn Write + Send + 'a>),
    None,
}

/// An open destination.
pub(crate) struct Sink<'a> {
    writer: Writer<'a>,
    path: Option<PathBuf>,
    pub compression: Option<Compression>,
    /// A second file that receives the same output, decompressed. If it is set, `compression` must be zstd.
    pub mirror: Option<File>,
    /// The length of the output in bytes, including what earlier runs wrote.
    pub len: u64,
}

impl<'a> Sink<'a> {
    pub fn create(destination: Destination<'a>) -> Result<Self, Error> {
        match destination {
            Destination::File(path) => {
                Compression::promised_by(&path)?;
                Ok(Self::append(open(&path)?, &path, 0))
            }
            Destination::Open(file) => {
                let file = file.try_clone().map_err(unnamed)?;
                Ok(Self { writer: Writer::File(file), ..Self::none() })
            }
            Destination::Stream(writer) => {
                Ok(Self { writer: Writer::Stream(Box::new(writer)), ..Self::none() })
            }
        }
    }

    /// Lets `write` fill the destination. A regular file is replaced atomically, so it keeps its old content after any
    /// failure.
    pub fn write_whole(
        destination: Destination<'a>,
        write: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let fill = |mut sink: Self| write(&mut sink).and_then(|()| sink.close());
        let path = match destination {
            Destination::File(path) if is_replaceable(&path) => path,
            other => return fill(Self::create(other)?),
        };
        let (target, draft) = draft_for(&path)?;
        let (file, draft) = draft.into_parts();
        fill(Self::append(file, &path, 0))?;
        draft.persist(&target).map_err(|failure| Error::writing(&path)(failure.error))?;
        durable::sync_directory_of(&target);
        Ok(())
    }

    /// A sink that continues a file of `len` bytes. The file's cursor must be at its end.
    pub fn append(file: File, path: &Path, len: u64) -> Self {
        Self {
            writer: Writer::File(file),
            path: Some(path.to_owned()),
            compression: Compression::of(path),
            mirror: None,
            len,
        }
    }

    /// A sink that discards its input.
    pub fn none() -> Self {
        Self { writer: Writer::None, path: None, compression: None, mirror: None, len: 0 }
    }

    /// Writes `bytes` unchanged. If the output is compressed, `bytes` must already be whole compressed frames.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        debug_assert!(
            self.mirror.is_none() || self.compression == Some(Compression::Zstd),
            "a mirror decodes zstd"
        );
        let result = match &mut self.writer {
            Writer::File(file) => file.write_all(bytes),
            Writer::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Writer::None => Ok(()),
        };
        result.map_err(|error| self.failure(error))?;
        if let Some(mirror) = self.mirror.as_ref().filter(|_| !bytes.is_empty()) {
            zstd::stream::copy_decode(bytes, mirror).map_err(unnamed)?;
        }
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Writes `text`, as a frame of its own if the output is compressed.
    pub fn write_text(&mut self, text: &[u8]) -> Result<(), Error> {
        match self.compression {
            // An empty file is not a valid compressed file, so an empty output gets an empty frame.
            Some(compression) if !text.is_empty() || self.len == 0 => {
                let mut frame = Vec::new();
                compression.frame(text, &mut None, &mut frame).map_err(|error| self.failure(error))?;
                self.write(&frame)
            }
            _ => self.write(text),
        }
    }

    /// Syncs the output to disk, which must happen before a checkpoint refers to it.
    pub fn settle(&self) -> Result<(), Error> {
        self.mirror.iter().try_for_each(durable::settle).map_err(unnamed)?;
        let Writer::File(file) = &self.writer else { return Ok(()) };
        durable::settle(file).map_err(|error| self.failure(error))
    }

    /// Syncs and closes the output. Some write errors are reported only here.
    pub fn close(&mut self) -> Result<(), Error> {
        self.mirror.take().iter().try_for_each(durable::settle).map_err(unnamed)?;
        let Writer::File(file) = std::mem::replace(&mut self.writer, Writer::None) else { return Ok(()) };
        durable::sync(&file).and_then(|()| durable::close(file)).map_err(|error| self.failure(error))
    }

    fn failure(&self, source: io::Error) -> Error {
        Error::Write { path: self.path.clone(), source }
    }
}
