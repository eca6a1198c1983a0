//! Everything that is stored on disk and read back: checkpoints, jobs whose parts share only a file system, and
//! compiled circuits.
//!
//! Checkpoints and jobs refer to the atoms of the program as it was read, so they do not depend on preprocessing or
//! heuristics. `docs/stored-formats.md` describes the files. Handling of older versions of them belongs in `migrate`.
//!
//! Checkpoints: `checkpoint` is the public type, and `checkpointer` keeps the file consistent with the output.
//! `locked_file` and `writer` detect competing processes, and `redirected` handles an output that the shell has opened.
//! The file's content is in `saved`, `saved_rewriting` and `identity`, inside an `envelope`.
//!
//! Jobs: `job` creates and opens the directory, `split` divides the work, and `part` runs it. A part stores its models
//! as `rows`, which `merge` and `render_rows` turn into the output. `initial_checkpoints` lets a part restart, and
//! `warm_start_file` caches the preprocessing.
//!
//! Circuits: `circuit_file`.

mod checkpoint;
mod checkpointer;
mod circuit_file;
mod envelope;
mod identity;
mod initial_checkpoints;
mod job;
mod locked_file;
mod merge;
mod migrate;
mod part;
mod redirected;
mod render_rows;
mod rows;
mod saved;
mod saved_rewriting;
mod split;
#[cfg(test)]
mod tests;
mod warm_start_file;
mod writer;

pub use checkpoint::Checkpoint;
pub use circuit_file::Loaded;
pub use job::{Job, Product};
pub use part::{Part, PartState};
