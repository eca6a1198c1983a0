//! Runs that outlive a process: checkpoints, and jobs whose parts share only a file system.
//!
//! All stored work is written over the program as it was read, so it does not depend on preprocessing or
//! heuristics. `docs/stored-formats.md` describes the files.

mod beginnings;
mod checkpoint;
mod circuit_file;
mod envelope;
mod identity;
mod job;
mod keeper;
mod merge;
mod migrate;
mod mirror;
mod part;
mod rows;
mod saved;
mod saved_rewriting;
mod slot;
mod split;
#[cfg(test)]
mod tests;
mod transcript;
mod warm_start_file;
mod writer;

pub use checkpoint::Checkpoint;
pub use circuit_file::Loaded;
pub use job::{Job, Product};
pub use part::{Part, PartState};
