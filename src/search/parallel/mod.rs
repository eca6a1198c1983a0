//! The driver, which runs any [`Explorer`](crate::search::Explorer) on a pool of threads. It does what all algorithms
//! have in common: handing work over, numbering models, limits, stopping, progress, and consistent snapshots for
//! checkpoints.
//!
//! Each unit of work is a rayon task. A task borrows its thread's long-lived [`worker`], and searches in slices of
//! about a millisecond. Between two slices it hands open branches over as new tasks. Models leave in rendered batches
//! through a bounded channel to the [`consumer`], a thread outside the pool.
//!
//! Shared: the [`register`] of open work, the [`ledger`] of totals, and a fixed set of buffers. Per worker: everything
//! else. Invariant: each open unit has one owner, the register or a running task.

mod consumer;
mod driver;
mod ledger;
mod pool;
mod register;
mod roles;
mod shared;
mod simulation;
mod surveyed_task;
mod worker;

pub(crate) use ledger::Totals;
#[cfg(test)]
pub(crate) use pool::new_pool;
pub use pool::{Spawn, ThreadPool};
pub(crate) use pool::{ThreadError, choose_pool};
pub(crate) use roles::{Buffer, Consumer, Delivered, Emitter, Equipment, Filter};
pub(crate) use shared::Driver;
