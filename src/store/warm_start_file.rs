//! The file with a job's warm start, which spares each part some repeated work: it holds the preprocessed problem, the
//! results of comparing search strategies, and learned clauses.
//!
//! The file is a cache without a stable format. It is ignored if it is damaged or missing, or was written by a build
//! from different source code.

use std::fs;
use std::path::Path;

use crate::api::{Error, WarmStart};

fn first_line(job: &str) -> String {
    format!("stablemate groundwork {} {job}\n", env!("STABLEMATE_SOURCE"))
}

pub(super) fn write(warm_start: &WarmStart, job: &str, path: &Path) -> Result<(), Error> {
    let mut bytes =
        postcard::to_extend(warm_start, first_line(job).into_bytes()).expect("all lengths are known");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    fs::write(path, bytes).map_err(Error::writing(path))
}

pub(super) fn read(job: &str, path: &Path) -> Option<WarmStart> {
    let bytes = fs::read(path).ok()?;
    let (content, checksum) = bytes.split_last_chunk()?;
    let stored = content.strip_prefix(first_line(job).as_bytes())?;
    postcard::from_bytes(Some(stored).filter(|_| crc32fast::hash(content).to_le_bytes() == *checksum)?).ok()
}
