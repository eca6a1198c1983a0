//! Where the bytes go.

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
    /// A file, which is created or emptied, and at the end synced and closed. A name that ends in `.gz`, `.zst`,
    /// `.xz` or `.bz2` is compressed, and one that promises another packing, such as `.zip`, is refused. A name
    /// such as `/dev/stdout` stands for the [`Open`](Self::Open) file behind it.
    File(PathBuf),
    /// A file that is open already. It is written at its cursor, and synced at the end. With a
    /// [`Checkpoint`](crate::Checkpoint), a regular file is written at its end, and holds each model once when the run has finished.
    Open(&'a File),
    /// Any writer. It gets large pieces that end on a whole model, and is flushed after each.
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
    /// Tells early that a file cannot be written as a whole, and leaves it as it is.
    #[doc(hidden)]
    pub fn probe(&self) -> Result<(), Error> {
        match self {
            Self::File(path) if path.is_dir() => open(path).map(drop),
            Self::File(path) if is_replaceable(path) => draft_for(path).map(drop),
            _ => Ok(()),
        }
    }

    /// Refuses to write to one of `sources`.
    pub(crate) fn spare(&self, sources: &Sources) -> Result<(), Error> {
        let file = match self {
            Self::File(path) => path.metadata().ok(),
            Self::Open(file) => file.metadata().ok(),
            Self::Stream(_) => None,
        };
        file.and_then(|file| sources.find(&file)).map_or(Ok(()), |source| {
            Err(Error::Options(format!("{} is also an input; name another output", source.display())))
        })
    }

    /// The path of a regular file, if another beside it can take its place.
    pub(crate) fn replaceable(&self) -> Option<&Path> {
        let Self::File(path) = self else { return None };
        (is_replaceable(path) && self.probe().is_ok()).then_some(path)
    }

    /// Opens `path` if it leads to a pipe or a device, and its name asks for plain bytes.
    #[doc(hidden)]
    pub fn open_stream(path: &Path) -> Option<Result<File, Error>> {
        let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
        (is_special && matches!(Compression::promised_by(path), Ok(None))).then(|| open(path))
    }
}

fn is_replaceable(path: &Path) -> bool {
    Descriptor::at(path).is_none() && !path.metadata().is_ok_and(|file| !file.is_file())
}

/// The file that `path` leads to, since a link is not replaced, and a new one beside it that goes when it is dropped.
fn draft_for(path: &Path) -> Result<(PathBuf, NamedTempFile), Error> {
    Compression::promised_by(path)?;
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // A rename would get past a file's write protection.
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

/// The error of a destination that has no name.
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
    /// A file that also gets the bytes, decompressed. The sink must write zstd.
    pub mirror: Option<File>,
    /// The length of the output, with what earlier runs wrote.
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

    /// Lets `write` fill the destination. A regular file gets its name only once it is whole, and keeps its old content
    /// after any failure.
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

    /// Goes on with a file of `len` bytes, whose cursor is at its end.
    pub fn append(file: File, path: &Path, len: u64) -> Self {
        Self {
            writer: Writer::File(file),
            path: Some(path.to_owned()),
            compression: Compression::of(path),
            mirror: None,
            len,
        }
    }

    /// For a search that writes nothing.
    pub fn none() -> Self {
        Self { writer: Writer::None, path: None, compression: None, mirror: None, len: 0 }
    }

    /// Writes bytes that are already compressed, if they should be.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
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

    pub fn write_text(&mut self, text: &[u8]) -> Result<(), Error> {
        match self.compression {
            // An empty file is not a compressed file, so that gets an empty frame.
            Some(compression) if !text.is_empty() || self.len == 0 => {
                let mut frame = Vec::new();
                compression.frame(text, &mut None, &mut frame).map_err(|error| self.failure(error))?;
                self.write(&frame)
            }
            _ => self.write(text),
        }
    }

    /// Makes sure of what has been written, before a checkpoint counts on it.
    pub fn settle(&self) -> Result<(), Error> {
        self.mirror.iter().try_for_each(durable::settle).map_err(unnamed)?;
        let Writer::File(file) = &self.writer else { return Ok(()) };
        durable::settle(file).map_err(|error| self.failure(error))
    }

    /// Ends the output. Only this tells that all of it has been written.
    pub fn close(&mut self) -> Result<(), Error> {
        self.mirror.take().iter().try_for_each(durable::settle).map_err(unnamed)?;
        let Writer::File(file) = std::mem::replace(&mut self.writer, Writer::None) else { return Ok(()) };
        durable::sync(&file).and_then(|()| durable::close(file)).map_err(|error| self.failure(error))
    }

    fn failure(&self, source: io::Error) -> Error {
        Error::Write { path: self.path.clone(), source }
    }
}
