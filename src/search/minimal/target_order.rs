//! Decides first the targets that no recent minimal set has had.
//!
//! Each blocking clause makes the solver backjump to the targets that vary, which VSIDS would decide first. All other
//! targets would then be decided and propagated again for each set.

use std::sync::Arc;

use crate::asp::{Question, Targets};
use crate::sat::{Preferences, Solver};

pub(crate) struct TargetOrder<'a> {
    question: &'a Question,
    targets: &'a Targets,
    /// For each target, whether one of the last `sets` minimal sets has had it.
    is_recent: Vec<bool>,
    sets: u64,
}

impl<'a> TargetOrder<'a> {
    pub fn new(question: &'a Question) -> Option<Self> {
        let targets = question.leading_targets()?;
        Some(Self { question, targets, is_recent: vec![false; targets.literals.len()], sets: 0 })
    }

    /// Notes the minimal set of the solver's model, and now and then changes the order of the solver's decisions.
    pub fn note_set(&mut self, solver: &mut Solver) {
        let (problem, literals) = (&self.question.problem, &self.targets.literals);
        for (is_recent, &target) in self.is_recent.iter_mut().zip(literals) {
            *is_recent |= solver.trail().is_true(target);
        }
        self.sets += 1;
        if self.sets == problem.parameters.recent_sets {
            let rare = literals.iter().zip(&self.is_recent).filter(|(_, is_recent)| !**is_recent);
            let preferences =
                Preferences::against(problem.var_count, literals, rare.map(|(target, _)| target.var()));
            solver.decider.follow_preferences(Some(&Arc::new(preferences)));
            solver.spend(problem.var_count as u64);
            self.is_recent.fill(false);
            self.sets = 0;
        }
    }
}
