//! The library's public face: [`Search`] and its results, [`Prepared`], circuits and the output formats.

mod batches;
pub(crate) mod circuit;
mod domain;
mod error;
mod estimate;
mod model;
mod notice;
pub(crate) mod output;
mod prepared;
mod query;
mod run;
mod search;
mod take;
#[cfg(test)]
mod tests;
mod write;

pub use batches::{Batch, Batches};
pub use domain::Domain;
pub use error::{Error, Refusal};
pub use model::Model;
pub use notice::Notice;
pub use prepared::Prepared;
pub use query::{Optimization, Projection, Signs};
pub(crate) use query::{Query, Sets};
pub(crate) use run::{
    Delivery, Detail, Emitters, Journal, Phase, Position, Run, Setup, Source, WarmStart, candidates,
    declared_atoms, survey_tiles,
};
pub use search::Search;
pub use take::Models;
