//! The searches over a prepared problem, and the driver that runs them in parallel.
//!
//! The files in this folder hold what the searches share: the recursion `stable(P, L)` of Lonc and Truszczyński, which
//! every branching algorithm instantiates, its search tree, and its units of work.

mod auto;
mod below;
mod blocked;
pub(crate) mod consequences;
pub(crate) mod count;
pub(crate) mod estimate;
mod explorers;
mod found;
mod goal;
mod hard_node;
pub(crate) mod incremental;
pub(crate) mod list;
pub(crate) mod minimal;
pub(crate) mod named_decisions;
mod observer;
pub(crate) mod optimize;
pub(crate) mod parallel;
mod path;
mod refinement;
mod stable;
mod templates;
#[cfg(test)]
mod tests;
mod tree;
mod work;

pub(crate) use auto::{Auto, Reporting};
pub(crate) use found::Found;
pub(crate) use goal::Goal;
pub(crate) use path::Path;
pub(crate) use stable::{Complete, Node, Stable};
pub(crate) use tree::{Collection, Tree};
pub(crate) use work::{Explorer, Work};
