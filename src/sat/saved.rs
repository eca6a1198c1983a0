//! Saves a solver, so that another process can continue its search as if it had never stopped.
//!
//! Learned clauses alone are not enough for that. They rest on the variables and encodings that inprocessing has made,
//! and a search with new activities, phases and schedules soon deletes them and works on something else.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::clauses::{ClauseKind, Reduction};
use super::cnf::Cnf;
use super::decide::SavedDecider;
use super::literal::{Literal, Var};
use super::mode::Modes;
use super::restart::Restarts;
use super::simplify::Simplification;
use super::solver::Solver;
use super::ticks::Ticks;
use crate::base::Lists;

/// About how many 32-bit words the activities and phases of a variable take.
const WORDS_PER_VAR: usize = 16;

/// A solver without its assumptions, decisions, blocking clauses and propagators.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SavedSolver {
    given_vars: usize,
    pub(super) var_count: usize,
    units: Vec<Literal>,
    removed: Vec<Var>,
    rewrites: bool,
    /// `None` if the solver still has the clauses that it was made with.
    rewritten: Option<Arc<Rewritten>>,
    /// The clauses that have been added since, and the kind and the use count of each.
    pub(super) added: Lists<Literal>,
    pub(super) kinds: Vec<(ClauseKind, usize)>,
    simplification: Simplification,
    decider: SavedDecider,
    modes: Modes,
    restarts: Restarts,
    reduction: Reduction,
    ticks: Ticks,
    conflicts: u64,
}

/// A [`Cnf`] without its lookup tables.
#[derive(Serialize, Deserialize)]
struct Rewritten {
    binaries: Vec<[Literal; 2]>,
    clauses: Lists<Literal>,
    groups: Lists<Literal>,
    /// The solvers that load the same clauses share their tables.
    #[serde(skip)]
    cnf: OnceLock<Arc<Cnf>>,
}

impl Solver {
    /// `None` if the solver has refuted its clauses, follows preferences, or is larger than `Parameters::saved_size`.
    /// The learned clauses do not count, since they have a limit of their own.
    pub fn save(&self) -> Option<SavedSolver> {
        let (Self { trail, clauses, .. }, has_rewritten) = (self, self.simplification.has_rewritten());
        let rewritten_size =
            if has_rewritten { clauses.size() + self.simplification.extension.size() } else { 0 };
        let size = WORDS_PER_VAR * trail.var_count() + rewritten_size;
        if self.assumptions.has_empty_clause() || size > self.parameters.saved_size {
            return None;
        }
        let decider = self.decider.save()?;
        let (arena, cnf, mut added, mut kinds) =
            (&clauses.arena, clauses.cnf(), Lists::default(), Vec::new());
        for clause in clauses.added().filter(|&clause| arena.kind(clause) != ClauseKind::Blocking) {
            added.push(arena.literals(clause).iter().copied());
            kinds.push((arena.kind(clause), arena.uses(clause)));
        }
        Some(SavedSolver {
            given_vars: self.given_vars,
            var_count: trail.var_count(),
            units: self.units().collect(),
            removed: (0..trail.var_count()).map(Var::new).filter(|&var| trail.is_removed(var)).collect(),
            rewrites: self.options.rewrites,
            rewritten: has_rewritten.then(|| {
                Arc::new(Rewritten {
                    binaries: cnf.binary_clauses().collect(),
                    clauses: cnf.clauses.clone(),
                    groups: cnf.groups.clone(),
                    cnf: OnceLock::new(),
                })
            }),
            added,
            kinds,
            simplification: self.simplification.clone(),
            decider,
            modes: self.modes.clone(),
            restarts: self.restarts.clone(),
            reduction: self.reduction.clone(),
            ticks: trail.ticks.clone(),
            conflicts: trail.statistics.conflicts,
        })
    }

    /// Makes this solver the `saved` one, with that solver's effort and number of conflicts. Both must have been made from
    /// the same clauses, and this one must not have rewritten them. Before the next search, the caller has to give it the
    /// propagators that the saved solver had, in the form that inprocessing has given them.
    pub fn load(&mut self, saved: SavedSolver) {
        debug_assert!(!self.simplification.has_rewritten() && self.assumptions().is_empty());
        self.backtrack(0);
        self.grow(saved.given_vars);
        self.add_vars(saved.var_count);
        if let Some(Rewritten { binaries, clauses, groups, cnf }) = saved.rewritten.as_deref() {
            let index =
                || Cnf::new(saved.var_count, || binaries.iter().copied(), clauses.clone(), groups.clone());
            self.trail.forget_reasons();
            self.clauses.replace_given(cnf.get_or_init(|| Arc::new(index())));
        }
        self.options.rewrites = saved.rewrites;
        saved.removed.into_iter().for_each(|var| self.trail.set_removed(var, true));
        saved.units.into_iter().for_each(|unit| _ = self.add_present_clause(vec![unit], ClauseKind::Given));
        for (literals, (kind, uses)) in saved.added.iter().zip(saved.kinds) {
            let clause = self.add_present_clause(literals.to_vec(), kind);
            clause.into_iter().for_each(|clause| self.clauses.arena.set_uses(clause, uses));
        }
        self.vivification.next_new = self.clauses.added_count();
        (self.simplification, self.modes, self.restarts) =
            (saved.simplification, saved.modes, saved.restarts);
        self.reduction.take_over_from(&saved.reduction, &mut self.clauses, &mut self.trail, &self.parameters);
        self.decider.load(saved.decider, self.trail.var_count(), self.modes.current);
        (self.trail.ticks, self.trail.statistics.conflicts) = (saved.ticks, saved.conflicts);
    }
}
