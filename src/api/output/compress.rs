//! Compresses batches of models. Each batch becomes a separate frame, and all four formats read concatenated frames as
//! one stream. So workers compress in parallel, and a file can be truncated at the end of any batch.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use super::render::Render;
use crate::api::error::Error;
use crate::search::parallel::{Buffer, Delivered, Emitter};

/// The preferred size of an uncompressed batch, which stays in the second-level cache on its way to the pipe.
const PLAIN_BATCH_BYTES: usize = 128 * 1024;
/// The preferred size of a batch before compression. Each batch is compressed independently, so a larger one compresses
/// better.
const FRAME_BYTES: usize = 512 * 1024;
/// How long a model may be held back while its worker collects a full batch to compress.
const FRAME_PATIENCE: Duration = Duration::from_millis(100);
/// A low gzip level, since models are so repetitive that higher levels gain little.
const GZIP_LEVEL: u32 = 2;
/// A low zstd level, since models are so repetitive that higher levels gain little.
const ZSTD_LEVEL: i32 = 1;
/// The lowest xz level whose dictionary holds a whole frame.
const XZ_LEVEL: u32 = 1;
/// The lowest bzip2 level whose block holds a whole frame.
const BZIP2_LEVEL: u32 = 6;
/// The file extensions of archive and compression formats that are not supported for output.
const UNSUPPORTED_EXTENSIONS: &str = "7z br bz bz3 bzip2 gzip lz lz4 lzma lzo rar snappy sz tar taz tbz tbz2 tgz tlz txz tzst z zip zlib zstd zz";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    /// The compression that the extension of `path` selects, if any.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Self::Gzip),
            "zst" => Some(Self::Zstd),
            "xz" => Some(Self::Xz),
            "bz2" => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// Like [`Self::of`], but fails if the name suggests a format that is not supported, such as `.zip`.
    pub fn promised_by(path: &Path) -> Result<Option<Self>, Error> {
        let compression = Self::of(path);
        // The inner extension can name an unsupported format too, as in `.tar.gz`.
        let content = if compression.is_some() { path.file_stem().map_or(path, Path::new) } else { path };
        let is_other = |ending: &&OsStr| {
            UNSUPPORTED_EXTENSIONS.split(' ').any(|other| ending.eq_ignore_ascii_case(other))
        };
        match content.extension().filter(is_other) {
            None => Ok(compression),
            Some(ending) => Err(Error::Options(format!(
                "{}: stablemate cannot write .{} files\n\
                 help: end the name in .zst, .gz, .xz or .bz2 alone, or pipe the models to a program that can",
                path.display(),
                ending.display()
            ))),
        }
    }

    /// Compresses `bytes` into one frame. `context` is reused between calls, since creating one is slow.
    pub(super) fn frame(self, bytes: &[u8], context: &mut Context, frame: &mut Vec<u8>) -> io::Result<()> {
        frame.clear();
        match self {
            Self::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(frame, flate2::Compression::new(GZIP_LEVEL));
                encoder.write_all(bytes)?;
                encoder.finish().map(drop)
            }
            Self::Xz => {
                let mut encoder = liblzma::write::XzEncoder::new(frame, XZ_LEVEL);
                encoder.write_all(bytes)?;
                encoder.finish().map(drop)
            }
            Self::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(frame, bzip2::Compression::new(BZIP2_LEVEL));
                encoder.write_all(bytes)?;
                encoder.finish().map(drop)
            }
            Self::Zstd => {
                let compressor = match context {
                    Some(compressor) => compressor,
                    None => context.insert(zstd::bulk::Compressor::new(ZSTD_LEVEL)?),
                };
                compressor.include_checksum(true)?;
                frame.reserve(zstd::zstd_safe::compress_bound(bytes.len()));
                compressor.compress_to_buffer(bytes, frame).map(drop)
            }
        }
    }
}

type Context = Option<zstd::bulk::Compressor<'static>>;

/// The emitter that renders a batch, and compresses it if the output is compressed.
pub(crate) struct Packer<'a> {
    renderer: Box<dyn Render + 'a>,
    compression: Option<Compression>,
    plain: Buffer,
    context: Context,
}

impl<'a> Packer<'a> {
    pub fn new(renderer: Box<dyn Render + 'a>, compression: Option<Compression>) -> Self {
        Self { renderer, compression, plain: Buffer::default(), context: None }
    }
}

impl Emitter<Error> for Packer<'_> {
    fn deliver(&mut self, first: u64, records: &[u64], bytes: &mut Buffer) -> Result<Delivered, Error> {
        let Some(compression) = self.compression else {
            bytes.len = 0;
            self.renderer.render(first, records, bytes);
            return Ok(Delivered::All { fullness: bytes.len as f64 / PLAIN_BATCH_BYTES as f64 });
        };
        self.plain.len = 0;
        self.renderer.render(first, records, &mut self.plain);
        compression
            .frame(self.plain.bytes(), &mut self.context, &mut bytes.room)
            .map_err(|source| Error::Write { path: None, source })?;
        bytes.len = bytes.room.len();
        Ok(Delivered::All { fullness: self.plain.len as f64 / FRAME_BYTES as f64 })
    }

    fn patience(&self) -> Option<Duration> {
        self.compression.map(|_| FRAME_PATIENCE)
    }
}
