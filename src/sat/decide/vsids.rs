//! VSIDS with phase saving: decide the variable that was most active in recent conflicts, as it was last assigned.
//!
//! Invariant: the heap holds every open variable.
//!
//! VSIDS comes from Chaff, here in MiniSat's exponential form. Phase saving is Pipatsrisawat and Darwiche's (2007).

use std::sync::Arc;

use crate::base::Parameters;
use crate::base::effort;
use crate::sat::literal::{Literal, Var, VarMap};
use crate::sat::trail::Trail;

const ABSENT: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct Vsids {
    /// A binary heap, greatest key first.
    heap: Vec<(u32, Var)>,
    places: VarMap<u32>,
    /// The activities, as the bits of positive floats, which compare as the floats do.
    ranks: VarMap<u32>,
    /// The value to try first.
    phases: VarMap<bool>,
    saves_phases: bool,
    /// How many more learned clauses have held the variable positively than negatively. Unless 0, it overrides the saved phase.
    /// In a listing the neighbourhood of the last model is exhausted, so this causes fewer conflicts than saved phases do.
    phase_scores: VarMap<i32>,
    pub most_phase_score: i32,
    /// The values of the first variables in a model. They override the phase scores.
    pub guide: Arc<[bool]>,
    /// Under preferences: each variable's level, in the high bits of its heap key, and its sign, which overrides the guide.
    preferred: Vec<(u32, Option<bool>)>,
    default_level: u32,
    /// How far activities are shifted in a heap key, to make room for the level.
    shift: u32,
    /// What a bump adds, and how much each conflict outweighs the one before.
    step: f32,
    growth: f32,
    vars: usize,
}

impl Vsids {
    pub fn new(vars: usize, parameters: &Parameters) -> Self {
        let mut vsids = Self {
            heap: Vec::with_capacity(vars),
            places: VarMap::new(vars, ABSENT),
            ranks: VarMap::new(vars, 0),
            phases: VarMap::new(vars, false),
            saves_phases: parameters.phase_saving,
            phase_scores: VarMap::new(vars, 0),
            most_phase_score: parameters.phase_score,
            guide: Arc::default(),
            preferred: Vec::new(),
            default_level: 0,
            shift: 0,
            step: 1.0,
            growth: 1.0 / parameters.vsids_decay,
            vars,
        };
        for var in (1..vars).map(Var::new) {
            // Until there are conflicts, follow the order of the input.
            vsids.set_activity(var, 1e-3 / var.index() as f32);
            vsids.insert(var);
        }
        vsids
    }

    pub fn grow(&mut self, vars: usize) {
        self.places.grow(vars, ABSENT);
        self.ranks.grow(vars, 0);
        self.phases.grow(vars, false);
        self.phase_scores.grow(vars, 0);
        (std::mem::replace(&mut self.vars, vars)..vars).for_each(|var| self.insert(Var::new(var)));
    }

    pub fn prefer(&mut self, literal: Literal) {
        (self.phases[literal.var()], self.phase_scores[literal.var()]) = (literal.is_positive(), 0);
    }

    /// Notes that a learned clause holds `literal`.
    #[inline]
    pub fn raise_phase_score(&mut self, literal: Literal) {
        let score = &mut self.phase_scores[literal.var()];
        *score = (*score + if literal.is_positive() { 1 } else { -1 })
            .clamp(-self.most_phase_score, self.most_phase_score);
    }

    pub fn rank(&self, var: Var) -> u32 {
        self.ranks[var]
    }

    /// Notes that `literal` has left the trail.
    #[inline]
    pub fn unassign(&mut self, literal: Literal) {
        if self.saves_phases {
            self.phases[literal.var()] = literal.is_positive();
        }
        self.insert(literal.var());
    }

    /// Restores the invariant after a time in which backtracking was not announced.
    pub fn insert_all(&mut self) {
        (1..self.vars).for_each(|var| self.insert(Var::new(var)));
    }

    #[inline]
    fn insert(&mut self, var: Var) {
        if self.places[var] == ABSENT {
            self.heap.push((self.key(var), var));
            self.sift_up(self.heap.len() - 1);
        }
    }

    #[inline]
    fn key(&self, var: Var) -> u32 {
        if self.preferred.is_empty() {
            return self.ranks[var];
        }
        self.preferred.get(var.index()).map_or(self.default_level, |&(level, _)| level)
            | self.ranks[var] >> self.shift
    }

    /// Gives each variable one of so many `levels`, and a sign. Variables beyond `preferred` get the `default` level.
    pub fn set_levels(
        &mut self,
        levels: usize,
        default: usize,
        preferred: impl Iterator<Item = (usize, Option<bool>)>,
    ) {
        // The sign bit of an activity is free.
        self.shift = levels.next_power_of_two().ilog2().saturating_sub(1);
        self.default_level = self.high_bits(default);
        self.preferred = preferred.map(|(level, sign)| (self.high_bits(level), sign)).collect();
        for place in 0..self.heap.len() {
            self.heap[place].0 = self.key(self.heap[place].1);
        }
        (0..self.heap.len() / 2).rev().for_each(|place| self.sift_down(place));
    }

    /// Changes what [`Vsids::set_levels`] has set for `var`.
    pub fn set_level(&mut self, var: Var, level: usize, sign: Option<bool>) {
        self.preferred[var.index()] = (self.high_bits(level), sign);
        self.reorder(var, self.activity(var));
    }

    fn high_bits(&self, level: usize) -> u32 {
        (level as u32) << (31 - self.shift)
    }

    fn activity(&self, var: Var) -> f32 {
        f32::from_bits(self.ranks[var])
    }

    fn set_activity(&mut self, var: Var, activity: f32) {
        debug_assert!(activity.is_finite() && activity.is_sign_positive(), "its bits would compare wrongly");
        self.ranks[var] = activity.to_bits();
        let key = self.key(var);
        if let Some(entry) = self.heap.get_mut(self.places[var] as usize) {
            entry.0 = key;
        }
    }

    #[inline]
    pub fn bump(&mut self, var: Var) {
        self.set_activity(var, self.activity(var) + self.step);
        if self.places[var] != ABSENT {
            self.sift_up(self.places[var] as usize);
        }
    }

    /// Gives `var` the activity of so many bumps.
    pub fn set_bumps(&mut self, var: Var, bumps: f32) {
        self.reorder(var, bumps * self.step);
    }

    fn reorder(&mut self, var: Var, activity: f32) {
        self.set_activity(var, activity);
        if self.places[var] != ABSENT {
            self.sift_up(self.places[var] as usize);
            self.sift_down(self.places[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.step *= self.growth;
        if self.step > 1e25 {
            self.step *= 1e-25;
            // The floor keeps clear of subnormal floats, which are slow.
            (1..self.vars)
                .map(Var::new)
                .for_each(|var| self.set_activity(var, self.activity(var).max(1e-10) * 1e-25));
        }
    }

    /// The next decision. Some variable must be open.
    pub fn pick(&mut self, trail: &mut Trail) -> Literal {
        while !trail.is_open(self.heap[0].1) {
            trail.spend(effort::HEAP);
            self.pop();
        }
        self.phase(self.heap[0].1)
    }

    /// The value that a decision on `var` would try.
    pub fn phase(&self, var: Var) -> Literal {
        let usual = if self.phase_scores[var] == 0 { self.phases[var] } else { self.phase_scores[var] > 0 };
        let sign = self.preferred.get(var.index()).and_then(|&(_, sign)| sign);
        var.literal(sign.or(self.guide.get(var.index()).copied()).unwrap_or(usual))
    }

    pub fn audit(&self, trail: &Trail) {
        for (place, &(rank, var)) in self.heap.iter().enumerate() {
            assert!(rank == self.key(var) && self.places[var] as usize == place);
            assert!(rank <= self.heap[place.saturating_sub(1) / 2].0, "the heap is out of order");
        }
        let mut open = (1..self.vars).map(Var::new).filter(|&var| trail.is_open(var));
        assert!(open.all(|var| self.places[var] != ABSENT), "an open variable is not in the heap");
    }

    fn sift_up(&mut self, mut place: usize) {
        let entry = self.heap[place];
        while place > 0 && self.heap[(place - 1) / 2].0 < entry.0 {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, entry);
    }

    fn pop(&mut self) {
        let (_, top) = self.heap.swap_remove(0);
        debug_assert_eq!(self.places[top], 0);
        self.places[top] = ABSENT;
        if !self.heap.is_empty() {
            self.sift_down(0);
        }
    }

    fn sift_down(&mut self, mut place: usize) {
        let entry = self.heap[place];
        while let Some(left) = self.heap.get(2 * place + 1) {
            let child = 2 * place
                + 1
                + usize::from(self.heap.get(2 * place + 2).is_some_and(|right| right.0 > left.0));
            if self.heap[child].0 <= entry.0 {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, entry);
    }

    #[inline]
    fn put(&mut self, place: usize, entry: (u32, Var)) {
        self.heap[place] = entry;
        self.places[entry.1] = place as u32;
    }
}
