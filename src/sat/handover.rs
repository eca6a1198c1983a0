//! Passes what one solver has learned to another, which may be in another process.

use super::clauses::ClauseKind;
use super::lemmas::Lemmas;
use super::literal::Literal;
use super::mode::Modes;
use super::solver::Solver;

impl Solver {
    /// The fixed literals and the learned clauses that are over the first `vars` variables. They follow from all that
    /// the solver has been given, including its blocking clauses.
    pub fn export_lemmas(&self, vars: usize) -> Lemmas {
        let (mut lemmas, arena) = (Lemmas::default(), &self.clauses.arena);
        let is_known = |literal: &Literal| literal.var().index() < vars.min(self.given_vars);
        self.units().filter(is_known).for_each(|unit| lemmas.push(1, [unit]));
        for clause in self.clauses.added().filter(|&clause| arena.literals(clause).iter().all(is_known)) {
            if let ClauseKind::Learned { glue } = arena.kind(clause) {
                lemmas.push(glue, arena.literals(clause).iter().copied());
            }
        }
        lemmas
    }

    /// Takes over the learned clauses, activities and phases of `other`, which has the same constraints and variables.
    /// From now on this solver uses only the focused and stable modes, and may rewrite its formula by inprocessing.
    pub fn take_over_from(&mut self, other: &Self) {
        debug_assert_eq!(self.trail.var_count(), other.trail.var_count());
        self.import_lemmas(&other.export_lemmas(self.given_vars));
        self.modes = Modes::always_hard(&other.modes);
        self.decider.take_over_from(&other.decider);
        self.decider.set_mode(self.modes.current);
        self.start_rewriting(other.effort());
    }

    /// Adds `lemmas` as learned clauses. They must hold in all wanted models.
    pub fn import_lemmas(&mut self, lemmas: &Lemmas) {
        for (glue, clause) in lemmas.iter() {
            self.add_clause(clause.iter().copied(), ClauseKind::Learned { glue });
        }
        self.reduction.make_room(&mut self.clauses, &mut self.trail, &self.parameters);
    }
}
