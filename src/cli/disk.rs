//! The free space on the file system that receives the output.

use std::fs::File;
use std::path::{Path, PathBuf};

pub enum Disk {
    /// The file system of this path. The file need not exist yet.
    Named(PathBuf),
    /// The file system of this open file.
    Open(File),
}

impl Disk {
    /// The number of bytes that this user may still write, if the operating system reports it.
    #[cfg(unix)]
    pub fn free_bytes(&self) -> Option<f64> {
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
    pub fn free_bytes(&self) -> Option<f64> {
        None
    }
}
