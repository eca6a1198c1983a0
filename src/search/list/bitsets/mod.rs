//! Searches the *residual*, the small problem that is left near the leaves, compiled to bit masks.
//!
//! Nearly all nodes of an enumeration lie where few variables are open, even in a huge program. There a whole search
//! state fits in a few vectors: propagating a literal is an OR with its precomputed row, and undoing it is a return to
//! the parent's copy. No clauses are learned here. Instead `memo` caches whole subtrees and replays their models.

mod any_model;
mod branch;
mod compile;
mod compiler;
pub(in crate::search) mod cubes;
mod founded;
mod frontier;
mod key;
mod memo;
mod model_log;
mod propagate;
mod residual;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use any_model::AnyModel;
pub(crate) use branch::Branching;
pub(crate) use compiler::Compiler;
pub(crate) use residual::MAX_VARS;
pub(crate) use search::BitSearch;
