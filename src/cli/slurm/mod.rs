//! Runs jobs on Slurm without supervision: their tasks requeue, split and merge themselves. See `docs/clusters.md`.

mod scheduler;
mod submission;
mod submit;
mod task;
mod tries;

pub use submit::Submit;
pub use tries::Tries;
