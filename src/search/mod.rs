//! The paper's template `stable(P, L)`, and one `complete` for each branching algorithm.

pub(crate) mod auto;
mod found;
pub(crate) mod paper;
mod path;
mod reporter;
mod stable;
mod tree;
mod work;

pub(crate) use found::Found;
pub(crate) use path::Path;
pub(crate) use reporter::Reporter;
pub(crate) use stable::{Complete, Node, Stable};
pub(crate) use tree::{Collection, Tree};
pub(crate) use work::{Counters, Explorer, Work};
