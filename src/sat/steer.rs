//! Following a [`Steering`]: its levels and signs go to VSIDS, and its conditional changes come and go with the trail.
//!
//! Invariant: the changes in force are those whose conditions lie within the part of the trail that has been seen.

use std::sync::Arc;

use super::literal::{Var, VarMap};
use super::trail::Trail;
use super::vsids::Vsids;
use crate::asp::{Stance, Steering};

pub(super) struct Steerer {
    steering: Arc<Steering>,
    /// Empty unless there are conditional changes.
    stances: VarMap<Stance>,
    seen: usize,
    /// For each change in force: the trail position that completed its condition, and the stance before it.
    applied: Vec<(usize, Var, Stance)>,
}

impl Steerer {
    pub fn new(steering: &Arc<Steering>, vsids: &mut Vsids) -> Self {
        let stances = if steering.changes.is_empty() { VarMap::default() } else { steering.stances.clone() };
        let steerer = Self { steering: steering.clone(), stances, seen: 0, applied: Vec::new() };
        let all = steering.stances.as_slice();
        let usual = steerer.place(Stance::default());
        vsids.steer(
            steering.levels.len(),
            usual,
            all.iter().map(|&stance| (steerer.place(stance), stance.sign.value)),
        );
        for (var, stance) in all.iter().enumerate().skip(1).filter(|(_, stance)| stance.init.value != 0) {
            vsids.rate(Var::new(var), stance.init.value.max(0) as f32);
        }
        steerer
    }

    fn place(&self, stance: Stance) -> usize {
        self.steering.levels.partition_point(|&level| level < stance.level.value)
    }

    fn tell(&self, var: Var, vsids: &mut Vsids) {
        vsids.steer_one(var, self.place(self.stances[var]), self.stances[var].sign.value);
    }

    /// Applies the changes whose conditions the trail has completed.
    pub fn follow(&mut self, trail: &mut Trail, vsids: &mut Vsids) {
        if self.steering.changes.is_empty() {
            return;
        }
        for position in std::mem::replace(&mut self.seen, trail.len())..trail.len() {
            for &index in self.steering.by_literal.get(trail.literals()[position].index()) {
                let condition = &self.steering.conditions[index as usize];
                trail.effort += condition.len() as u64;
                if condition
                    .iter()
                    .all(|&literal| trail.is_true(literal) && trail.position(literal.var()) <= position)
                {
                    let (var, change) = self.steering.changes[index as usize];
                    self.applied.push((position, var, self.stances[var]));
                    self.stances[var].apply(change);
                    self.tell(var, vsids);
                }
            }
        }
    }

    /// The trail is cut back to `len` literals.
    pub fn undo(&mut self, len: usize, vsids: &mut Vsids) {
        self.seen = self.seen.min(len);
        while let Some((_, var, stance)) = self.applied.pop_if(|&mut (position, ..)| position >= len) {
            self.stances[var] = stance;
            self.tell(var, vsids);
        }
    }
}
