//! The algorithms of Lonc and Truszczyński, "Computing stable models: worst-case performance estimates" (*the paper*):
//! its branching procedures, its family of permutations, its classes of programs and their worst-case bounds.
//!
//! The paper's notation is used throughout. `P` is a program with `n` atoms and size `m`, `L` is a set of literals, and
//! `[P]_L` is `P` simplified by `L`. A *clause* is a normal rule, and a *t-program* has at most `t` literals in each
//! rule, counting the head. A *complete collection* is a list of sets of literals such that every stable model agrees
//! with one of the sets.

mod algorithm;
mod analysis;
mod bound;
mod class;
mod error;
mod family;
mod guarantee;
mod normal;
mod permutation;
mod procedures;
mod reporter;
mod space;
#[cfg(test)]
mod tests;

pub use algorithm::{Algorithm, UnknownAlgorithm};
pub use analysis::{Analysis, Class, Groups, RuleCounts};
pub use bound::Bound;
pub use error::ClassError;
pub use family::{Family, FamilyError};
pub use guarantee::{Guarantee, Translation};
pub(crate) use space::SearchSpace;
