//! A file that takes its name only once it is whole, and that a rival can keep from ever taking it.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::NamedTempFile;

use super::durable;

const RANDOM_LETTERS: usize = 12;

fn prefix(path: &Path) -> OsString {
    let mut prefix = path.file_name().unwrap_or_default().to_owned();
    prefix.push(".draft-");
    prefix
}

/// A new file beside `path`, which goes when it is dropped.
pub(crate) fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let create = |draft: &Path| File::options().read(true).write(true).create_new(true).open(draft);
    let prefix = prefix(path);
    tempfile::Builder::new()
        .prefix(&prefix)
        .rand_bytes(RANDOM_LETTERS)
        .make_in(durable::directory_of(path), create)
}

/// Syncs `draft`, and gives it the name `path`.
pub(crate) fn publish(draft: NamedTempFile, path: &Path) -> io::Result<File> {
    durable::settle(draft.as_file())?;
    let file = draft.persist(path).map_err(|failure| failure.error)?;
    durable::sync_directory_of(path);
    Ok(file)
}

/// Removes the drafts of `path`: those that a kill has left, and those that a rival is about to publish.
pub(crate) fn remove_drafts(path: &Path) {
    let prefix = prefix(path);
    let is_draft = |name: OsString| {
        let letters = name.as_encoded_bytes().strip_prefix(prefix.as_encoded_bytes());
        letters.is_some_and(|letters| {
            letters.len() == RANDOM_LETTERS && letters.iter().all(u8::is_ascii_alphanumeric)
        })
    };
    for entry in fs::read_dir(durable::directory_of(path)).into_iter().flatten().flatten() {
        if is_draft(entry.file_name()) {
            // One that has gone meanwhile is just as good.
            let _ = fs::remove_file(entry.path());
        }
    }
}
