//! The library's front door. A [`Search`] says what is wanted, `setup` works out what that comes to for its program,
//! and a `run` takes the driver through each phase: the optimum if there is one to prove, and then the models.

mod atoms;
mod batches;
mod brief;
mod chart;
mod delivery;
mod domain;
mod estimate;
mod filter;
mod forecaster;
mod groundwork;
mod minimality;
mod model;
mod notice;
mod position;
mod preference;
mod query;
mod run;
mod search;
mod setup;
mod source;
mod supervise;
mod take;
#[cfg(test)]
mod tests;
mod view;
mod write;

pub(crate) use atoms::{candidates, declared_atoms, projected_atoms};
pub use batches::{Batch, Batches};
pub(crate) use chart::chart;
pub(crate) use delivery::{Delivery, Emitters};
pub use domain::Domain;
pub(crate) use filter::ModelFilter;
pub(crate) use groundwork::Groundwork;
pub use model::Model;
pub use notice::Notice;
pub(crate) use position::{Journal, Phase, Position};
pub use query::{Optimization, Projection, Signs};
pub(crate) use query::{Query, Sets};
pub(crate) use run::Run;
pub use search::Search;
pub(crate) use setup::{Detail, Setup};
pub(crate) use source::Source;
pub use take::Models;
