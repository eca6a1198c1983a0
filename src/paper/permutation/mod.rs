//! The algorithms that run through a numbered family: the paper's permutations, and all subsets.

mod brute_force;
mod family;
mod permutations;
mod ranks;
mod stable_aux;
#[cfg(test)]
mod tests;

pub(crate) use brute_force::Subsets;
pub(crate) use permutations::Permutations;
pub(crate) use ranks::Chunk;
pub(crate) use stable_aux::RuleTables;

/// A set of atoms is one machine word. At this size a search already takes centuries of processor time.
pub(crate) const MAX_ATOMS: usize = 64;
