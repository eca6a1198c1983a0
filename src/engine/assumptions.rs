//! The solver's face: assume literals, and search below them for a model.

use super::Solver;
use super::demand::{AnyOf, Cheaper, Demand};
use super::minimality::Verdict;
use super::trail::Reason;
use crate::prepare::{Literal, Problem, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The trail is a stable model.
    Model,
    /// No model agrees with the assumptions.
    Exhausted,
    /// The effort is spent. Searching again goes on where this left off.
    Paused,
}

/// When to restart and when to forget.
pub(super) struct Schedule {
    pub assumes_at_once: bool,
    decisions: u64,
    conflicts: u64,
    next_restart: u64,
    /// Moving averages of the glue of learned clauses.
    recent_glue: f64,
    usual_glue: f64,
    most_learned: f64,
}

impl Schedule {
    pub fn new(_problem: &Problem) -> Self {
        Self {
            assumes_at_once: false,
            decisions: 0,
            conflicts: 0,
            next_restart: 100,
            recent_glue: 0.0,
            usual_glue: 0.0,
            most_learned: crate::engine::knob!("DB", 2000) as f64,
        }
    }

    pub fn note_conflict(&mut self, glue: usize) {
        self.conflicts += 1;
        let count = self.conflicts as f64;
        self.recent_glue += (glue as f64 - self.recent_glue) / count.min(32.0);
        self.usual_glue += (glue as f64 - self.usual_glue) / count.min(4096.0);
    }

    fn restarting(&mut self) -> bool {
        let is_due = self.conflicts >= self.next_restart
            && self.recent_glue > crate::engine::knob!("RM", 110) as f64 / 100.0 * self.usual_glue;
        if is_due {
            self.next_restart = self.conflicts + crate::engine::knob!("RI", 50);
        }
        is_due
    }
}

impl Solver<'_> {
    pub fn decisions(&self) -> u64 {
        self.schedule.decisions
    }

    pub fn conflicts(&self) -> u64 {
        self.schedule.conflicts
    }

    pub fn assumed(&self) -> usize {
        self.assumed
    }

    /// How active a variable has been in recent conflicts.
    pub fn activity(&self, var: Var) -> f32 {
        self.order.activity(var)
    }

    /// Keeps the first `count` assumptions, and undoes the rest and all decisions.
    pub fn retract(&mut self, count: usize) {
        self.assumed = count;
        self.refuted = self.refuted.filter(|&refuted| refuted <= count);
        self.backtrack(count);
    }

    /// Undoes all decisions and assumes `literal`, which may already be true or false. Does not propagate it.
    pub fn assume(&mut self, literal: Literal) {
        if self.settle() {
            if self.trail.is_false(literal) {
                self.refuted = Some(self.assumed + 1);
            } else {
                self.trail.open_level();
                if !self.trail.is_true(literal) {
                    self.trail.assign(literal, Reason::None);
                }
            }
        }
        self.assumed += 1;
    }

    /// Undoes all decisions and propagates the assumptions. Returns whether they may still have a model; only
    /// then does the trail mean anything.
    pub fn settle(&mut self) -> bool {
        self.backtrack(self.assumed);
        while self.refuted.is_none()
            && let Err(conflict) = self.propagate()
        {
            self.learn(conflict);
        }
        self.refuted.is_none()
    }

    /// Turns the oldest decision into an assumption, and returns it.
    pub fn adopt_decision(&mut self) -> Option<Literal> {
        (self.trail.level() > self.assumed).then(|| {
            self.assumed += 1;
            self.trail.decision(self.assumed)
        })
    }

    /// Replaces the assumptions by one that consists of all of `literals`, which is far cheaper than a level
    /// for each. Nothing is learned from a conflict among them. A solver uses either this or `assume`.
    pub(super) fn assume_only(&mut self, literals: impl Iterator<Item = Literal>) {
        self.schedule.assumes_at_once = true;
        self.retract(0);
        if self.settle() {
            self.trail.open_level();
            for literal in literals {
                if self.trail.is_false(literal) {
                    self.refuted = Some(1);
                } else if !self.trail.is_true(literal) {
                    self.trail.assign(literal, Reason::None);
                }
            }
        }
        self.assumed = 1;
    }

    /// From now on, admits only models that cost less than `costs`.
    pub fn demand_cheaper(&mut self, costs: &[i64]) {
        let demand = self.demand.get_or_insert_with(|| Demand::Cheaper(Cheaper::new(self.problem)));
        if let Demand::Cheaper(cheaper) = demand {
            cheaper.undercut(costs);
        }
    }

    /// From now on, admits only models with one of `literals`, which must be among those of the last call.
    pub fn demand_any_of(&mut self, literals: Vec<Literal>) {
        self.backtrack(self.assumed);
        // Aim at all of them, so that each model settles many.
        literals.iter().for_each(|literal| self.order.phases[literal.var()] = literal.is_positive());
        self.demand = Some(Demand::AnyOf(AnyOf::new(literals)));
    }

    /// Searches for a model that agrees with the assumptions, until the effort reaches `pause`.
    pub fn search(&mut self, pause: u64) -> Outcome {
        while self.refuted.is_none() {
            if let Err(conflict) = self.propagate() {
                self.learn(conflict);
                continue;
            }
            if self.trail.literals().len() == self.problem.var_count {
                match self.minimality.check(self.problem, &mut self.trail, pause) {
                    Verdict::Minimal => return Outcome::Model,
                    Verdict::Unfounded(conflict) => self.learn(conflict),
                    Verdict::Undecided => return Outcome::Paused,
                }
            } else if self.trail.level() > self.assumed && self.schedule.restarting() {
                self.backtrack(self.assumed);
            } else {
                self.decide();
                if self.trail.effort >= pause {
                    return Outcome::Paused;
                }
            }
        }
        Outcome::Exhausted
    }

    pub(super) fn forget_if_due(&mut self) {
        let most = self.schedule.most_learned;
        if self.clauses.learned_count() as f64 >= most || self.clauses.learned_words() > 1 << 26 {
            self.clauses.forget(&mut self.trail);
            // Clauses that are reasons cannot go, and must not make this run at every conflict.
            self.schedule.most_learned = (most + crate::engine::knob!("DBI", 50) as f64)
                .min(50_000.0)
                .max(1.25 * self.clauses.learned_count() as f64);
        }
    }

    fn decide(&mut self) {
        let literal =
            self.order.pick(self.problem, &mut self.trail).expect("named variables settle the rest");
        self.schedule.decisions += 1;
        self.trail.effort += 30;
        self.trail.open_level();
        self.trail.assign(literal, Reason::None);
    }
}
