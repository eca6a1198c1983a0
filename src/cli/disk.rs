//! The room for an output.

use std::fs::File;
use std::path::{Path, PathBuf};

pub enum Disk {
    /// That of a file which need not exist yet.
    Named(PathBuf),
    Open(File),
}

impl Disk {
    /// The bytes that this user may still write, if the system tells.
    #[cfg(unix)]
    pub fn room(&self) -> Option<f64> {
        use rustix::fs::{fstatvfs, statvfs};
        let system = match self {
            Self::Named(path) => {
                statvfs(path).or_else(|_| statvfs(Path::new(".").join(path.parent().unwrap_or(path))))
            }
            Self::Open(file) => fstatvfs(file),
        };
        // Some network and virtual file systems report no size at all.
        system
            .ok()
            .filter(|system| system.f_blocks > 0)
            .map(|system| system.f_bavail as f64 * system.f_frsize as f64)
    }

    #[cfg(not(unix))]
    pub fn room(&self) -> Option<f64> {
        None
    }
}
