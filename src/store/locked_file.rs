//! A file that one process owns and replaces atomically.
//!
//! The lock is on the file itself, so no lock file is left behind, and the system releases the lock however the process
//! ends. Each new version is locked before it is renamed into place. A process that gets a lock must therefore check
//! that the path still refers to the file that it locked.
//!
//! Correctness does not depend on locks, which only keep a second process from wasting work. Where locks do not work,
//! the earlier owner finds a different file at the path, and gives up.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::api::output::{draft_of, publish, remove_drafts};
use crate::api::{Error, Refusal};
use crate::base::is_at;

/// Locking is retried, because a status query holds a part's lock for a moment, as does a process that has just been
/// killed.
const LOCK_ATTEMPTS: u32 = 10;
const LOCK_PAUSE: Duration = Duration::from_millis(10);
const MOST_LINKS: usize = 40;

pub(super) struct LockedFile {
    pub path: PathBuf,
    /// The locked file, if it exists yet.
    pub current: Option<File>,
}

impl LockedFile {
    /// Locks the file at `path`, which need not exist yet. Fails with [`Refusal::Busy`] if another process holds the
    /// lock.
    pub fn claim(path: &Path) -> Result<Self, Error> {
        let path = followed(path)?;
        for _ in 0..LOCK_ATTEMPTS {
            match File::options().read(true).write(true).open(&path) {
                Ok(file) if locks(&file, &path) => return Ok(Self { path, current: Some(file) }),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    // Report an unwritable path before any work is done.
                    draft_of(&path).map_err(Error::writing(&path))?;
                    return Ok(Self { path, current: None });
                }
                Err(error) => return Err(Error::reading(&path)(error)),
            }
            std::thread::sleep(LOCK_PAUSE);
        }
        Err(Refusal::Busy.at(&path))
    }

    /// Replaces the content atomically: after any crash the file has either its old content or `bytes`.
    pub fn replace(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(bytes, Self::verify)
    }

    /// Like [`replace`](Self::replace), but recreates the file if it has been deleted.
    pub fn renew(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(bytes, |locked| if locked.path.exists() { locked.verify() } else { Ok(()) })
    }

    fn write(&mut self, bytes: &[u8], verify: fn(&Self) -> Result<(), Error>) -> Result<(), Error> {
        let failure = |error| self.explain(Error::writing(&self.path)(error));
        let file = loop {
            let mut draft = draft_of(&self.path).map_err(failure)?;
            // Some cluster file systems have no locks.
            let _ = draft.as_file().try_lock();
            draft.as_file_mut().write_all(bytes).map_err(failure)?;
            verify(self)?;
            match publish(draft, &self.path) {
                // A competing process has removed our temporary file. Retry: if that process now owns the file,
                // `verify` fails, but it may itself have lost the file to this one.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                file => break file.map_err(failure)?,
            }
        };
        self.current = Some(file);
        Ok(())
    }

    /// Fails if another process has created, replaced or removed the file.
    pub fn verify(&self) -> Result<(), Error> {
        // Opening the file bypasses the attribute cache of a network file system.
        let is_missing = File::open(&self.path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let is_own = self.current.as_ref().map_or(is_missing, |file| is_at(file, &self.path));
        if is_own { Ok(()) } else { Err(Refusal::TakenOver.at(&self.path)) }
    }

    /// Ensures that no earlier owner replaces the file again. An owner that has passed its last `verify` has already
    /// created its temporary file. Either that file is deleted here, or it has been renamed into place and `verify`
    /// fails here.
    pub fn fence(&self) -> Result<(), Error> {
        self.verify()?;
        remove_drafts(&self.path);
        self.verify()
    }

    /// Replaces `error` by [`Refusal::TakenOver`] if another process has taken over the file, since that is the likely
    /// cause.
    pub fn explain(&self, error: Error) -> Error {
        self.verify().err().filter(|_| self.path.with_file_name(".").exists()).unwrap_or(error)
    }
}

/// Resolves the symbolic links at the end of `path`, so that a rename replaces the target and not a link. The target
/// need not exist.
pub(super) fn followed(path: &Path) -> Result<PathBuf, Error> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(next);
    }
    path.canonicalize().map_err(Error::reading(&path))
}

/// Whether some process holds the lock on `file`.
pub(super) fn is_claimed(file: &File) -> bool {
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}

fn locks(file: &File, path: &Path) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && is_at(file, path)
}
