//! The search for brave and cautious consequences.

mod backbone;
mod candidates;
mod rotation;

pub(crate) use backbone::Backbone;
pub(crate) use candidates::Candidates;
