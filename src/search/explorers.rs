//! Chooses the search that serves the goal of a phase.

use super::auto::Auto;
use super::consequences::Backbone;
use super::goal::Goal;
use super::list;
use super::optimize::Optimizer;
use super::stable::Stable;
use super::work::Explorer;

impl Auto {
    /// One worker's search. Its guiding paths consist of literals over the program's atoms and condition atoms.
    pub fn explorer(&self) -> Box<dyn Explorer + '_> {
        let slice = self.question.problem.parameters.slice;
        match &self.goal {
            Goal::List => list::explorer(self),
            Goal::Improve(optimum) => Box::new(Stable::new(Optimizer::new(self, optimum), slice)),
            Goal::Differ(candidates) => Box::new(Stable::new(Backbone::new(self, candidates), slice)),
        }
    }
}
