//! A part's models as rows of bits, which are a hundred times smaller than text.
//!
//! Each *attempt*, or run of a part, writes its own file and never changes that of another attempt. So if two runs
//! overlap, the checkpoint of the one that saves last refers only to rows that match it.

use std::fs::File;
use std::io::{self, BufReader, Read, Take};
use std::path::{Path, PathBuf};

use super::envelope::damaged;
use super::saved::{Extent, Saved};
use crate::api::Error;
use crate::api::output::{RecordLayout, Render};
use crate::search::parallel::Buffer;

/// Writes records as little-endian words.
pub(super) struct RowWriter(pub RecordLayout);

impl Render for RowWriter {
    fn render(&mut self, _: u64, records: &[u64], out: &mut Buffer) {
        let Self(layout) = self;
        debug_assert!(records.len().is_multiple_of(layout.words()), "a record is incomplete");
        out.reserve(size_of_val(records));
        for record in records.chunks_exact(layout.words()) {
            for word in layout.shown(record).chain(record[layout.row_words..].iter().copied()) {
                out.room[out.len..][..8].copy_from_slice(&word.to_le_bytes());
                out.len += 8;
            }
        }
    }
}

fn path_of(checkpoint: &Path, attempt: u32) -> PathBuf {
    checkpoint.with_extension(if attempt == 0 { "rows.zst".into() } else { format!("{attempt}.rows.zst") })
}

/// Creates the file for a new attempt, and returns its number and path. An attempt is one run of a part. Its number is
/// unique, and at least `saved.attempt`.
pub(super) fn new_attempt(checkpoint: &Path, saved: &Saved) -> Result<(u32, PathBuf), Error> {
    let mut attempt = saved.attempt;
    loop {
        let path = path_of(checkpoint, attempt);
        match File::create_new(&path) {
            Ok(_) => return Ok((attempt, path)),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            Err(error) => return Err(Error::writing(&path)(error)),
        }
    }
}

/// The files with one part's models, each with the prefix that the checkpoint records. A file may be longer than that
/// prefix if a run was killed.
#[derive(Clone, Debug)]
pub(super) struct Rows {
    files: Vec<(PathBuf, Extent)>,
}

impl Rows {
    pub fn of(checkpoint: &Path, saved: &Saved) -> Self {
        let attempts = saved.earlier.iter().copied().chain([(saved.attempt, saved.output)]);
        Self { files: attempts.map(|(attempt, extent)| (path_of(checkpoint, attempt), extent)).collect() }
    }

    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        self.files.iter().map(|&(_, extent)| extent)
    }

    /// Verifies the length and the tail checksum of each file, without reading all of it.
    pub fn verify(&self) -> Result<(), Error> {
        self.files.iter().try_for_each(|(path, extent)| extent.verify(path))
    }

    /// Verifies that the last file ends at its recorded length, as it must if the part has finished.
    pub fn verify_end(&self) -> Result<(), Error> {
        match self.files.last() {
            Some((path, extent)) if path.metadata().is_ok_and(|file| file.len() > extent.length) => {
                Err(damaged(path, "it is longer than its checkpoint records"))
            }
            _ => Ok(()),
        }
    }

    /// A reader that expects the files to hold `models` records of `words` words each.
    pub fn reader(&self, models: u64, words: usize) -> RowReader<'_> {
        RowReader { rows: self, next: 0, decoder: None, left: models, words, bytes: Vec::new() }
    }
}

/// Reads the rows of one part, and verifies the checksum of each frame and the number of models.
pub(super) struct RowReader<'a> {
    rows: &'a Rows,
    next: usize,
    decoder: Option<zstd::Decoder<'static, BufReader<Take<File>>>>,
    left: u64,
    words: usize,
    bytes: Vec<u8>,
}

impl RowReader<'_> {
    /// Replaces `records` by up to `most` models, and returns their number. Returns 0 only at the end.
    pub fn read(&mut self, most: usize, records: &mut Vec<u64>) -> Result<u64, Error> {
        debug_assert!(most > 0, "an empty read would be taken for the end of a file");
        self.bytes.clear();
        while self.bytes.is_empty() {
            let path = &self.rows.files[self.next.saturating_sub(1)].0;
            if let Some(decoder) = &mut self.decoder {
                let read = decoder.take((8 * most * self.words) as u64).read_to_end(&mut self.bytes);
                self.decoder.take_if(|_| matches!(read, Ok(0)));
                read.map_err(|error| damaged(path, error.to_string()))?;
            } else if let Some((path, Extent { length, .. })) = self.rows.files.get(self.next) {
                self.next += 1;
                let open = || zstd::Decoder::new(File::open(path)?.take(*length));
                self.decoder = (*length > 0).then(open).transpose().map_err(Error::reading(path))?;
            } else {
                break;
            }
        }
        let models = (self.bytes.len() / (8 * self.words)) as u64;
        if !self.bytes.len().is_multiple_of(8 * self.words)
            || models > self.left
            || models == 0 && self.left > 0
        {
            let path = &self.rows.files[self.next - 1].0;
            return Err(damaged(path, "it does not have the number of models that its checkpoint records"));
        }
        self.left -= models;
        records.clear();
        records.extend(self.bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
        Ok(models)
    }
}
