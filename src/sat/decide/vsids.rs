//! VSIDS: decides the variable that was most active in recent conflicts. This is MiniSat's exponential form of Chaff's
//! heuristic.
//!
//! Invariant: the heap holds every open variable.

use serde::{Deserialize, Serialize};

use crate::base::effort;
use crate::sat::literal::{Var, VarMap};
use crate::sat::trail::Trail;

const ABSENT: u32 = u32::MAX;
/// The heap is purged of assigned variables only if it has this many times as many variables as are open.
const ASSIGNED_PER_OPEN: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Vsids {
    /// A binary heap, greatest key first.
    heap: Vec<(u32, Var)>,
    places: VarMap<u32>,
    /// The activities, as the bits of positive floats, which compare as the floats do.
    ranks: VarMap<u32>,
    /// For each variable, its preference level, shifted to the high bits of a heap key, and its preferred value. Empty
    /// without preferences.
    preferred: Vec<(u32, Option<bool>)>,
    default_level: u32,
    /// How far activities are shifted in a heap key, to make room for the level.
    shift: u32,
    /// What a bump adds. It grows with each conflict, which makes older bumps count less.
    step: f32,
    vars: usize,
}

impl Vsids {
    pub fn new(vars: usize, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut vsids = Self {
            heap: Vec::with_capacity(vars),
            places: VarMap::new(vars, ABSENT),
            ranks: VarMap::new(vars, 0),
            preferred: Vec::new(),
            default_level: 0,
            shift: 0,
            step: 1.0,
            vars,
        };
        for var in (1..vars).map(Var::new) {
            // Until there are conflicts, follow the order of the input.
            vsids.set_activity(
                var,
                1e-3 / (var.index() as f32 + if seed == 0 { 0.0 } else { 8.0 * rng.f32() }),
            );
            vsids.insert(var);
        }
        vsids
    }

    pub fn grow(&mut self, vars: usize) {
        self.places.grow(vars, ABSENT);
        self.ranks.grow(vars, 0);
        (std::mem::replace(&mut self.vars, vars)..vars).for_each(|var| self.insert(Var::new(var)));
    }

    pub fn var_count(&self) -> usize {
        self.vars
    }

    /// All variables but the constant, the least active first.
    pub fn by_activity(&self) -> impl Iterator<Item = Var> + use<> {
        let mut vars: Vec<Var> = (1..self.vars).map(Var::new).collect();
        vars.sort_unstable_by_key(|&var| (self.ranks[var], std::cmp::Reverse(var)));
        vars.into_iter()
    }

    /// Puts all variables into the heap. This is needed after variables were unassigned without being inserted again.
    pub fn insert_all(&mut self) {
        (1..self.vars).for_each(|var| self.insert(Var::new(var)));
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.places[var] == ABSENT {
            self.heap.push((self.key(var), var));
            self.sift_up(self.heap.len() - 1);
        }
    }

    #[inline]
    pub fn key(&self, var: Var) -> u32 {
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
        // Activities are positive floats, so their sign bit is free for the level, and they are shifted by one bit
        // less.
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

    pub fn decay(&mut self, factor: f32) {
        self.step /= factor;
        if self.step > 1e25 {
            self.step *= 1e-25;
            // The floor keeps clear of subnormal floats, which are slow.
            (1..self.vars)
                .map(Var::new)
                .for_each(|var| self.set_activity(var, self.activity(var).max(1e-10) * 1e-25));
        }
    }

    /// The most active open variable. There must be one. A heap of more than `purged_heap` variables may be rebuilt.
    pub fn first_open(&mut self, trail: &mut Trail, purged_heap: usize) -> Var {
        while !trail.is_decidable(self.heap[0].1) {
            if self.heap.len() > purged_heap.max(ASSIGNED_PER_OPEN * (self.vars - trail.len())) {
                self.purge(trail);
            } else {
                trail.spend(effort::HEAP);
                self.pop();
            }
        }
        self.heap[0].1
    }

    #[cold]
    fn purge(&mut self, trail: &mut Trail) {
        trail.spend(effort::UPDATE * self.heap.len() as u64);
        self.heap.iter().for_each(|&(_, var)| self.places[var] = ABSENT);
        self.heap.retain(|&(_, var)| trail.is_decidable(var));
        self.heap.iter().zip(0..).for_each(|(&(_, var), place)| self.places[var] = place);
        (0..self.heap.len() / 2).rev().for_each(|place| self.sift_down(place));
    }

    /// The value that the preferences give `var`, if any.
    #[inline]
    pub fn sign(&self, var: Var) -> Option<bool> {
        self.preferred.get(var.index()).and_then(|&(_, sign)| sign)
    }

    pub fn audit(&self, trail: &Trail) {
        for (place, &(rank, var)) in self.heap.iter().enumerate() {
            assert!(rank == self.key(var) && self.places[var] as usize == place);
            assert!(rank <= self.heap[place.saturating_sub(1) / 2].0, "the heap is out of order");
        }
        let mut open = (1..self.vars).map(Var::new).filter(|&var| trail.is_decidable(var));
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
