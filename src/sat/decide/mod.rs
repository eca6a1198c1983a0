//! The decision heuristic: which variable to decide next, and which value to try.

mod conditions;
mod fanout;
mod preferences;
mod vsids;

use std::sync::Arc;

pub(crate) use preferences::{Modification, Preference, Preferences};

use super::literal::{Literal, Var};
use super::trail::Trail;
use crate::base::Parameters;
use conditions::Conditions;
use fanout::Fanout;
use vsids::Vsids;

pub(crate) struct Decider {
    vsids: Vsids,
    /// The activities and phases of the paused search, while two searches alternate on one solver.
    paused: Option<Vsids>,
    conditions: Option<Conditions>,
    fanout: Fanout,
    /// Decisions to make before VSIDS is asked, last first. Backtracking drops them.
    queued: Vec<Literal>,
}

impl Decider {
    /// Makes `literal` the value that the next decision on its variable tries.
    pub fn prefer(&mut self, literal: Literal) {
        self.vsids.prefer(literal);
    }

    /// Like [`Decider::prefer`], and bumps the variable, so that it is decided before others rule the value out.
    pub fn promote(&mut self, literal: Literal) {
        self.vsids.prefer(literal);
        self.vsids.bump(literal.var());
    }

    /// Gives `var` the activity that so many `bumps` would.
    pub fn set_activity(&mut self, var: Var, bumps: f32) {
        self.vsids.set_bumps(var, bumps);
    }

    /// A number that orders variables as their activities do.
    pub fn activity(&self, var: Var) -> u32 {
        self.vsids.rank(var)
    }

    /// The literal that a decision on `var` would try.
    pub fn phase(&self, var: Var) -> Literal {
        self.vsids.phase(var)
    }

    /// Makes each decision try the value that `model` gives its variable, if it gives any.
    pub fn follow_model(&mut self, model: Arc<[bool]>) {
        self.vsids.guide = model;
    }

    /// Makes decisions obey `preferences`, in place of any earlier ones.
    pub fn follow_preferences(&mut self, preferences: Option<&Arc<Preferences>>) {
        if self.conditions.is_some() && preferences.is_none() {
            self.vsids.set_levels(0, 0, std::iter::empty());
        }
        self.conditions = preferences.map(|preferences| Conditions::new(preferences, &mut self.vsids));
    }

    /// Makes decisions follow the saved phases alone.
    pub fn ignore_phase_scores(&mut self) {
        self.vsids.most_phase_score = 0;
    }

    /// Changes over to the activities and phases of a second search, or back.
    pub fn swap(&mut self) {
        debug_assert!(self.conditions.is_none(), "preferences are kept for one search only");
        let paused = self.paused.get_or_insert_with(|| self.vsids.clone());
        std::mem::swap(&mut self.vsids, paused);
        self.vsids.insert_all();
    }

    pub(super) fn new(vars: usize, parameters: &Parameters) -> Self {
        let (vsids, fanout) = (Vsids::new(vars, parameters), Fanout::new(vars));
        Self { vsids, paused: None, conditions: None, fanout, queued: Vec::new() }
    }

    pub(super) fn grow(&mut self, vars: usize) {
        self.vsids.grow(vars);
        self.paused.iter_mut().for_each(|vsids| vsids.grow(vars));
        self.fanout.grow(vars);
    }

    /// Drops the model, the preferences and the second search that a caller has set.
    pub(super) fn reset(&mut self) {
        self.follow_model(Arc::default());
        self.follow_preferences(None);
        self.paused = None;
    }

    pub(super) fn queue(&mut self, decisions: impl DoubleEndedIterator<Item = Literal>) {
        self.queued.clear();
        self.queued.extend(decisions.rev());
    }

    pub(super) fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    /// The next decision. Some variable must be open. If there is a `constraint`, the decision makes it true.
    #[inline]
    pub(super) fn pick(&mut self, constraint: Option<&[Literal]>, trail: &mut Trail) -> Literal {
        debug_assert!(!trail.is_total());
        self.conditions.iter_mut().for_each(|conditions| conditions.follow(trail, &mut self.vsids));
        if let Some(clause) = constraint {
            trail.spend(clause.len() as u64);
            let possible = clause.iter().filter(|&&literal| !trail.is_false(literal));
            let best =
                possible.max_by_key(|&&literal| (trail.is_true(literal), self.activity(literal.var())));
            self.queued.push(*best.expect("a false constraint has refuted the assumptions"));
        }
        let queued = std::iter::from_fn(|| self.queued.pop()).find(|literal| trail.is_open(literal.var()));
        queued.unwrap_or_else(|| self.vsids.pick(trail))
    }

    #[inline]
    pub(super) fn note_decision(&mut self, literal: Literal) {
        self.fanout.decision = Some(literal);
    }

    #[inline]
    pub(super) fn note_fixpoint(&mut self, trail: &Trail, parameters: &Parameters) {
        self.fanout.measure(trail, &mut self.vsids, parameters);
    }

    pub(super) fn note_model(&mut self) {
        self.fanout.note_model();
    }

    /// Notes that `var` has taken part in the current conflict.
    #[inline]
    pub(super) fn bump(&mut self, var: Var) {
        self.vsids.bump(var);
    }

    /// Ends a conflict that has taught `clause`.
    pub(super) fn note_conflict(&mut self, clause: &[Literal], parameters: &Parameters) {
        if parameters.phase_score > 0 {
            clause.iter().for_each(|&literal| self.vsids.raise_phase_score(literal));
        }
        self.vsids.decay();
        self.fanout.note_conflict(parameters);
    }

    /// Announces that the trail will be cut back to `len` literals.
    #[inline]
    pub(super) fn undo(&mut self, len: usize) {
        self.conditions.iter_mut().for_each(|conditions| conditions.undo(len, &mut self.vsids));
        self.queued.clear();
        self.fanout.decision = None;
    }

    #[inline]
    pub(super) fn unassign(&mut self, literal: Literal) {
        self.vsids.unassign(literal);
    }

    pub(super) fn audit(&self, trail: &Trail) {
        self.vsids.audit(trail);
    }
}
