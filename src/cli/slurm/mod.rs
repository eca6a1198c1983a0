//! Jobs that look after themselves on Slurm. See `docs/clusters.md`.

mod scheduler;
mod submission;
mod submit;
mod task;
mod tries;

pub use submit::Submit;
pub use tries::Tries;
