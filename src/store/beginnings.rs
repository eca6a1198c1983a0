//! The work that parts were given, so that one whose files are damaged can be done again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::envelope::Stored;
use super::saved::Saved;
use super::slot::Slot;
use crate::api::Error;

/// The first checkpoints of the parts that one split has made, by their numbers. Their file is named after the lowest.
#[derive(Serialize, Deserialize)]
pub(super) struct Beginnings(pub BTreeMap<usize, Saved>);

impl Stored for Beginnings {
    const KIND: &str = "beginnings";
    const VERSION: u32 = 1;
}

fn path_of(parts: &Path, lowest: usize) -> PathBuf {
    parts.join(format!("{lowest}.beginnings"))
}

impl Beginnings {
    pub fn write(&self, parts: &Path) -> Result<(), Error> {
        self.0
            .keys()
            .take(1)
            .try_for_each(|&lowest| Slot::claim(&path_of(parts, lowest))?.replace(&self.seal()))
    }

    pub fn find(parts: &Path, number: usize) -> Result<Option<Saved>, Error> {
        let names =
            fs::read_dir(parts).map_err(Error::reading(parts))?.flatten().map(|entry| entry.file_name());
        let lowests = names.filter_map(|name| name.to_str()?.strip_suffix(".beginnings")?.parse().ok());
        let lowests: BTreeSet<usize> = lowests.filter(|&lowest| lowest <= number).collect();
        for path in lowests.into_iter().rev().map(|lowest| path_of(parts, lowest)) {
            if let Some(saved) = Self::read(&path)?.0.remove(&number) {
                return Ok(Some(saved));
            }
        }
        Ok(None)
    }
}
