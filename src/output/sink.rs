//! Where the bytes go.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Compression;
use crate::Error;

/// Where models are written.
#[non_exhaustive]
pub enum Destination<'a> {
    /// A file, which is created or emptied. A name that ends in `.gz` or `.zst` is compressed.
    File(PathBuf),
    /// Any writer. It gets large pieces that end on a whole model, and is flushed after each.
    Stream(&'a mut (dyn Write + Send)),
}

impl fmt::Debug for Destination<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => f.debug_tuple("File").field(path).finish(),
            Self::Stream(_) => f.write_str("Stream"),
        }
    }
}

/// An open destination.
pub(crate) struct Sink<'a> {
    writer: Box<dyn Write + Send + 'a>,
    path: Option<PathBuf>,
    pub compression: Option<Compression>,
    /// The length of the output, with what earlier runs wrote.
    pub len: u64,
}

impl<'a> Sink<'a> {
    pub fn create(destination: Destination<'a>) -> Result<Self, Error> {
        match destination {
            Destination::File(path) => {
                Ok(Self::append(File::create(&path).map_err(Error::writing(&path))?, &path, 0))
            }
            Destination::Stream(writer) => Ok(Self { writer: Box::new(writer), ..Self::none() }),
        }
    }

    /// Goes on with a file of `len` bytes, whose cursor is at its end.
    pub fn append(file: File, path: &Path, len: u64) -> Self {
        Self { writer: Box::new(file), path: Some(path.to_owned()), compression: Compression::of(path), len }
    }

    /// For a search that writes nothing.
    pub fn none() -> Self {
        Self { writer: Box::new(io::sink()), path: None, compression: None, len: 0 }
    }

    /// Writes bytes that are already compressed, if they should be.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.writer
            .write_all(bytes)
            .and_then(|()| self.writer.flush())
            .map_err(|error| self.failure(error))?;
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

    fn failure(&self, source: io::Error) -> Error {
        Error::Write { path: self.path.clone(), source }
    }
}
