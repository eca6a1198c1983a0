//! The decision heuristic: which variable to decide next, and which value to try.

mod conditions;
mod fanout;
mod phases;
mod preferences;
mod queue;
mod random;
mod vsids;

use std::sync::Arc;

pub(crate) use preferences::{Modification, Preference, Preferences};

use serde::{Deserialize, Serialize};

use super::literal::{Literal, Var};
use super::mode::Mode;
use super::trail::Trail;
use crate::base::{Parameters, effort};
use conditions::Conditions;
use fanout::Fanout;
use phases::Phases;
use queue::Queue;
use random::RandomBursts;
use vsids::Vsids;

/// What one search has learned about how to decide.
#[derive(Clone, Serialize, Deserialize)]
struct Experience {
    vsids: Vsids,
    /// The move-to-front order of the variables, created when the focused mode first needs it.
    queue: Option<Queue>,
    phases: Phases,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SavedDecider {
    own: Experience,
    paused: Option<Experience>,
}

pub(crate) struct Decider {
    own: Experience,
    /// The activities and phases of the paused search, while core-guided search and branch and bound alternate.
    paused: Option<Experience>,
    mode: Mode,
    /// Whether the queue orders the variables. Otherwise VSIDS does.
    uses_queue: bool,
    conditions: Option<Conditions>,
    fanout: Fanout,
    random: RandomBursts,
    /// Decisions to make before any other, last first. Backtracking drops them.
    queued: Vec<Literal>,
    overlooks_conflict: bool,
    parameters: Arc<Parameters>,
}

impl Decider {
    /// Makes `literal` the value that the next decision on its variable tries.
    pub fn prefer(&mut self, literal: Literal) {
        self.own.phases.prefer(literal);
    }

    /// Like [`Decider::prefer`], and bumps the variable, so that it is decided before other decisions falsify
    /// `literal`.
    pub fn promote(&mut self, literal: Literal) {
        self.prefer(literal);
        match self.queue() {
            _ if literal.is_constant() => {}
            Some(queue) => {
                queue.bump(literal.var());
                queue.unassign(literal.var());
            }
            None => self.own.vsids.bump(literal.var()),
        }
    }

    /// Gives `var` the VSIDS activity that so many `bumps` would.
    pub fn set_activity(&mut self, var: Var, bumps: f32) {
        self.own.vsids.set_bumps(var, bumps);
    }

    /// Makes the next conflict bump no variable in VSIDS.
    pub fn overlook_next_conflict(&mut self) {
        self.overlooks_conflict = true;
    }

    /// A number that is greater for variables that would be decided sooner.
    #[inline]
    pub fn activity(&self, var: Var) -> u64 {
        match &self.own.queue {
            Some(queue) if self.uses_queue => queue.stamp(var),
            _ => self.own.vsids.key(var).into(),
        }
    }

    /// The literal that a decision on `var` would try.
    #[inline]
    pub fn phase(&self, var: Var) -> Literal {
        let usual = || self.own.phases.value(var, self.mode);
        var.literal(self.own.vsids.sign(var).unwrap_or_else(usual))
    }

    /// Makes each decision try the value that `model` gives its variable, if it gives any.
    pub fn follow_model(&mut self, model: Arc<[bool]>) {
        self.follow_model_for(model, u64::MAX);
    }

    pub(super) fn follow_model_for(&mut self, model: Arc<[bool]>, conflicts: u64) {
        (self.own.phases.guide, self.own.phases.guided_conflicts) = (model, conflicts);
    }

    /// Makes decisions obey `preferences`, in place of any earlier ones.
    pub fn follow_preferences(&mut self, preferences: Option<&Arc<Preferences>>) {
        if self.conditions.is_some() && preferences.is_none() {
            self.own.vsids.set_levels(0, 0, std::iter::empty());
        }
        if preferences.is_some() {
            self.queued.clear();
        }
        self.conditions = preferences.map(|preferences| Conditions::new(preferences, &mut self.own.vsids));
        if self.uses_queue != self.wants_queue() {
            self.resume();
        }
    }

    /// Makes decisions use the saved phases, and not the sign that is more frequent in learned clauses.
    pub fn ignore_phase_scores(&mut self) {
        self.own.phases.most_score = 0;
    }

    /// Changes over to the activities and phases of a second search, or back.
    pub fn swap(&mut self) {
        debug_assert!(self.conditions.is_none(), "preferences are kept for one search only");
        let paused = self.paused.get_or_insert_with(|| self.own.clone());
        std::mem::swap(&mut self.own, paused);
        self.resume();
    }

    /// Drops the activities and phases of the paused search, so that the next [`Self::swap`] starts it from a copy.
    pub fn forget_paused(&mut self) {
        self.paused = None;
    }

    /// `None` while decisions follow preferences.
    pub(super) fn save(&self) -> Option<SavedDecider> {
        self.conditions.is_none().then(|| SavedDecider { own: self.own.clone(), paused: self.paused.clone() })
    }

    pub(super) fn load(&mut self, saved: SavedDecider, vars: usize, mode: Mode) {
        debug_assert!(self.conditions.is_none());
        (self.own, self.paused) = (saved.own, saved.paused);
        self.grow(vars);
        self.set_mode(mode);
    }

    pub(super) fn new(vars: usize, parameters: &Arc<Parameters>) -> Self {
        Self {
            own: Experience {
                vsids: Vsids::new(vars, parameters.seed),
                queue: None,
                phases: Phases::new(vars, parameters),
            },
            paused: None,
            mode: Mode::Listing,
            uses_queue: false,
            conditions: None,
            fanout: Fanout::new(vars),
            random: RandomBursts::new(parameters),
            queued: Vec::new(),
            overlooks_conflict: false,
            parameters: parameters.clone(),
        }
    }

    pub(super) fn grow(&mut self, vars: usize) {
        for Experience { vsids, queue, phases } in std::iter::once(&mut self.own).chain(&mut self.paused) {
            vsids.grow(vars);
            queue.iter_mut().for_each(|queue| queue.grow(vars));
            phases.grow(vars);
        }
        self.fanout.grow(vars);
    }

    /// Forgets the model that phases follow, the preferences, and the activities and phases of the paused search.
    pub(super) fn reset(&mut self) {
        self.follow_model(Arc::default());
        self.follow_preferences(None);
        self.forget_paused();
    }

    /// Moves the variables that inprocessing has removed to the back of the queue, so that the scan for an open
    /// variable does not have to skip them.
    pub(super) fn skip_removed(&mut self, trail: &Trail) {
        if let Some(queue) = &mut self.own.queue {
            let mut vars: Vec<Var> = (1..trail.var_count()).map(Var::new).collect();
            vars.sort_unstable_by_key(|&var| (trail.is_decidable(var), queue.stamp(var)));
            *queue = Queue::new(trail.var_count(), vars.into_iter());
        }
    }

    /// Notes that a removed variable can be decided again.
    pub(super) fn bring_back(&mut self, var: Var) {
        self.own.vsids.insert(var);
        self.own.queue.iter_mut().for_each(|queue| queue.unassign(var));
    }

    pub(super) fn take_over_from(&mut self, other: &Self) {
        debug_assert!(self.conditions.is_none());
        self.own = other.own.clone();
        self.own.vsids.set_levels(0, 0, std::iter::empty());
    }

    pub(super) fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
        self.resume();
    }

    /// Whether to decide by move-to-front. With preferences the answer is no, since only VSIDS can obey their levels.
    fn wants_queue(&self) -> bool {
        self.mode == Mode::Focused && self.conditions.is_none() && self.parameters.focused_queue
    }

    /// Selects VSIDS or move-to-front for the current mode, and makes all variables candidates in it again. The
    /// heuristic that is not in use is not told which variables backtracking unassigns.
    fn resume(&mut self) {
        self.uses_queue = self.wants_queue();
        let Experience { vsids, queue, .. } = &mut self.own;
        match self.uses_queue {
            true => queue
                .get_or_insert_with(|| Queue::new(vsids.var_count(), vsids.by_activity()))
                .search_from_front(),
            false => vsids.insert_all(),
        }
    }

    #[inline]
    fn queue(&mut self) -> Option<&mut Queue> {
        self.own.queue.as_mut().filter(|_| self.uses_queue)
    }

    pub(super) fn decide_next(&mut self, decisions: impl DoubleEndedIterator<Item = Literal>) {
        self.queued.clear();
        self.queued.extend(decisions.rev());
    }

    /// Decides the literals of `advice` next, unless preferences say how to decide.
    pub(super) fn take_advice(&mut self, advice: &mut Vec<Literal>) {
        let advice = advice.drain(..);
        if self.conditions.is_none() {
            self.decide_next(advice);
        }
    }

    pub(super) fn has_queued(&self) -> bool {
        !self.queued.is_empty()
    }

    /// The most active open variable. There must be one.
    #[inline]
    fn first_open(&mut self, trail: &mut Trail) -> Var {
        debug_assert!(!trail.is_total());
        self.conditions.iter_mut().for_each(|conditions| conditions.follow(trail, &mut self.own.vsids));
        match self.queue() {
            Some(queue) => queue.first_open(trail),
            None => self.own.vsids.first_open(trail, self.parameters.purged_heap),
        }
    }

    /// The next decision. Some variable must be open. If there is a `constraint`, the decision makes it true.
    #[inline]
    pub(super) fn pick(&mut self, constraint: Option<&[Literal]>, trail: &mut Trail) -> Literal {
        if let Some(clause) = constraint {
            trail.spend(clause.len() as u64);
            let possible = clause.iter().filter(|&&literal| !trail.is_false(literal));
            let best =
                possible.max_by_key(|&&literal| (trail.is_true(literal), self.activity(literal.var())));
            self.queued.push(*best.expect("a false constraint has refuted the assumptions"));
        }
        let queued =
            std::iter::from_fn(|| self.queued.pop()).find(|literal| trail.is_decidable(literal.var()));
        queued.unwrap_or_else(|| {
            let random = if self.uses_queue { self.random.pick(trail) } else { None };
            let var = random.unwrap_or_else(|| self.first_open(trail));
            self.phase(var)
        })
    }

    #[inline]
    pub(super) fn note_decision(&mut self, literal: Literal) {
        self.fanout.decision = Some(literal);
    }

    #[inline]
    pub(super) fn note_fixpoint(&mut self, trail: &Trail) {
        self.fanout.measure(trail, &mut self.own.vsids, &self.parameters);
    }

    pub(super) fn note_model(&mut self) {
        self.fanout.note_model();
        self.own.phases.forget_lengths();
    }

    /// Notes a conflict on the last level of `trail`, in which the `involved` variables took part, and which has taught
    /// `clause`.
    pub(super) fn note_conflict(&mut self, involved: &mut [Var], clause: &[Literal], trail: &mut Trail) {
        if let Some(queue) = self.queue() {
            // Bumping in queue order keeps the relative order of the bumped variables.
            involved.sort_unstable_by_key(|&var| queue.stamp(var));
            involved.iter().for_each(|&var| queue.bump(var));
        } else if !std::mem::take(&mut self.overlooks_conflict) {
            involved.iter().for_each(|&var| self.own.vsids.bump(var));
            let Parameters { vsids_decay, hard_decay, .. } = *self.parameters;
            self.own.vsids.decay(if self.mode == Mode::Listing { vsids_decay } else { hard_decay });
        }
        trail.spend(effort::HEAP * involved.len() as u64);
        let phases = &mut self.own.phases;
        if phases.guided_conflicts == 1 {
            phases.guide = Arc::default();
        }
        phases.guided_conflicts = phases.guided_conflicts.saturating_sub(1);
        if self.mode == Mode::Stable {
            let steps = phases.note_conflict(&trail.literals()[..trail.end_of_level(trail.level() - 1)]);
            trail.spend(effort::SCAN * steps as u64);
        }
        clause.iter().for_each(|&literal| phases.raise_score(literal));
        self.fanout.note_conflict(&self.parameters);
        if self.uses_queue {
            self.random.note_conflict(&self.parameters);
        }
    }

    #[inline]
    pub(super) fn is_rephasing_due(&self) -> bool {
        self.mode == Mode::Stable && self.own.phases.is_rephasing_due() && !self.has_queued()
    }

    /// Whether the phases are the solver's own choice, and do not follow preferences.
    pub(super) fn may_clear_phases(&self) -> bool {
        self.conditions.is_none()
    }

    pub(super) fn clear_phases(&mut self) {
        self.own.phases.clear();
    }

    pub(super) fn rephase(&mut self) {
        self.own.phases.rephase(self.parameters.rephase_interval);
    }

    /// Announces that `undone`, the end of the trail from position `len` on, is about to be unassigned.
    #[inline]
    pub(super) fn undo(&mut self, len: usize, undone: &[Literal], saves_phases: bool) {
        let Experience { vsids, queue, phases } = &mut self.own;
        self.conditions.iter_mut().for_each(|conditions| conditions.undo(len, vsids));
        self.queued.clear();
        self.fanout.decision = None;
        if saves_phases {
            undone.iter().for_each(|&literal| phases.save(literal));
        }
        match queue {
            Some(queue) if self.uses_queue => undone.iter().for_each(|literal| queue.unassign(literal.var())),
            _ => undone.iter().for_each(|literal| vsids.insert(literal.var())),
        }
    }

    pub(super) fn audit(&self, trail: &Trail) {
        match &self.own.queue {
            Some(queue) if self.uses_queue => queue.audit(trail),
            _ => self.own.vsids.audit(trail),
        }
    }
}
