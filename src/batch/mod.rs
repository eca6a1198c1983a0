//! Runs that outlive a process: checkpoints, and jobs whose parts share only a file system.
//!
//! All stored work is written over the program as it was read, so it does not depend on preprocessing or
//! heuristics. `docs/stored-formats.md` describes the files.

mod beginnings;
mod checkpoint;
mod envelope;
mod identity;
mod job;
mod keeper;
mod merge;
mod migrate;
mod mirror;
mod part;
mod prober;
mod rows;
mod saved;
mod saved_rewriting;
mod slot;
mod split;
mod stored_groundwork;
#[cfg(test)]
mod tests;
mod transcript;
mod writer;

pub use checkpoint::Checkpoint;
pub use job::{Job, Product};
pub use part::{Part, PartState};
