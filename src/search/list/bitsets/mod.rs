//! The small problem that is left near the leaves, compiled to bit masks.
//!
//! Nearly all nodes of an enumeration lie where few variables are open, even in a huge program. There a whole
//! search state fits a few vectors: propagating a literal is an OR with its precomputed row, and undoing is
//! going back to the parent's copy. Nothing is learned here but whole subtrees, which [`Memo`] replays.

mod branch;
mod compile;
mod compiler;
mod founded;
mod memo;
mod model_log;
mod propagate;
mod residual;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use branch::Branching;
pub(crate) use compiler::Compiler;
pub(crate) use residual::MAX_VARS;
pub(crate) use search::BitSearch;
