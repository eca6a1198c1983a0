//! Vivification: shortening a learned clause by making its literals false one by one, until that fails.
//!
//! The literals that the failure rests on make a clause that follows from the problem, like any that is learned. Those
//! of the path stay in it. See Luo, Li, Xiao, Manyà and Lü (2017).

use std::cmp::Reverse;

use super::analysis::Reasons;
use super::arena::ClauseRef;
use super::literal::Literal;
use super::propagator::Verdict;
use super::solver::Solver;
use super::trail::Reason;

impl Solver {
    /// How many of the clauses ever learned have had the time to show their worth.
    fn grown_up(&self) -> u64 {
        self.clauses.ever_learned().saturating_sub(self.problem.parameters.vivify_age)
    }

    /// Inputs would make each clause long, and a replay would be forgotten.
    pub(super) fn is_vivification_due(&self) -> bool {
        self.vivification.judged < self.grown_up()
            && self.vivification.due <= self.trail.effort
            && self.inputs.is_empty()
            && self.replay.is_empty()
    }

    /// Vivifies the next clause that has shown its worth. There must be no decisions.
    pub(super) fn vivify_next(&mut self) {
        let (parameters, arena, start) = (&self.problem.parameters, &self.clauses.arena, self.trail.effort);
        let share = parameters.vivify_share;
        let next =
            self.clauses.learned_between(self.vivification.judged, self.grown_up()).find(|&(clause, _)| {
                arena.glue(clause) <= parameters.vivify_glue
                    && arena.uses(clause) >= parameters.vivify_uses
                    && !arena.literals(clause).iter().any(|&literal| self.trail.is_true(literal))
            });
        self.vivification.judged = next.map_or(self.grown_up(), |(_, before)| before + 1);
        if let Some((clause, _)) = next {
            self.vivify(clause);
            // Turns come only at restarts, so some unused time is carried over.
            let credited = self.vivification.due.max(start - start / 8);
            self.vivification.due = credited + share * (self.trail.effort - start);
        }
    }

    fn vivify(&mut self, clause: ClauseRef) {
        let mut literals = self.clauses.arena.literals(clause).to_vec();
        literals.sort_unstable_by_key(|literal| Reverse(self.vsids.rank(literal.var())));
        let shorter = self.refute_negations(&literals);
        self.backtrack(self.assumptions.len());
        if let Some(mut shorter) = shorter.filter(|shorter| (1..literals.len()).contains(&shorter.len())) {
            self.trail.order_for_watching(&mut shorter);
            let heir = self.add_learned(&shorter, self.clauses.arena.glue(clause).min(shorter.len()));
            self.clauses.arena.supersede(clause, heir);
            self.trail.statistics.vivified += 1;
        }
    }

    /// Decides `literals` to be false until that fails, and returns the clause of that failure.
    fn refute_negations(&mut self, literals: &[Literal]) -> Option<Vec<Literal>> {
        let limit = self.trail.effort + 8 * self.problem.parameters.call;
        for &literal in literals {
            if self.trail.is_true(literal) {
                return Some(self.clause_of_decisions(Some(literal)));
            } else if !self.trail.is_false(literal) {
                self.trail.open_level();
                self.trail.assign(!literal, Reason::None);
                match self.propagate(limit) {
                    Verdict::Consistent => {}
                    Verdict::Conflicting => return Some(self.clause_of_decisions(None)),
                    Verdict::Paused => break,
                }
            }
        }
        None
    }

    fn clause_of_decisions(&mut self, implied: Option<Literal>) -> Vec<Literal> {
        let Self { problem, trail, clauses, propagators, analysis, assumptions, .. } = self;
        let reasons = Reasons { trail, clauses, propagators };
        let steps = analysis.trace_to_decisions(implied, assumptions.len(), &reasons);
        trail.effort += problem.parameters.effort_update * steps;
        analysis.clause.clone()
    }
}
