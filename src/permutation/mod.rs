//! The algorithms that run through a numbered family: the paper's permutations, and all subsets.

mod brute_force;
mod ranks;

pub(crate) use brute_force::Subsets;
pub(crate) use ranks::{Chunk, Numbered};

/// A set of atoms is one machine word. More atoms would take centuries on any cluster.
pub(crate) const MAX_ATOMS: usize = 64;
