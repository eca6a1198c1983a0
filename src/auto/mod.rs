//! The default algorithm: the template with CDCL near the root, bit sets below, and trials to choose between them.
//!
//! `hybrid` is its `complete`. `trials` wraps that, and changes no set of models.
//! `optimizer` is the `complete` that finds the least cost, and `backbone` the one for consequences.

mod backbone;
mod below;
mod bit_search;
mod blocking;
mod breadth;
mod candidates;
mod cores;
mod findings;
mod goal;
mod hybrid;
mod lawler;
mod model_log;
mod optimizer;
mod optimum;
mod refinement;
mod report;
mod rotation;
mod shared;
mod shrink;
#[cfg(test)]
mod tests;
mod ties;
mod trials;
mod turns;

pub(crate) use candidates::Candidates;
pub(crate) use findings::Findings;
pub(crate) use goal::Goal;
pub(crate) use optimum::Optimum;
pub(crate) use shared::{Auto, Reporting};

use crate::bitsets::Compiler;
use crate::search::{Explorer, Stable};
use backbone::Backbone;
use hybrid::Hybrid;
use optimizer::Optimizer;
use trials::Trials;

impl Auto {
    /// One worker's search. Its paths are over the program's atoms and condition atoms.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        let problem = &self.question.problem;
        let slice = problem.parameters.slice;
        match &self.goal {
            Goal::Improve(optimum) => return Box::new(Stable::new(Optimizer::new(self, optimum), slice)),
            Goal::Differ(candidates) => return Box::new(Stable::new(Backbone::new(self, candidates), slice)),
            Goal::List => {}
        }
        let may_use_bits = Compiler::accepts(problem) && self.question.targets.is_none();
        let hybrid = Hybrid::new(self, may_use_bits);
        if may_use_bits && problem.parameters.trials {
            Box::new(Stable::new(Trials::new(hybrid, &self.findings, &problem.parameters), slice))
        } else {
            Box::new(Stable::new(hybrid, slice))
        }
    }
}
