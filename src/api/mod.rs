//! The public interface for solving. It connects a user's options to the algorithms of `crate::search` and
//! `crate::paper`, and their results to the user.
//!
//! Start at `search`, where [`Search`] collects the options (see also `query`, `domain` and [`Prepared`]). The methods
//! that run a search are in `take` (callback, iterator, count), `batches`, `write` and `estimate`. They yield a
//! [`Model`], a [`Notice`] or an [`Error`].
//!
//! The folder `run` executes a search phase by phase, `output` renders and writes the models, and `circuit` compiles,
//! weighs and samples them. `incremental` answers many questions with one solver. Checkpoints and jobs are in `crate::store`.

mod batches;
pub(crate) mod circuit;
mod domain;
mod error;
mod estimate;
mod incremental;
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
pub use incremental::{Answers, Explanation, Explanations, IncrementalSolver};
pub use model::Model;
pub use notice::Notice;
pub use prepared::Prepared;
pub use query::{Optimization, Projection, Signs};
pub(crate) use query::{Query, Sets};
#[cfg(test)]
pub(crate) use run::Sources;
pub(crate) use run::{
    Delivery, Detail, Emitters, Journal, Phase, Position, Run, Setup, Source, WarmStart, candidates,
    declared_atoms, survey_tiles,
};
pub use search::Search;
pub use take::Models;
