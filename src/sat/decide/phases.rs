//! The value that a decision tries.
//!
//! - The listing mode tries the value that satisfies more of the recent learned clauses. Saved phases would lead back
//!   to the neighbourhood of the last model, which has been searched already.
//! - The focused mode tries the variable's last value (phase saving: Pipatsrisawat and Darwiche, 2007).
//! - The stable mode tries the value in the longest assignment without a conflict, in order to extend that assignment
//!   (target phases: Biere and Fleury, 2020).

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Parameters, slow_growth};
use crate::sat::literal::{Literal, Var, VarMap};
use crate::sat::mode::Mode;

/// Where a rephasing (a reset of all saved phases) takes its values from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Best,
    Saved,
    Initial,
    Inverted,
}

const REPHASINGS: [Source; 6] =
    [Source::Best, Source::Saved, Source::Inverted, Source::Best, Source::Saved, Source::Initial];

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Phase {
    /// The value that the variable began with, or that the caller has asked for.
    initial: bool,
    saved: bool,
    /// The value in the longest conflict-free assignment since the last rephasing. `best` is the same, but since the
    /// last rephasing that copied from `best`.
    target: bool,
    best: bool,
    /// How many more learned clauses have contained the variable positively than negatively.
    score: i16,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Phases {
    phases: VarMap<Phase>,
    pub most_score: i16,
    /// A model to follow, as values by variable index. It may cover only the first variables, and overrides their
    /// phases.
    #[serde(skip)]
    pub guide: Arc<[bool]>,
    /// For how many more conflicts `guide` is followed.
    pub guided_conflicts: u64,
    target_len: usize,
    best_len: usize,
    rephasings: u64,
    /// How many conflicts of the stable mode are left until the next rephasing.
    wait: u64,
}

impl Phases {
    pub fn new(vars: usize, parameters: &Parameters) -> Self {
        Self {
            phases: VarMap::new(vars, Phase::default()),
            most_score: parameters.phase_score,
            guide: Arc::default(),
            guided_conflicts: 0,
            target_len: 0,
            best_len: 0,
            rephasings: 0,
            wait: parameters.rephase_interval,
        }
    }

    pub fn grow(&mut self, vars: usize) {
        self.phases.grow(vars, Phase::default());
    }

    pub fn prefer(&mut self, literal: Literal) {
        let value = literal.is_positive();
        self.phases[literal.var()] =
            Phase { initial: value, saved: value, target: value, best: value, score: 0 };
    }

    #[inline]
    pub fn save(&mut self, literal: Literal) {
        self.phases[literal.var()].saved = literal.is_positive();
    }

    /// Notes that a learned clause contains `literal`.
    #[inline]
    pub fn raise_score(&mut self, literal: Literal) {
        let score = &mut self.phases[literal.var()].score;
        *score =
            (*score + if literal.is_positive() { 1 } else { -1 }).clamp(-self.most_score, self.most_score);
    }

    #[inline]
    pub fn value(&self, var: Var, mode: Mode) -> bool {
        let Phase { saved, target, score, .. } = self.phases[var];
        self.guide.get(var.index()).copied().unwrap_or(match mode {
            Mode::Listing if score != 0 => score > 0,
            Mode::Listing | Mode::Focused => saved,
            Mode::Stable => target,
        })
    }

    /// Notes a conflict of the stable mode. `consistent` is the trail below the conflict's level, and becomes the
    /// target phases if it is the longest so far. Returns the steps taken.
    pub fn note_conflict(&mut self, consistent: &[Literal]) -> usize {
        self.wait = self.wait.saturating_sub(1);
        if consistent.len() <= self.target_len {
            return 0;
        }
        let is_best = consistent.len() > self.best_len;
        (self.target_len, self.best_len) = (consistent.len(), self.best_len.max(consistent.len()));
        for literal in consistent {
            let phase = &mut self.phases[literal.var()];
            phase.target = literal.is_positive();
            phase.best = if is_best { phase.target } else { phase.best };
        }
        consistent.len()
    }

    /// Forgets the lengths of the longest conflict-free assignments after a model, so that the next one sets the target
    /// phases.
    pub fn forget_lengths(&mut self) {
        (self.target_len, self.best_len) = (0, 0);
    }

    /// Makes all saved and target phases false.
    pub fn clear(&mut self) {
        self.phases.as_mut_slice().iter_mut().for_each(|phase| (phase.saved, phase.target) = (false, false));
    }

    pub fn is_rephasing_due(&self) -> bool {
        self.wait == 0
    }

    /// Makes the search start from other values. The pauses between rephasings grow from `interval` conflicts.
    pub fn rephase(&mut self, interval: u64) {
        let source = REPHASINGS[self.rephasings as usize % REPHASINGS.len()];
        for phase in self.phases.as_mut_slice() {
            phase.saved = match source {
                Source::Best => phase.best,
                Source::Saved => phase.saved,
                Source::Initial => phase.initial,
                Source::Inverted => !phase.initial,
            };
            phase.target = phase.saved;
        }
        (self.target_len, self.best_len) = (0, if source == Source::Best { 0 } else { self.best_len });
        self.rephasings += 1;
        let growth = self.rephasings as f64 * slow_growth(self.rephasings).powi(3);
        self.wait = (interval as f64 * growth) as u64;
    }
}
