//! Detects whether two paths name the same file, and records which files are inputs.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// The absolute paths of the regular files that an input was read from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sources(Vec<PathBuf>);

impl Sources {
    pub fn add(&mut self, path: &Path) {
        self.0.extend(path.canonicalize().ok().filter(|path| path.is_file()));
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(PathBuf::as_path)
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    /// The source that is the same file as `other`, under any name.
    pub fn find(&self, other: &Metadata) -> Option<&Path> {
        let is_other = |path: &&Path| path.metadata().is_ok_and(|source| is_same_file(&source, other));
        self.paths().find(is_other)
    }
}

/// JSON has no form for a path that is not UTF-8, so such a path is left out.
impl Serialize for Sources {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().filter_map(|path| path.to_str()))
    }
}

impl<'de> Deserialize<'de> for Sources {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Self)
    }
}

/// Whether `path` leads to the open `file`.
pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    file.metadata().is_ok_and(|file| path.metadata().is_ok_and(|named| is_same_file(&file, &named)))
}

#[cfg(unix)]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

#[cfg(not(unix))]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    (one.modified().ok(), one.len()) == (other.modified().ok(), other.len())
}
