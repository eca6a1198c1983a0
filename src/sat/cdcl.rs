//! The CDCL loop: propagate, analyse a conflict and backjump, reduce, restart, import, vivify, decide.
//!
//! Invariant: level `i` holds assumption `i`, and no backjump or restart undoes an assumption unless it is refuted.
//! So the search stays below the worker's path, and needs no blocking clauses (Gebser, Kaufmann, Neumann and
//! Schaub, 2007). Each turn of the loop is short, and it can pause after any.
//!
//! The loop itself is that of GRASP and MiniSat (Marques-Silva and Sakallah, 1999; Eén and Sörensson, 2003).

use super::analysis::Reasons;
use super::literal::Literal;
use super::priority::Priority;
use super::propagator::Verdict;
use super::propagator::Verdict::{Conflicting, Consistent, Paused};
use super::solver::Solver;
use super::trail::Reason;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The trail is a stable model.
    Model,
    /// No model agrees with the assumptions.
    Exhausted,
    /// The effort is spent. Searching again goes on where this left off.
    Paused,
}

impl Solver {
    /// Searches for a model that agrees with the assumptions, for at least one step and until the effort reaches
    /// `limit`.
    pub fn search(&mut self, limit: u64) -> Answer {
        while !self.is_refuted() {
            let verdict = self.propagate(limit);
            if verdict == Consistent {
                self.fanout.measure(&self.trail, &mut self.vsids, &self.problem.parameters);
            }
            match verdict {
                Conflicting => self.learn(),
                Paused => {}
                Consistent if self.has_pending_assumption() => self.decide_assumption(),
                Consistent if self.trail.is_total() => match self.check(limit) {
                    Consistent => {
                        self.fanout.note_model();
                        return Answer::Model;
                    }
                    Conflicting => self.learn_and_steer(),
                    Paused => {}
                },
                Consistent if self.has_decisions() && self.restarts.is_due() => self.restart(),
                Consistent if !self.has_decisions() && self.has_imports() => self.import(),
                Consistent if !self.has_decisions() && self.is_vivification_due() => self.vivify_next(),
                Consistent => self.decide(),
            }
            if self.effort() >= limit && !self.is_refuted() {
                return Answer::Paused;
            }
        }
        Answer::Exhausted
    }

    /// The same loop without decisions: undoes those, and propagates the assumptions. Only after `Consistent` does
    /// the trail mean anything.
    pub fn settle(&mut self, limit: u64) -> Verdict {
        self.backtrack(self.assumptions.len());
        while !self.is_refuted() {
            match self.propagate(limit) {
                Conflicting => self.learn(),
                Paused => {}
                Consistent if self.has_pending_assumption() => self.decide_assumption(),
                Consistent => return Consistent,
            }
            if self.effort() >= limit && !self.is_refuted() {
                return Paused;
            }
        }
        Conflicting
    }

    /// Runs unit propagation and the propagators to a fixpoint.
    pub(super) fn propagate(&mut self, limit: u64) -> Verdict {
        let Self { problem, trail, clauses, propagators, .. } = self;
        if std::mem::take(&mut self.has_pending_conflict) {
            return Conflicting;
        }
        'round: while clauses.propagate(problem, trail).is_ok() {
            let len = trail.len();
            // A turn of the matrix costs the same for few literals as for several, so the sums go first.
            let cheap = propagators.partition_point(|propagator| propagator.priority() < Priority::Unfounded);
            for turn in 0..=propagators.len() {
                let outcome = match turn == cheap {
                    true => clauses.propagate_matrix(trail, &problem.parameters),
                    false => propagators[turn - usize::from(turn > cheap)].propagate(problem, trail),
                };
                if outcome.is_err() {
                    return Conflicting;
                } else if trail.len() > len && trail.effort >= limit {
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

    fn check(&mut self, limit: u64) -> Verdict {
        let Self { problem, trail, propagators, .. } = self;
        let mut verdicts = propagators.iter_mut().map(|propagator| propagator.check(problem, trail, limit));
        verdicts.find(|&verdict| verdict != Consistent).unwrap_or(Consistent)
    }

    /// Learns a clause from the trail's conflict and backjumps.
    pub(super) fn learn(&mut self) {
        let levels = self.trail.conflict().iter().map(|literal| self.trail.level_of(literal.var()));
        let (level, assumed) = (levels.max().unwrap_or(0), self.assumptions.len());
        if level <= assumed {
            self.refute(level, None);
        }
        if level == 0 || level == 1 && !self.inputs.is_empty() {
            return;
        }
        self.backtrack(level);
        let Self { problem, trail, clauses, propagators, vsids, analysis, .. } = self;
        let effort =
            analysis.analyse(&mut Reasons { trail, clauses, propagators }, vsids, &problem.parameters);
        trail.effort += effort;
        trail.statistics.conflicts += 1;
        let (clause, glue) = (std::mem::take(&mut analysis.clause), analysis.glue);
        self.restarts.note_conflict(glue);
        self.depths = (self.depths.0 + level.saturating_sub(assumed) as u64, self.depths.1 + 1);
        self.fanout.note_conflict(&self.problem.parameters);
        self.sharing.iter_mut().for_each(|sharing| sharing.export(&clause, glue, &self.problem.parameters));

        let asserting_level = clause.get(1).map_or(0, |literal| self.trail.level_of(literal.var()));
        self.backtrack(asserting_level.max(assumed.min(level - 1)));
        if self.reduction.is_due(&self.clauses, &self.problem.parameters) {
            self.reduction.reduce(&mut self.clauses, &mut self.trail, &self.problem.parameters);
        } else if self.clauses.ever_learned() == self.problem.parameters.matrix_first {
            self.clauses.delete(|_| false, &mut self.trail, &self.problem.parameters);
        }
        self.add_learned(&clause, glue);
        self.analysis.clause = clause;
    }

    /// Learns from a failed check, and turns the phases toward *all* literals of its nogood. Saved phases would change
    /// the candidate as little as they can, and under saturation most sets near one that is not maximal are not either.
    fn learn_and_steer(&mut self) {
        let nogood = self.trail.conflict().to_vec();
        self.learn();
        if self.problem.parameters.steer_by_checks {
            nogood.into_iter().for_each(|literal| self.vsids.prefer(literal));
        }
    }

    fn restart(&mut self) {
        self.restarts.note_restart();
        self.trail.statistics.restarts += 1;
        self.backtrack(self.assumptions.len());
    }

    fn has_imports(&self) -> bool {
        self.sharing.as_ref().is_some_and(|sharing| sharing.has_news())
    }

    /// Adds the clauses that other workers have learned.
    fn import(&mut self) {
        let Some(imports) = self.sharing.as_mut().map(|sharing| sharing.import(&self.problem.parameters))
        else {
            return;
        };
        self.reduction.note_imports(imports.len(), &self.problem.parameters);
        let mut clause = Vec::new();
        let vars = self.trail.var_count();
        // The author may know of cores that this solver has yet to hear of.
        for import in
            imports.iter().filter(|import| import.iter().all(|literal| literal.var().index() < vars))
        {
            let trail = &mut self.trail;
            trail.effort += self.problem.parameters.effort_conflict / 2;
            trail.statistics.imported += 1;
            import.clone_into(&mut clause);
            trail.order_for_watching(&mut clause);
            self.add_learned(&clause, self.problem.parameters.share_glue.min(clause.len()));
        }
    }

    fn decide_assumption(&mut self) {
        let level = self.trail.level() + 1;
        self.trail.open_level();
        let inputs = if level == 1 { &self.inputs[..] } else { &[] };
        for &literal in [self.assumptions[level - 1]].iter().chain(inputs) {
            if self.trail.is_false(literal) {
                return self.refute(level, Some(!literal));
            } else if !self.trail.is_true(literal) {
                self.trail.assign(literal, Reason::None);
                self.fanout.opener = Some(literal);
            }
        }
    }

    /// Notes that the first `level` assumptions lead to the trail's conflict, or else to `denial` of the last.
    fn refute(&mut self, level: usize, denial: Option<Literal>) {
        self.refuted = Some(level);
        let Self { problem, trail, clauses, propagators, analysis, core: Some(core), .. } = self else {
            return;
        };
        let steps = analysis.trace_to_decisions(denial, 0, &Reasons { trail, clauses, propagators });
        trail.effort += problem.parameters.effort_update * steps;
        core.clone_from(&analysis.clause);
    }

    fn decide(&mut self) {
        let is_first = !self.has_decisions();
        let Self { problem, trail, vsids, replay, steerer, wanted, .. } = self;
        steerer.iter_mut().for_each(|steerer| steerer.follow(trail, vsids));
        if let Some(wanted) = wanted.as_ref().filter(|_| is_first) {
            trail.effort += wanted.len() as u64;
            let possible = wanted.iter().filter(|&&literal| !trail.is_false(literal));
            match possible.max_by_key(|&&literal| (trail.is_true(literal), vsids.rank(literal.var()))) {
                Some(&literal) => replay.push(literal),
                None => return self.refuted = Some(self.assumptions.len()),
            }
        }
        let replayed = std::iter::from_fn(|| replay.pop()).find(|literal| trail.is_open(literal.var()));
        let literal = replayed.unwrap_or_else(|| vsids.pick(trail, &problem.parameters));
        trail.statistics.nodes += 1;
        trail.effort += problem.parameters.effort_heap;
        trail.open_level();
        trail.assign(literal, Reason::None);
        self.fanout.opener = Some(literal);
    }
}
