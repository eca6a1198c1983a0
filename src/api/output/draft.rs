//! Atomic replacement of a file. A *draft* is a temporary file that is renamed to its target once it is complete.
//! Another process can prevent the replacement by deleting the draft.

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

/// Creates a new file at `path`. If `_like` is the metadata of an existing file, the new file is readable only by users
/// who can read the existing one.
pub(crate) fn create_like(path: &Path, _like: Option<&Metadata>) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    if let Some(like) = _like {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
        let file = options.mode(0o600).open(path)?;
        // Only root can change a file's owner. If the group cannot be copied either, the new file's group gets no
        // permissions.
        let has_group = fchown(&file, Some(like.uid()), Some(like.gid()))
            .or_else(|_| fchown(&file, None, Some(like.gid())));
        let mode = like.mode() & if has_group.is_ok() { 0o777 } else { 0o707 };
        // The error is ignored, since some file systems do not support permissions.
        let _ = file.set_permissions(fs::Permissions::from_mode(mode));
        return Ok(file);
    }
    options.open(path)
}

/// Creates a draft beside `path`, with the same permissions. The draft is deleted when it is dropped.
pub(crate) fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let replaced = path.metadata().ok();
    let create = |draft: &Path| create_like(draft, replaced.as_ref());
    let prefix = prefix(path);
    tempfile::Builder::new()
        .prefix(&prefix)
        .rand_bytes(RANDOM_LETTERS)
        .make_in(durable::directory_of(path), create)
}

/// Syncs `draft`, and renames it to `path`.
pub(crate) fn publish(draft: NamedTempFile, path: &Path) -> io::Result<File> {
    durable::settle(draft.as_file())?;
    let file = draft.persist(path).map_err(|failure| failure.error)?;
    durable::sync_directory_of(path);
    Ok(file)
}

/// Removes all drafts of `path`: those left by a killed process, and those that a competing process is about to
/// publish.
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
            // The error is ignored, since another process may have removed or renamed the draft meanwhile.
            let _ = fs::remove_file(entry.path());
        }
    }
}
