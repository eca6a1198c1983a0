//! Exact model counting: split what an assignment leaves of the problem into independent components, cache their counts
//! under exact keys, and multiply.
//!
//! `graph` joins the variables and constraints that affect each other, `decomposition` picks an elimination `forest`
//! for the graph, and `status` tracks which vertices remain under the solver's assignment. The `counter` searches, with
//! `split`, `key` and `cache`. Where caching does not pay, listing the models is faster: `divided_count` divides the
//! work between counting and listing, as `standings` decides. With a `trace`, the counter's search also gives circuits,
//! weights and samples: see `traced`.
//!
//! Shared between workers: [`Counting`]. Per worker: everything else.

mod binomial;
mod branching;
mod cache;
mod counter;
pub(crate) mod ddnnf;
mod decomposition;
mod divided_count;
mod forest;
mod graph;
mod growth;
mod key;
mod least_fill;
mod order;
mod prepare;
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
