//! Passes [`Preferences`] on to VSIDS, and applies and undoes their conditional modifications as the trail changes.
//!
//! Invariant: the modifications in force are those whose conditions lie within the first `seen` literals of the trail.

use std::sync::Arc;

use super::preferences::{Preference, Preferences};
use super::vsids::Vsids;
use crate::sat::literal::{Var, VarMap};
use crate::sat::trail::Trail;

pub(super) struct Conditions {
    preferences: Arc<Preferences>,
    /// The preferences with the modifications that are in force. Empty if no modification has a condition.
    current: VarMap<Preference>,
    seen: usize,
    /// For each modification in force: the trail position that completed its condition, its variable, and the
    /// variable's previous preference.
    applied: Vec<(usize, Var, Preference)>,
}

impl Conditions {
    pub fn new(preferences: &Arc<Preferences>, vsids: &mut Vsids) -> Self {
        let is_fixed = preferences.modifications.is_empty();
        let current = if is_fixed { VarMap::default() } else { preferences.by_var.clone() };
        let conditions = Self { preferences: preferences.clone(), current, seen: 0, applied: Vec::new() };
        let all = preferences.by_var.as_slice();
        vsids.set_levels(
            preferences.levels.len(),
            conditions.level_index(Preference::default()),
            all.iter().map(|&preference| (conditions.level_index(preference), preference.sign.value)),
        );
        for (var, preference) in all.iter().enumerate().skip(1).filter(|(_, own)| own.init.value != 0) {
            vsids.set_bumps(Var::new(var), preference.init.value.max(0) as f32);
        }
        conditions
    }

    fn level_index(&self, preference: Preference) -> usize {
        self.preferences.levels.partition_point(|&level| level < preference.level.value)
    }

    fn update(&self, var: Var, vsids: &mut Vsids) {
        vsids.set_level(var, self.level_index(self.current[var]), self.current[var].sign.value);
    }

    /// Applies the modifications whose conditions the trail has completed.
    pub fn follow(&mut self, trail: &mut Trail, vsids: &mut Vsids) {
        if self.preferences.modifications.is_empty() {
            return;
        }
        debug_assert!(self.seen <= trail.len(), "a backtrack was not announced");
        for position in std::mem::replace(&mut self.seen, trail.len())..trail.len() {
            for &index in self.preferences.conditions_by_literal.get(trail.literals()[position].index()) {
                let condition = &self.preferences.conditions[index as usize];
                trail.spend(condition.len() as u64);
                if condition
                    .iter()
                    .all(|&literal| trail.is_true(literal) && trail.position(literal.var()) <= position)
                {
                    let (var, modification) = self.preferences.modifications[index as usize];
                    self.applied.push((position, var, self.current[var]));
                    self.current[var].apply(modification);
                    self.update(var, vsids);
                }
            }
        }
    }

    /// Announces that the trail will be cut back to `len` literals.
    pub fn undo(&mut self, len: usize, vsids: &mut Vsids) {
        self.seen = self.seen.min(len);
        while let Some((_, var, before)) = self.applied.pop_if(|&mut (position, ..)| position >= len) {
            self.current[var] = before;
            self.update(var, vsids);
        }
    }
}
