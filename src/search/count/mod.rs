//! Exact counting: split the residual into components, cache their counts under full keys, and multiply.
//!
//! `graph` says what can affect what, `decomposition` picks an elimination `forest` for it, and `status` keeps track
//! of what the engine's assignment has left. The `counter` searches, with `split`, `key` and `cache`, and `race`
//! hands the work to `auto` where all this does not pay. With a `trace`, the same search gives circuits, weights and
//! samples: see `traced`.
//!
//! Shared: what `shared` holds. Per worker: everything else.

mod binomial;
mod branching;
mod cache;
mod counter;
pub(crate) mod ddnnf;
mod decomposition;
mod forest;
mod graph;
mod growth;
mod key;
mod least_fill;
mod order;
mod prepare;
mod race;
mod shared;
mod spine;
mod split;
mod standings;
mod status;
#[cfg(test)]
mod tests;
mod trace;
mod traced;

pub(crate) use prepare::prepare_for_count;
pub(crate) use shared::Counting;
pub(crate) use traced::{Lottery, Witnesses};
