//! Circuits in decision-DNNF (Darwiche, 2004), and the passes over them: bottom-up for a count, top-down for all
//! marginals, and along one choice of branches for a sample.

mod builder;
mod dag;
mod draws;
mod encoding;
mod limits;
mod marginals;
mod measure;
mod nnf;
mod queries;
mod sampler;

pub(crate) use builder::Builder;
pub(crate) use dag::{Dag, Item, NodeId};
pub(crate) use draws::Draws;
pub(crate) use encoding::{Decoder, Encoder};
pub(crate) use limits::{Halt, Limits};
pub(crate) use marginals::flows;
pub(crate) use measure::{Measure, Uniform, Values, Weighted, count};
pub(crate) use nnf::write_nnf;
pub(crate) use queries::Conditioner;
