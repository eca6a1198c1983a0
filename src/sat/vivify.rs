//! Vivification: shortens a learned clause by deciding its literals false, one by one, until a conflict arises.
//!
//! The decisions that the conflict rests on make a shorter clause. Assumptions that it rests on stay in that clause.
//! See Luo, Li, Xiao, Manyà and Lü (2017).

use std::cmp::Reverse;

use super::analysis::Reasons;
use super::clauses::{ClauseKind, ClauseRef};
use super::literal::Literal;
use super::propagator::Verdict;
use super::solver::Solver;
use super::trail::Reason;
use crate::base::effort;

impl Solver {
    /// The clauses with a lower serial number than this are old enough for their use counts to mean something.
    fn end_of_mature_clauses(&self) -> u64 {
        self.clauses.added_count().saturating_sub(self.parameters.vivify_age)
    }

    /// Many activation literals would make each clause long, and backtracking would drop the queued decisions.
    pub(super) fn is_vivification_due(&self) -> bool {
        !self.has_decisions()
            && self.next_vivified < self.end_of_mature_clauses()
            && self.trail.ticks.vivification.is_due(self.effort())
            && !self.assumptions.share_first_level()
            && !self.decider.has_queued()
    }

    /// Vivifies the next clause that conflicts have used often. Most others are deleted before the work would pay.
    pub(super) fn vivify_next(&mut self) {
        let (parameters, arena, start) = (&self.parameters, &self.clauses.arena, self.effort());
        let end = self.end_of_mature_clauses();
        let next = self.clauses.added_between(self.next_vivified, end).find(|&(clause, _)| {
            arena.kind(clause) != ClauseKind::Given
                && arena.glue(clause) <= parameters.vivify_glue
                && arena.uses(clause) >= parameters.vivify_uses
                && !arena.literals(clause).iter().any(|&literal| self.trail.is_true(literal))
        });
        self.next_vivified = next.map_or(end, |(_, serial)| serial + 1);
        if let Some((clause, _)) = next {
            self.vivify(clause);
            let ticks = &mut self.trail.ticks;
            // Turns come only at restarts, so some unused effort is carried over.
            ticks.vivification.forfeit_before(start - start / 8);
            ticks.vivification.book(ticks.now - start, self.parameters.vivify_share as f64);
        }
    }

    fn vivify(&mut self, clause: ClauseRef) {
        debug_assert!(!self.has_decisions() && !self.has_pending_assumption());
        let mut literals = self.clauses.arena.literals(clause).to_vec();
        literals.sort_unstable_by_key(|literal| Reverse(self.decider.activity(literal.var())));
        self.is_probing = true;
        let shorter = self.refute_negations(&literals);
        self.undo_decisions();
        self.is_probing = false;
        if let Some(mut shorter) = shorter.filter(|shorter| (1..literals.len()).contains(&shorter.len())) {
            let kind = match self.clauses.arena.kind(clause) {
                ClauseKind::Learned { glue } => ClauseKind::Learned { glue: glue.min(shorter.len()) },
                kind => kind,
            };
            self.trail.order_for_watching(&mut shorter);
            let replacement = self.attach(&shorter, kind);
            self.clauses.arena.supersede(clause, replacement);
            self.trail.statistics.vivified += 1;
        }
    }

    /// Decides `literals` to be false until that fails, and returns the clause of that failure.
    fn refute_negations(&mut self, literals: &[Literal]) -> Option<Vec<Literal>> {
        let limit = self.effort() + 8 * self.parameters.call;
        for &literal in literals {
            if self.trail.is_true(literal) {
                return Some(self.clause_of_decisions(Some(literal)));
            } else if !self.trail.is_false(literal) {
                self.trail.open_level();
                self.trail.assign(!literal, Reason::None);
                match self.propagate_trail(limit) {
                    Verdict::Consistent => {}
                    Verdict::Conflicting => return Some(self.clause_of_decisions(None)),
                    Verdict::Paused => break,
                }
            }
        }
        None
    }

    fn clause_of_decisions(&mut self, implied: Option<Literal>) -> Vec<Literal> {
        let Self { trail, clauses, propagators, analysis, assumptions, .. } = self;
        let reasons = Reasons { trail, clauses, propagators };
        let steps = analysis.trace_to_decisions(implied, assumptions.level(), &reasons);
        trail.spend(effort::UPDATE * steps);
        analysis.clause.clone()
    }
}
