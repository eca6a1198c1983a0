//! A file that one process owns and replaces atomically.
//!
//! The lock is on the file itself, so that no lock file is left behind and the system frees it after any
//! death. Each new version is locked before it takes the name. Whoever gets a lock therefore checks that the
//! name still leads to the file that was locked.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Error, Refusal};
use crate::output::durable;

/// A look at a part's state holds its lock for a moment, and so does a process that has just been killed.
const LOCK_ATTEMPTS: u32 = 10;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Slot {
    pub path: PathBuf,
    /// The locked file, if it exists yet.
    pub current: Option<File>,
    /// Until then, the locked draft of its first version.
    first_draft: Option<File>,
}

impl Slot {
    pub fn claim(path: &Path) -> Result<Self, Error> {
        // A link is followed, not replaced.
        let path = if path.is_symlink() {
            path.canonicalize().map_err(Error::reading(path))?
        } else {
            path.to_owned()
        };
        for _ in 0..LOCK_ATTEMPTS {
            match File::options().read(true).write(true).open(&path) {
                Ok(file) if locks(&file, &path) => {
                    return Ok(Self { path, current: Some(file), first_draft: None });
                }
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    let draft = open_draft(&path).map_err(Error::writing(&path))?;
                    if locks(&draft, &draft_path(&path)) && !path.exists() {
                        return Ok(Self { path, current: None, first_draft: Some(draft) });
                    }
                }
                Err(error) => return Err(Error::reading(&path)(error)),
            }
            std::thread::sleep(LOCK_PAUSE);
        }
        Err(Refusal::Busy.at(&path))
    }

    /// After any crash the file has either its old content or `bytes`.
    pub fn replace(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let result = self.try_replace(bytes);
        if result.is_err() {
            // The draft only takes room, and the first error is the one to report.
            let _ = fs::remove_file(draft_path(&self.path));
        }
        result.map_err(Error::writing(&self.path))
    }

    fn try_replace(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut draft = match self.first_draft.take() {
            Some(draft) => draft,
            // A rival holds it at most until it sees that the file exists.
            None => open_draft(&self.path).inspect(|draft| drop(draft.lock()))?,
        };
        draft.set_len(0)?;
        draft.write_all(bytes)?;
        durable::settle(&draft)?;
        fs::rename(draft_path(&self.path), &self.path)?;
        self.current = Some(draft);
        durable::sync_directory_of(&self.path);
        Ok(())
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if self.first_draft.is_some() {
            // An empty draft that stays behind does no harm.
            let _ = fs::remove_file(draft_path(&self.path));
        }
    }
}

/// Whether some process owns the file.
pub(super) fn is_claimed(file: &File) -> bool {
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}

pub(super) fn draft_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".draft");
    name.into()
}

fn open_draft(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(draft_path(path))
}

/// Some cluster file systems are mounted without locks. There, it is up to the user to run a part only once.
fn locks(file: &File, path: &Path) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && is_at(file, path)
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: io::Result<fs::Metadata>| metadata.ok().map(|file| (file.dev(), file.ino()));
    identity(file.metadata()) == identity(path.metadata())
}

#[cfg(not(unix))]
fn is_at(file: &File, path: &Path) -> bool {
    let modified = |metadata: io::Result<fs::Metadata>| metadata.and_then(|file| file.modified()).ok();
    modified(file.metadata()) == modified(path.metadata())
}
