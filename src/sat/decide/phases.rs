//! The value that a decision tries.
//!
//! | mode | value |
//! |---|---|
//! | listing | the one that satisfies most of the recent learned clauses, since the neighbourhood of the last model is exhausted |
//! | focused | the last one (Pipatsrisawat and Darwiche, 2007) |
//! | stable | the one in the longest assignment without a conflict, which the search tries to extend (Biere and Fleury, 2020) |

use std::sync::Arc;

use crate::base::Parameters;
use crate::sat::literal::{Literal, Var, VarMap};
use crate::sat::mode::Mode;

/// Where a rephasing takes its values from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Best,
    Saved,
    Initial,
    Inverted,
}

const REPHASINGS: [Source; 6] =
    [Source::Best, Source::Saved, Source::Inverted, Source::Best, Source::Saved, Source::Initial];

#[derive(Clone, Copy, Default)]
struct Phase {
    /// The value that the variable began with, or that the caller has asked for.
    initial: bool,
    saved: bool,
    /// The values in the longest assignments without a conflict: since the last rephasing, and since the last that used
    /// `best`.
    target: bool,
    best: bool,
    /// How many more learned clauses have held the variable positively than negatively.
    score: i16,
}

#[derive(Clone)]
pub(super) struct Phases {
    phases: VarMap<Phase>,
    pub most_score: i16,
    /// The values of the first variables in a model. They override the mode's own choice.
    pub guide: Arc<[bool]>,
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

    /// Notes that a learned clause holds `literal`.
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

    /// Notes a conflict of the stable mode, before which the literals of `consistent` had none. Returns the steps
    /// taken.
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

    /// Lets any assignment become the target, since a model has been found.
    pub fn forget_lengths(&mut self) {
        (self.target_len, self.best_len) = (0, 0);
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
        let growth = self.rephasings as f64 * (self.rephasings as f64 + 9.0).log10().powi(3);
        self.wait = (interval as f64 * growth) as u64;
    }
}
