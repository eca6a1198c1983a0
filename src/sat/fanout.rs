//! Ordering the variables by how much they imply, while models are many and conflicts few.
//!
//! A listing then spends its time on propagating the last few decisions both ways, once for each model. So a variable
//! that implies much belongs near the root, where it is flipped rarely. Conflicts say nothing about that.

use super::literal::{Literal, LiteralMap};
use super::trail::Trail;
use super::vsids::Vsids;
use crate::base::Parameters;

/// How far models may get ahead of conflicts, which bounds how long the order outlasts a hard stretch.
const MOST_LEAD: usize = 256;
/// The weight of a new measurement in a mean.
const NOVELTY: f32 = 0.2;

pub(super) struct Fanout {
    /// The mean number of literals on the level that each literal has opened, or 0.
    means: LiteralMap<f32>,
    /// The recent models, less what the conflicts among them count for.
    lead: usize,
    /// The literal that opened the last level, until that is at rest.
    pub opener: Option<Literal>,
}

impl Fanout {
    pub fn new(vars: usize) -> Self {
        Self { means: LiteralMap::new(vars, 0.0), lead: 0, opener: None }
    }

    pub fn grow(&mut self, vars: usize) {
        self.means.grow(vars, 0.0);
    }

    pub fn note_model(&mut self) {
        self.lead = MOST_LEAD.min(self.lead + 1);
    }

    pub fn note_conflict(&mut self, parameters: &Parameters) {
        self.lead = self.lead.saturating_sub(parameters.fanout_conflict);
    }

    /// Ranks the variable that opened the last level, which is at rest.
    #[inline]
    pub fn measure(&mut self, trail: &Trail, vsids: &mut Vsids, parameters: &Parameters) {
        let Some(opener) = self.opener.take().filter(|_| self.lead >= parameters.fanout_lead) else { return };
        let size = (trail.len() - trail.end_of_level(trail.level() - 1)) as f32;
        let mean = &mut self.means[opener];
        *mean += (size - *mean) * if *mean == 0.0 { 1.0 } else { NOVELTY };
        vsids.rate(opener.var(), (self.means[opener] + self.means[!opener]) / parameters.fanout_literals);
    }
}
