//! The framing of the stored JSON files: a line with the kind and the version, a line of JSON, and a line with a
//! checksum.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::api::{Error, Refusal};

/// The upgrade of a stored type from its earlier versions. All implementations are in `migrate`.
pub(super) trait Migrate: Sized {
    /// Converts the content of a file with an earlier `version` to the current meaning.
    fn migrated(self, _version: u32) -> Self {
        self
    }
}

pub(super) trait Stored: Serialize + DeserializeOwned + Migrate {
    const KIND: &str;
    /// The current version of the format, which is the one that is written.
    const VERSION: u32;

    /// The bytes of the whole file.
    fn seal(&self) -> Vec<u8> {
        let mut bytes = format!("stablemate {} {}\n", Self::KIND, Self::VERSION).into_bytes();
        serde_json::to_writer(&mut bytes, self).expect("stored types have only strings as keys");
        bytes.push(b'\n');
        bytes.extend(last_line(&bytes).bytes());
        bytes
    }

    fn read(path: &Path) -> Result<Self, Error> {
        Self::read_from(&File::open(path).map_err(Error::reading(path))?, path)
    }

    fn read_from(mut file: &File, path: &Path) -> Result<Self, Error> {
        let start = format!("stablemate {} ", Self::KIND);
        let mut bytes = Vec::new();
        // Check the start first, since a file of another kind may be huge.
        file.take(start.len() as u64).read_to_end(&mut bytes).map_err(Error::reading(path))?;
        if bytes != start.as_bytes() {
            let flaw = if bytes.is_empty() {
                "it is empty".to_owned()
            } else {
                format!("it does not start as a {} does", Self::KIND)
            };
            return Err(damaged(path, flaw));
        }
        file.read_to_end(&mut bytes).map_err(Error::reading(path))?;
        let (content, last) = bytes.split_at(bytes.len().saturating_sub(last_line(&[]).len()));
        let text = str::from_utf8(content).ok().filter(|_| last == last_line(content).as_bytes());
        let parts = text.and_then(|text| text.get(start.len()..)?.split_once('\n'));
        let (version, json) = parts.ok_or_else(|| damaged(path, "its checksum does not match"))?;
        match version.parse() {
            Ok(version) if version > Self::VERSION => Err(Refusal::Newer(version).at(path)),
            Ok(version @ 1..) => {
                let stored: Self =
                    serde_json::from_str(json).map_err(|error| damaged(path, error.to_string()))?;
                Ok(if version < Self::VERSION { stored.migrated(version) } else { stored })
            }
            _ => Err(damaged(path, "it has no version")),
        }
    }
}

fn last_line(content: &[u8]) -> String {
    format!("crc32 {:08x}\n", crc32fast::hash(content))
}

pub(super) fn damaged(path: &Path, flaw: impl Into<String>) -> Error {
    Refusal::Damaged(flaw.into()).at(path)
}
