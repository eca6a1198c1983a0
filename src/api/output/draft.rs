//! A file that takes its name only once it is whole, and that a rival can keep from ever taking it.

use std::ffi::OsString;
use std::fs::{self, File, Metadata};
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

/// Creates a file that only those can read who can read the file with the metadata `like`, if there is one.
pub(crate) fn create_like(path: &Path, _like: Option<&Metadata>) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    if let Some(like) = _like {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
        let file = options.mode(0o600).open(path)?;
        // Only root can give a file away. A file in another group than the original's grants that group nothing.
        let has_group = fchown(&file, Some(like.uid()), Some(like.gid()))
            .or_else(|_| fchown(&file, None, Some(like.gid())));
        let mode = like.mode() & if has_group.is_ok() { 0o777 } else { 0o707 };
        // Some file systems have no modes.
        let _ = file.set_permissions(fs::Permissions::from_mode(mode));
        return Ok(file);
    }
    options.open(path)
}

/// A new file beside `path` and with its permissions, which goes when it is dropped.
pub(crate) fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let replaced = path.metadata().ok();
    let create = |draft: &Path| create_like(draft, replaced.as_ref());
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
