//! Lets several solvers search one rewritten formula.
//!
//! Solvers that each do their own inprocessing repeat that work, and can use few of each other's clauses: they eliminate
//! different variables, and number the added ones differently. So one solver rewrites the formula, and after each round
//! the others start again from a *template* of it (compare Fleury and Biere, 2022). They then form a [`Family`].
//!
//! Invariant: a solver never renumbers its variables, so each of its templates extends the earlier ones.

use rustc_hash::FxHashSet;

use super::clauses::ClauseKind;
use super::exchange::Family;
use super::literal::{Literal, is_within};
use super::saved::SavedSolver;
use super::solver::Solver;
use crate::base::effort;

pub(crate) struct Template {
    saved: SavedSolver,
    family: Family,
    /// How many batches of shared clauses the solver had read.
    read: usize,
}

impl Solver {
    /// How many rounds of inprocessing have ended. `None` during a round.
    pub fn finished_rounds(&self) -> Option<u64> {
        self.simplification.finished_rounds()
    }

    /// About the effort of starting from a template of this solver.
    pub fn template_effort(&self) -> u64 {
        effort::GATHER * (self.clauses.size() + self.trail.var_count()) as u64
    }

    /// From now on, the solver shares its added variables with those that start from the template. `None` if it shares no
    /// clauses, or cannot be saved.
    pub fn template(&mut self) -> Option<Template> {
        let saved = self.save()?;
        let (family, read) = self.sharing.as_mut()?.found_family(saved.var_count);
        Some(Template { saved, family, read })
    }

    /// Like [`Solver::load`], but goes on with the search of `old`: with its counters and its mode, and with those of its
    /// learned clauses that still fit. A solver that is new to the family also gets the template's learned clauses.
    /// Returns whether the activities and phases of `old` have stayed. Otherwise they are the template's.
    pub fn start_from(&mut self, template: &Template, mut old: Self) -> bool {
        let mut sharing = old.sharing.take().expect("only solvers that share clauses have templates");
        let old_family = sharing.family();
        let is_kin = old_family.founder == template.family.founder;
        let mut saved = template.saved.clone();
        let offered = (std::mem::take(&mut saved.added), std::mem::take(&mut saved.kinds));
        self.load(saved);

        let common = if is_kin {
            old_family.vars.min(template.family.vars)
        } else {
            old.given_vars.min(self.given_vars)
        };
        let own = old.clauses.added().map(|clause| {
            let arena = &old.clauses.arena;
            (arena.literals(clause), (arena.kind(clause), arena.uses(clause)))
        });
        let units: Vec<Literal> = old.units().collect();
        let own = units.chunks(1).map(|unit| (unit, (ClauseKind::Learned { glue: 1 }, 0))).chain(own);
        let own = own.filter(|(clause, (kind, _))| {
            matches!(kind, ClauseKind::Learned { .. }) && is_within(clause, common)
        });
        let offered = offered.0.iter().zip(offered.1);
        self.add_distinct(offered.filter(|(_, (kind, _))| *kind == ClauseKind::Given || !is_kin).chain(own));

        // The old solver may have added variables of its own, on a node that had no template.
        let keeps_decider = is_kin && old.trail.var_count() <= self.trail.var_count();
        if keeps_decider {
            self.decider.take_over_from(&old.decider);
            self.decider.grow(self.trail.var_count());
        }
        sharing.join(template.family, template.read, self.trail.fixed().len());
        (self.sharing, self.modes, self.restarts) = (Some(sharing), old.modes, old.restarts);
        self.decider.set_mode(self.modes.current);
        self.simplification.reset();
        self.vivification.next_new = self.clauses.added_count();
        self.reduction.make_room(&mut self.clauses, &mut self.trail, &self.parameters);
        (self.trail.ticks, self.trail.statistics) = (old.trail.ticks, old.trail.statistics);
        self.trail.statistics.templates += 1;
        self.trail.spend(self.template_effort());
        keeps_decider
    }

    /// Adds each clause once, with its kind and its use count, unless it has a removed variable.
    fn add_distinct<'c>(&mut self, clauses: impl Iterator<Item = (&'c [Literal], (ClauseKind, usize))>) {
        let mut known = FxHashSet::default();
        for (literals, (kind, uses)) in clauses {
            let mut literals = literals.to_vec();
            literals.sort_unstable();
            if literals.iter().all(|literal| !self.trail.is_removed(literal.var()))
                && (known.insert(literals.clone()) || kind == ClauseKind::Given)
                && let Some(clause) = self.add_present_clause(literals, kind)
            {
                self.clauses.arena.set_uses(clause, uses);
            }
        }
    }
}
