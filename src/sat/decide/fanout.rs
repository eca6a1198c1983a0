//! Orders the variables by how many literals they imply (their *fanout*), while models are many and conflicts few.
//!
//! A listing then spends its time on propagating the last few decisions both ways, once for each model. So a variable
//! that implies much belongs near the root, where it is flipped rarely. Activities from conflicts do not measure how
//! much a variable implies.

use super::vsids::Vsids;
use crate::base::Parameters;
use crate::sat::literal::{Literal, LiteralMap};
use crate::sat::trail::Trail;

/// The cap on the surplus of recent models over recent conflicts. It bounds the number of conflicts for which ordering
/// by fanout stays on once models become rare.
const MOST_LEAD: usize = 256;
/// The weight of a new measurement in a mean.
const NOVELTY: f32 = 0.2;

pub(super) struct Fanout {
    /// For each literal, the mean number of literals that deciding it has assigned, or 0 if that has not been measured.
    means: LiteralMap<f32>,
    /// How far recent models are ahead of recent conflicts. Each conflict counts for `fanout_conflict` models.
    lead: usize,
    /// The last decision, until its propagation is complete.
    pub decision: Option<Literal>,
}

impl Fanout {
    pub fn new(vars: usize) -> Self {
        Self { means: LiteralMap::new(vars, 0.0), lead: 0, decision: None }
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

    /// While models outnumber conflicts, sets the activity of the last decision's variable from the number of literals
    /// that it implies. Propagation must be at a fixpoint.
    #[inline]
    pub fn measure(&mut self, trail: &Trail, vsids: &mut Vsids, parameters: &Parameters) {
        let Some(decision) = self.decision.take().filter(|_| self.lead >= parameters.fanout_lead) else {
            return;
        };
        let size = (trail.len() - trail.end_of_level(trail.level() - 1)) as f32;
        let mean = &mut self.means[decision];
        *mean += (size - *mean) * if *mean == 0.0 { 1.0 } else { NOVELTY };
        vsids.set_bumps(
            decision.var(),
            (self.means[decision] + self.means[!decision]) / parameters.fanout_literals,
        );
    }
}
