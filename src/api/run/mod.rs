//! Executes a [`Search`](super::Search). A *run* has up to two phases: it proves the optimum if there is one to prove,
//! and then lists or counts the models, or computes the consequences.
//!
//! Before the search, `setup` resolves the options for the program, with `task`, `atoms`, `preference` and `view`.
//! `source` preprocesses the program, or reuses a `warm_start`, and creates the explorers (each worker's search state).
//!
//! `phases` holds [`Run`], which starts the parallel driver for each phase. On the workers, `filter` and `minimality`
//! check each model. On the consumer thread, `supervise` updates the `position` that checkpoints store, publishes
//! progress with the `forecaster`, and writes to the `delivery`.
//!
//! `brief` tries tiny programs without threads, and `tiles` measures a search so that a job can split it.

mod atoms;
mod brief;
mod delivery;
mod filter;
mod forecaster;
mod minimality;
mod phases;
mod position;
mod preference;
mod setup;
mod source;
mod supervise;
mod task;
mod tiles;
mod view;
mod warm_start;

pub(crate) use atoms::{candidates, declared_atoms, projected_atoms};
pub(crate) use brief::BRIEF_TIME;
pub(crate) use delivery::{Delivery, Emitters};
pub(crate) use filter::ModelFilter;
pub(crate) use forecaster::SHARE_SIGMA;
pub(crate) use phases::Run;
pub(crate) use position::{Journal, Phase, Position};
pub(crate) use preference::preferences;
pub(crate) use setup::Setup;
pub(crate) use source::Source;
#[cfg(test)]
pub(crate) use source::Sources;
pub(crate) use task::{Detail, Task};
pub(crate) use tiles::survey_tiles;
pub(crate) use view::sorted;
pub(crate) use warm_start::WarmStart;
