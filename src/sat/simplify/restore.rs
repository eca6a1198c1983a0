//! The variables that inprocessing has removed: their values in a model, and their return when a call mentions them.

use crate::base::effort;
use crate::sat::clauses::ClauseKind;
use crate::sat::literal::{Literal, Var};
use crate::sat::solver::Solver;
use crate::sat::trail::{Reason, Trail};

impl Solver {
    pub(in crate::sat) fn restore_assumed(&mut self) {
        if self.trail.removed_count() > 0 {
            self.restore(&self.assumptions.literals().collect::<Vec<_>>());
        }
    }

    /// Brings back all variables that inprocessing has removed, so that decisions can follow preferences for them.
    pub fn restore_all(&mut self) {
        if self.trail.removed_count() > 0 {
            self.restore(&Vec::from_iter((1..self.trail.var_count()).map(|var| Var::new(var).literal(true))));
        }
    }

    /// Brings back those variables of `literals` that have been removed, with their clauses.
    pub(in crate::sat) fn restore(&mut self, literals: &[Literal]) {
        if !literals.iter().any(|literal| self.trail.is_removed(literal.var())) {
            return;
        }
        self.backtrack(0);
        let Self { trail, decider, simplification, .. } = self;
        trail.spend(effort::SCAN * simplification.extension.size() as u64);
        let mut bring_back = |var: Var, trail: &mut Trail| {
            if trail.is_removed(var) {
                trail.set_removed(var, false);
                decider.bring_back(var);
            }
        };
        literals.iter().for_each(|literal| bring_back(literal.var(), trail));
        // The other variables of a saved clause can only have been removed later than the variable that it was saved
        // for. So one pass in the order of removal finds all variables to restore.
        let restored = simplification.extension.extract(|clause| {
            let is_needed = !trail.is_removed(clause[0].var());
            clause.iter().filter(|_| is_needed).for_each(|literal| bring_back(literal.var(), trail));
            is_needed
        });
        simplification.cancel();
        for clause in restored.iter() {
            self.add_present_clause(clause.to_vec(), ClauseKind::Given);
        }
    }

    /// Prepares for a change of the formula: gives up a round of inprocessing, and undoes the extension of a model.
    pub(in crate::sat) fn reopen(&mut self) {
        self.simplification.cancel();
        self.undo_extension();
    }

    /// Unassigns the removed variables, if a model has given them values.
    pub(in crate::sat) fn undo_extension(&mut self) {
        if self.trail.len() + self.trail.removed_count() > self.trail.var_count() {
            self.backtrack(self.trail.level() - 1);
        }
    }

    /// Assigns the variables that inprocessing has removed, on a new decision level. All other variables must be
    /// assigned.
    pub(in crate::sat) fn extend_model(&mut self) {
        let trail = &mut self.trail;
        if trail.len() == trail.var_count() {
            return;
        }
        let vars = (0..trail.var_count()).map(Var::new);
        let mut values: Vec<bool> = trail.values(trail.var_count()).collect();
        self.simplification.extension.extend(&mut values);
        trail.spend(effort::LOOKUP * (values.len() + self.simplification.extension.size()) as u64);
        trail.open_level();
        for var in vars.filter(|&var| trail.is_removed(var)).collect::<Vec<_>>() {
            trail.assign(var.literal(values[var.index()]), Reason::None);
        }
    }
}
