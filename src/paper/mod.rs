//! The algorithms of Lonc and Truszczyński: their branching procedures and permutation family, and the classes and bounds of programs.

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
