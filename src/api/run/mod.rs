//! The library's front door. A [`Search`] says what is wanted, `setup` works out what that comes to for its program,
//! and a `run` takes the driver through each phase: the optimum if there is one to prove, and then the models.

mod atoms;
mod brief;
mod delivery;
mod filter;
mod forecaster;
mod minimality;
mod phases;
mod position;
mod preference;
mod setup;
mod source;
mod supervise;
mod task;
mod tiles;
mod view;
mod warm_start;

pub(crate) use atoms::{candidates, declared_atoms, projected_atoms};
pub(crate) use brief::BRIEF_TIME;
pub(crate) use delivery::{Delivery, Emitters};
pub(crate) use filter::ModelFilter;
pub(crate) use forecaster::SHARE_DOUBT;
pub(crate) use phases::Run;
pub(crate) use position::{Journal, Phase, Position};
pub(crate) use setup::Setup;
pub(crate) use source::Source;
#[cfg(test)]
pub(crate) use source::Sources;
pub(crate) use task::{Detail, Task};
pub(crate) use tiles::survey_tiles;
pub(crate) use view::sorted;
pub(crate) use warm_start::WarmStart;
