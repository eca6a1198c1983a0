//! The initial checkpoint of each part of a job, kept so that a part whose files are damaged can be restarted.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::envelope::Stored;
use super::locked_file::LockedFile;
use super::saved::Saved;
use crate::api::Error;

/// The initial checkpoints of the parts that one split has created, by part number. They are stored in `N.beginnings`,
/// where `N` is the lowest of their part numbers.
#[derive(Serialize, Deserialize)]
pub(super) struct InitialCheckpoints(pub BTreeMap<usize, Saved>);

impl Stored for InitialCheckpoints {
    const KIND: &str = "beginnings";
    const VERSION: u32 = 1;
}

fn path_of(parts: &Path, lowest: usize) -> PathBuf {
    parts.join(format!("{lowest}.beginnings"))
}

impl InitialCheckpoints {
    pub fn write(&self, parts: &Path) -> Result<(), Error> {
        self.0
            .keys()
            .take(1)
            .try_for_each(|&lowest| LockedFile::claim(&path_of(parts, lowest))?.replace(&self.seal()))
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
