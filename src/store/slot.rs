//! A file that one process owns and replaces atomically.
//!
//! The lock is on the file itself, so that no lock file is left behind and the system frees it after any
//! death. Each new version is locked before it takes the name. Whoever gets a lock therefore checks that the
//! name still leads to the file that was locked.
//!
//! Locks only spare a second process its work. Where they fail, an owner finds another file under the name, and gives up.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::api::output::{draft_of, publish, remove_drafts};
use crate::api::{Error, Refusal};
use crate::base::is_at;

/// A look at a part's state holds its lock for a moment, and so does a process that has just been killed.
const LOCK_ATTEMPTS: u32 = 10;
const LOCK_PAUSE: Duration = Duration::from_millis(10);
const MOST_LINKS: usize = 40;

pub(super) struct Slot {
    pub path: PathBuf,
    /// The locked file, if it exists yet.
    pub current: Option<File>,
}

impl Slot {
    pub fn claim(path: &Path) -> Result<Self, Error> {
        let path = followed(path)?;
        for _ in 0..LOCK_ATTEMPTS {
            match File::options().read(true).write(true).open(&path) {
                Ok(file) if locks(&file, &path) => return Ok(Self { path, current: Some(file) }),
                Ok(_) => {}
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    // A name that cannot be written is told before anything else is done.
                    draft_of(&path).map_err(Error::writing(&path))?;
                    return Ok(Self { path, current: None });
                }
                Err(error) => return Err(Error::reading(&path)(error)),
            }
            std::thread::sleep(LOCK_PAUSE);
        }
        Err(Refusal::Busy.at(&path))
    }

    /// After any crash the file has either its old content or `bytes`.
    pub fn replace(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(bytes, Self::verify)
    }

    /// Like [`replace`](Self::replace), but a file that has been deleted is made again.
    pub fn renew(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(bytes, |slot| if slot.path.exists() { slot.verify() } else { Ok(()) })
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
                // A rival has removed the draft, and may itself have been taken over by then.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                file => break file.map_err(failure)?,
            }
        };
        self.current = Some(file);
        Ok(())
    }

    /// Fails if another process has made, replaced or removed the file.
    pub fn verify(&self) -> Result<(), Error> {
        // Opening it gets past the cache of a network file system.
        let is_missing = File::open(&self.path).is_err_and(|error| error.kind() == ErrorKind::NotFound);
        let is_own = self.current.as_ref().map_or(is_missing, |file| is_at(file, &self.path));
        if is_own { Ok(()) } else { Err(Refusal::TakenOver.at(&self.path)) }
    }

    /// Makes sure that no earlier owner replaces the file again. One that has passed its last check has a draft by then,
    /// and has either published that or loses it.
    pub fn fence(&self) -> Result<(), Error> {
        self.verify()?;
        remove_drafts(&self.path);
        self.verify()
    }

    /// The reason for `error`, if that is a rival.
    pub fn explain(&self, error: Error) -> Error {
        self.verify().err().filter(|_| self.path.with_file_name(".").exists()).unwrap_or(error)
    }
}

/// A link is followed, not replaced.
pub(super) fn followed(path: &Path) -> Result<PathBuf, Error> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(next);
    }
    path.canonicalize().map_err(Error::reading(&path))
}

/// Whether some process owns the file.
pub(super) fn is_claimed(file: &File) -> bool {
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}

fn locks(file: &File, path: &Path) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && is_at(file, path)
}
