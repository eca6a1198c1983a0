//! Passes what one solver has learned to another, which may be in another process.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::clauses::ClauseKind;
use super::literal::{Literal, Var};
use super::mode::Modes;
use super::solver::Solver;
use crate::base::Lists;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Lemmas {
    clauses: Lists<Literal>,
    glues: Vec<usize>,
}

impl Lemmas {
    pub fn push(&mut self, glue: usize, clause: impl IntoIterator<Item = Literal>) {
        self.clauses.push(clause);
        self.glues.push(glue);
    }

    /// The glue and the literals of each clause.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[Literal])> {
        self.glues.iter().copied().zip(self.clauses.iter())
    }
}

/// The clauses of one solver that have variables which its inprocessing has added. Each wanted model has values for
/// those variables that satisfy all of these clauses, so any subset of them can be given to one other solver.
#[derive(Default)]
pub(crate) struct AuxiliaryLemmas {
    /// The first of the added variables.
    pub first: usize,
    /// A glue of 0 marks a given clause.
    pub lemmas: Lemmas,
}

impl Solver {
    /// The fixed literals and the learned clauses that are over the first `vars` variables. They follow from all that
    /// the solver has been given, including its blocking clauses.
    pub fn export_lemmas(&self, vars: usize) -> Lemmas {
        let mut lemmas = Lemmas::default();
        for (glue, clause) in self.learned() {
            if clause.iter().all(|literal| literal.var().index() < vars.min(self.given_vars)) {
                lemmas.push(glue, clause.iter().copied());
            }
        }
        lemmas
    }

    /// The fixed literals and the learned clauses, with their glues.
    fn learned(&self) -> impl Iterator<Item = (usize, &[Literal])> {
        // The first fixed literal is the constant.
        let units = self.trail.fixed()[1..].chunks(1).map(|unit| (1, unit));
        let arena = &self.clauses.arena;
        units.chain(self.clauses.added().filter_map(|clause| match arena.kind(clause) {
            ClauseKind::Learned { glue } => Some((glue, arena.literals(clause))),
            ClauseKind::Given | ClauseKind::Blocking => None,
        }))
    }

    /// The clauses that have an added variable, and otherwise only the first `vars` variables. The added variables are
    /// numbered anew, from `vars` on.
    pub fn export_auxiliary_lemmas(&self, vars: usize) -> AuxiliaryLemmas {
        let (mut lemmas, mut numbers) = (Lemmas::default(), FxHashMap::default());
        let is_added = |literal: &Literal| literal.var().index() >= self.given_vars;
        let mut export = |glue: usize, clause: &[Literal]| {
            if clause.iter().any(is_added) && clause.iter().all(|it| is_added(it) || it.var().index() < vars)
            {
                let renumbered = |literal: &Literal| {
                    let next = Var::new(vars + numbers.len());
                    let var = if is_added(literal) {
                        *numbers.entry(literal.var()).or_insert(next)
                    } else {
                        literal.var()
                    };
                    var.literal(literal.is_positive())
                };
                lemmas.push(glue, clause.iter().map(renumbered));
            }
        };
        self.clauses.for_each_given(|clause| export(0, clause));
        self.learned().for_each(|(glue, clause)| export(glue, clause));
        AuxiliaryLemmas { first: vars, lemmas }
    }

    /// Adds the clauses of `auxiliary`, with new variables for its added ones. The caller can then add no more variables.
    pub fn import_auxiliary_lemmas(&mut self, auxiliary: &AuxiliaryLemmas) {
        debug_assert!(self.options.rewrites && auxiliary.first <= self.given_vars);
        let (first, shift) = (auxiliary.first, self.trail.var_count() - auxiliary.first);
        let Some(last) = auxiliary.lemmas.clauses.items().iter().max() else { return };
        self.add_vars(last.var().index() + 1 + shift);
        let shifted = |&literal: &Literal| match literal.var().index() {
            index if index < first => literal,
            index => Var::new(index + shift).literal(literal.is_positive()),
        };
        for (glue, clause) in auxiliary.lemmas.iter() {
            let kind = if glue == 0 { ClauseKind::Given } else { ClauseKind::Learned { glue } };
            self.add_clause(clause.iter().map(shifted), kind);
        }
        self.reduction.make_room(&mut self.clauses, &mut self.trail, &self.parameters);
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
