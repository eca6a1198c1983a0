//! The solver's face: assume literals, and search below them for a model.

use super::Solver;
use super::demand::{AnyOf, Cheaper, Demand};
use super::minimality::Verdict;
use super::trail::Reason;
use crate::prepare::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The trail is a stable model.
    Model,
    /// No model agrees with the assumptions.
    Exhausted,
    /// The effort is spent. Searching again goes on where this left off.
    Paused,
}

impl Solver<'_> {
    pub fn decisions(&self) -> u64 {
        self.decisions
    }

    pub fn conflicts(&self) -> u64 {
        self.schedule.conflicts
    }

    pub fn assumed(&self) -> usize {
        self.assumed
    }

    /// Whether the assumptions are known to have no model.
    pub fn is_refuted(&self) -> bool {
        self.refuted.is_some()
    }

    /// Whether to keep to decisions that a path can name. If so, undoes the others.
    pub fn decide_named(&mut self, named: bool) {
        self.order.names_only = named;
        if named && let Some(level) = self.first_unnamed_decision() {
            self.backtrack(level - 1);
        }
    }

    fn first_unnamed_decision(&self) -> Option<usize> {
        (self.assumed + 1..=self.trail.level())
            .find(|&level| !self.problem.is_named(self.trail.decision(level).var()))
    }

    /// Reaches the current model again by decisions that a path can name.
    pub fn name_decisions(&mut self) {
        // Under a projection the decisions that matter come first, and are named.
        let Some(level) = self.first_unnamed_decision().filter(|_| self.problem.projected.is_none()) else {
            return;
        };
        let rest = &self.trail.literals()[self.trail.end_of_level(level - 1)..];
        let named: Vec<Literal> =
            rest.iter().copied().filter(|literal| self.problem.is_named(literal.var())).collect();
        self.backtrack(level - 1);
        for literal in named {
            self.propagate().expect("a model has no conflict");
            if self.trail.is_open(literal.var()) {
                self.trail.decide(literal);
            }
        }
        self.propagate().expect("a model has no conflict");
    }

    /// Forgets the newest `count` learned clauses. If there are any, all assumptions go too.
    pub fn unlearn(&mut self, count: usize) {
        if count > 0 {
            self.retract(0);
            self.clauses.forget_newest(count, &mut self.trail);
        }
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
                self.trail.decide(literal);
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
        self.assumes_at_once = true;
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
            } else if self.trail.level() > self.assumed || !self.take_lemmas() {
                self.decide();
                if self.trail.effort >= pause {
                    return Outcome::Paused;
                }
            }
        }
        Outcome::Exhausted
    }

    fn decide(&mut self) {
        let literal =
            self.order.pick(self.problem, &mut self.trail).expect("named variables settle the rest");
        self.decisions += 1;
        self.trail.effort += 30;
        self.trail.decide(literal);
    }
}
