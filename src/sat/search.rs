//! The CDCL loop of GRASP and MiniSat (Marques-Silva and Sakallah, 1999; Eén and Sörensson, 2003).
//!
//! Invariant: no backjump or restart undoes an assumption unless it is refuted. So a caller can list models by flipping
//! assumptions, with no blocking clauses (Gebser, Kaufmann, Neumann and Schaub, 2007). Each turn of the loop is short,
//! and the search can pause after any of them.

use super::analysis::Reasons;
use super::clauses::ClauseKind;
use super::mode::Mode;
use super::priority::Priority;
use super::propagator::Verdict;
use super::propagator::Verdict::{Conflicting, Consistent, Paused};
use super::solver::Solver;
use super::trail::{Reason, Trail};
use crate::base::effort;

/// The number of failed checks in one turn of building assignments afresh, or from the saved phases.
const AFRESH_TURN: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The trail is a model.
    Model,
    /// No model agrees with the assumptions.
    Refuted,
    /// The budget is spent. Repeating the call resumes the search.
    Paused,
}

impl Solver {
    /// Searches for a model that agrees with the assumptions, for at least one step and until the effort reaches
    /// `limit`.
    pub fn solve(&mut self, limit: u64) -> Answer {
        self.undo_extension();
        while !self.assumptions.are_refuted() {
            let verdict = self.propagate_trail(limit);
            if verdict == Consistent {
                self.decider.note_fixpoint(&self.trail);
            }
            match verdict {
                Conflicting => self.learn(),
                Paused => {}
                Consistent if self.is_simplification_due() => self.simplify(limit),
                Consistent if self.has_pending_assumption() => self.decide_assumption(),
                Consistent if self.violates_constraint() => self.refute_constraint(),
                Consistent if self.trail.is_total() => match self.check_model(limit) {
                    Consistent => {
                        self.decider.note_model();
                        self.note_answer();
                        self.extend_model();
                        return Answer::Model;
                    }
                    Conflicting => self.learn_from_check(),
                    Paused => {}
                },
                Consistent if self.is_switch_due() => self.switch_mode(),
                Consistent if self.decider.is_rephasing_due() => self.rephase(),
                Consistent if self.is_restart_due() => self.restart(),
                Consistent if self.is_import_due() => self.import(),
                Consistent if self.is_vivification_due() => self.vivify(),
                Consistent => self.decide(),
            }
            if self.effort() >= limit && !self.assumptions.are_refuted() {
                return Answer::Paused;
            }
        }
        self.note_answer();
        Answer::Refuted
    }

    fn note_answer(&mut self) {
        self.modes.note_answer(self.effort());
        self.restarts.note_answer();
        self.failed_checks /= 2;
    }

    /// Undoes all decisions and propagates the assumptions. The trail holds their consequences only after `Consistent`.
    pub fn propagate(&mut self, limit: u64) -> Verdict {
        self.undo_decisions();
        self.simplification.cancel();
        while !self.assumptions.are_refuted() {
            match self.propagate_trail(limit) {
                Conflicting => self.learn(),
                Paused => {}
                Consistent if self.has_pending_assumption() => self.decide_assumption(),
                Consistent => return Consistent,
            }
            if self.effort() >= limit && !self.assumptions.are_refuted() {
                return Paused;
            }
        }
        Conflicting
    }

    /// Lets `check` test the propagated assumptions as a propagator would, and learns from the conflict that it
    /// reports.
    pub fn check_with(&mut self, check: impl FnOnce(&mut Trail) -> Verdict) -> Verdict {
        debug_assert!(!self.has_pending_assumption() && !self.has_decisions());
        let verdict = check(&mut self.trail);
        if verdict == Conflicting {
            self.learn();
        }
        verdict
    }

    /// The mean number of decisions at the conflicts since this method was last called. `None` without conflicts.
    pub fn take_mean_depth(&mut self) -> Option<f64> {
        let (decisions, conflicts) = std::mem::take(&mut self.analysis.depths);
        (conflicts > 0).then(|| decisions as f64 / conflicts as f64)
    }

    /// Whether the current search has its conflicts after so few decisions that it will likely finish without restarts
    /// or inprocessing.
    pub fn is_shallow(&self) -> bool {
        self.modes.is_shallow()
    }

    /// Runs unit propagation and the propagators to a fixpoint.
    pub(super) fn propagate_trail(&mut self, limit: u64) -> Verdict {
        let Self { trail, clauses, propagators, .. } = self;
        if std::mem::take(&mut self.has_pending_conflict) {
            return Conflicting;
        }
        'round: while clauses.propagate(trail).is_ok() {
            let len = trail.len();
            // A pass over the matrix costs as much for one new literal as for several, so the cheap propagators go
            // first.
            let cheap = propagators.partition_point(|propagator| propagator.priority() < Priority::COSTLY);
            for turn in 0..=propagators.len() {
                let outcome = match turn == cheap {
                    true => clauses.propagate_matrix(trail),
                    false => propagators[turn - usize::from(turn > cheap)].propagate(trail),
                };
                if outcome.is_err() {
                    return Conflicting;
                } else if trail.len() > len && trail.effort() >= limit {
                    return Paused;
                } else if trail.len() > len {
                    continue 'round;
                }
            }
            self.audit_if_due();
            return Consistent;
        }
        Conflicting
    }

    fn check_model(&mut self, limit: u64) -> Verdict {
        let Self { trail, propagators, .. } = self;
        let mut verdicts = propagators.iter_mut().map(|propagator| propagator.check(trail, limit));
        verdicts.find(|&verdict| verdict != Consistent).unwrap_or(Consistent)
    }

    /// Learns a clause from the trail's conflict and backjumps.
    fn learn(&mut self) {
        debug_assert!(self.trail.conflict().iter().all(|&literal| self.trail.is_false(literal)));
        let levels = self.trail.conflict().iter().map(|literal| self.trail.level_of(literal.var()));
        let (level, assumed) = (levels.max().unwrap_or(0), self.assumptions.level());
        if level <= assumed {
            self.assumptions.refute(level);
            self.find_failed(None);
        }
        if level == 0 || level == 1 && self.assumptions.share_first_level() {
            return self.backtrack(0);
        }
        self.backtrack(level);
        let Self { parameters, trail, clauses, propagators, decider, analysis, .. } = self;
        let mode = self.modes.current;
        let effort =
            analysis.analyse(&mut Reasons { trail, clauses, propagators }, assumed, mode, parameters);
        trail.spend(effort);
        decider.note_conflict(&mut analysis.involved, &analysis.clause, trail);
        self.modes.note_conflict(
            level.saturating_sub(assumed),
            trail.statistics.propagations,
            trail.effort(),
            parameters,
        );
        trail.statistics.conflicts += 1;
        analysis.depths = (analysis.depths.0 + level.saturating_sub(assumed) as u64, analysis.depths.1 + 1);
        let (clause, glue) = (std::mem::take(&mut analysis.clause), analysis.glue);
        self.restarts.note_conflict(glue, mode);
        if let Some(sharing) = &mut self.sharing {
            sharing.offer(&clause, glue, self.given_vars, parameters);
            sharing.note_conflict(self.trail.fixed(), self.given_vars, parameters);
        }

        let second = clause.get(1).map(|literal| self.trail.level_of(literal.var()).max(assumed));
        // Backtrack chronologically instead of a very long backjump, after which most decisions would only be repeated
        // (Nadel and Ryvchin, 2018).
        match second.is_some_and(|second| level.saturating_sub(second) > self.parameters.longest_backjump)
            && self.modes.is_hard()
        {
            true => self.backtrack(level - 1),
            false => self.backjump(&clause, level),
        }
        if self.reduction.is_due(&self.clauses, &self.parameters) {
            if self.clauses.is_crowded(&self.parameters) {
                self.restarts.slow_down();
            }
            self.reduction.reduce(&mut self.clauses, &mut self.trail, self.modes.is_hard(), &self.parameters);
        } else if self.clauses.added_count() == self.parameters.matrix_first {
            self.clauses.delete(|_| false, &mut self.trail, &self.parameters);
        }
        self.attach(&clause, ClauseKind::Learned { glue });
        self.analysis.clause = clause;
        if !self.trail.advice.is_empty() {
            self.decider.take_advice(&mut self.trail.advice);
        }
    }

    /// Learns from a failed check of a total assignment, and sets the phases to satisfy *every* literal of its clause.
    /// With saved phases the next assignment would differ as little as possible, and most often fail the same check.
    ///
    /// While many checks fail for each answer, each next assignment is also built afresh, with all other variables false.
    /// Few choices are then true, so the counterexample that refutes the assignment relies on few, and refutes many more.
    /// That can also stay far from all models, so in a long series of failures the two ways take turns.
    fn learn_from_check(&mut self) {
        let clause = self.trail.conflict().to_vec();
        self.learn();
        self.failed_checks += 1;
        let is_due = self.failed_checks > self.parameters.check_patience
            && (self.failed_checks / AFRESH_TURN).is_multiple_of(2);
        if is_due && self.decider.may_clear_phases() {
            self.undo_decisions();
            self.decider.clear_phases();
            self.trail.spend(self.trail.var_count() as u64);
        }
        if self.parameters.phases_from_checks {
            clause.into_iter().for_each(|literal| self.decider.prefer(literal));
        }
    }

    /// Whether to change the search mode now. A change undoes all decisions, so it waits while the queued decisions of
    /// [`Solver::redecide`] lead back to a model.
    fn is_switch_due(&self) -> bool {
        self.modes.is_switch_due(self.effort(), &self.parameters)
            && self.options.changes_modes
            && !self.decider.has_queued()
    }

    fn switch_mode(&mut self) {
        self.undo_decisions();
        self.modes.switch(self.effort(), &self.parameters);
        self.decider.set_mode(self.modes.current);
        self.restarts.begin_turn();
        self.restarts.note_restart(self.modes.current, self.options.restart_interval, &self.parameters);
        self.trail.spend(effort::SCAN * self.trail.var_count() as u64);
    }

    fn rephase(&mut self) {
        self.undo_decisions();
        self.decider.rephase();
        self.trail.spend(effort::SCAN * self.trail.var_count() as u64);
    }

    fn is_restart_due(&self) -> bool {
        self.has_decisions()
            && self.restarts.is_due(self.modes.current)
            && !self.modes.is_shallow()
            && !self.decider.has_queued()
    }

    fn restart(&mut self) {
        self.restarts.note_restart(self.modes.current, self.options.restart_interval, &self.parameters);
        self.trail.statistics.restarts += 1;
        self.undo_decisions();
    }

    /// Imports can undo decisions, so they wait for a restart. The stable mode restarts too rarely for that.
    fn is_import_due(&self) -> bool {
        let Some(sharing) = &self.sharing else { return false };
        let is_overdue =
            sharing.is_round_over() && self.modes.current == Mode::Stable && !self.decider.has_queued();
        (is_overdue || !self.has_decisions()) && sharing.has_news()
    }

    /// Adds the clauses that other workers have learned.
    fn import(&mut self) {
        let Some(sharing) = &mut self.sharing else { return };
        let imports = sharing.import(self.given_vars, &self.parameters);
        self.reduction.note_imports(imports.iter().count(), &self.parameters);
        for (glue, clause) in imports.iter() {
            self.trail.spend(effort::CONFLICT / 2);
            self.trail.statistics.imported += 1;
            // With the lowest glue a clause would stay for good, and the database would grow with the number of workers.
            let glue = glue.max(self.parameters.tier1_glue + 1);
            self.add_clause(clause.iter().copied(), ClauseKind::Learned { glue });
        }
    }

    fn decide(&mut self) {
        let constraint = self.assumptions.constraint().filter(|_| !self.has_decisions());
        let literal = self.decider.pick(constraint, &mut self.trail);
        self.trail.statistics.nodes += 1;
        self.trail.spend(effort::HEAP);
        self.trail.open_level();
        self.trail.assign(literal, Reason::None);
        self.decider.note_decision(literal);
    }
}
