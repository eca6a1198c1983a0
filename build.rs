//! Names the build by its source, so that a job's prepared problem is used only by the code that made it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

/// The code that decides what a prepared problem holds. An edit elsewhere, as to the command, rebuilds nothing more.
const FOLDERS: [&str; 6] = ["api", "asp", "base", "program", "sat", "search"];

fn hash_files(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        return fs::read(path).map(|bytes| bytes.hash(hasher));
    }
    let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| entry.is_dir() || entry.extension().is_some_and(|ending| ending == "rs"));
    entries.sort();
    entries.iter().try_for_each(|entry| hash_files(entry, hasher))
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for folder in FOLDERS.map(|folder| Path::new("src").join(folder)) {
        hash_files(&folder, &mut hasher)?;
        println!("cargo::rerun-if-changed={}", folder.display());
    }
    println!("cargo::rustc-env=STABLEMATE_SOURCE={:016x}", hasher.finish());
    Ok(())
}
