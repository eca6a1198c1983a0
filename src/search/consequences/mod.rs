//! TODO

mod backbone;
mod candidates;
mod rotation;

pub(crate) use backbone::Backbone;
pub(crate) use candidates::Candidates;
