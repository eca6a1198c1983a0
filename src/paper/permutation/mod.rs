//! The algorithms that test every member of a numbered family: the paper's permutations, and all subsets of the atoms.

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

/// The limit on atoms, which lets a set of atoms fit in one machine word. At this size, testing all permutations or
/// subsets takes centuries of processor time.
pub(crate) const MAX_ATOMS: usize = 64;
