//! Vivification: shortens a learned clause by deciding its literals false, one by one, until a conflict arises.
//!
//! The decisions that the conflict rests on make a shorter clause. Assumptions that it rests on stay in that clause.
//! The clauses of a round are sorted so that neighbours begin with the same literals, and share those decisions. See
//! Luo, Li, Xiao, Manyà and Lü (2017).

use std::cmp::Reverse;

use super::analysis::Reasons;
use super::clauses::{ClauseKind, ClauseRef};
use super::literal::Literal;
use super::propagator::Verdict;
use super::solver::Solver;
use super::trail::Reason;
use super::vivification::Vivification;
use crate::base::effort;

impl Solver {
    /// The clauses with a lower serial number than this are old enough for their use counts to mean something.
    fn end_of_mature_clauses(&self) -> u64 {
        self.clauses.added_count().saturating_sub(self.parameters.vivify_age)
    }

    /// Whether to vivify now. Not with several activation literals, which would lengthen each resulting clause, and not
    /// while decisions are queued, since backtracking would drop them.
    pub(super) fn is_vivification_due(&self) -> bool {
        let Vivification { pending, next_new } = &self.vivification;
        !self.has_decisions()
            && (!pending.is_empty() || next_new + self.parameters.vivify_age < self.end_of_mature_clauses())
            && self.trail.ticks.vivification.is_due(self.effort())
            && !self.assumptions.share_first_level()
            && !self.decider.has_queued()
    }

    /// Vivifies clauses until about `Parameters::call` of effort is spent.
    pub(super) fn vivify(&mut self) {
        debug_assert!(!self.has_decisions() && !self.has_pending_assumption());
        let start = self.effort();
        if self.vivification.pending.is_empty() {
            self.begin_vivification();
        }
        let mut shortened = Vec::new();
        self.is_probing = true;
        while self.effort() < start + self.parameters.call
            && let Some((literals, serial)) = self.vivification.pending.pop()
        {
            let Some((clause, _)) = self.clauses.added_between(serial, serial + 1).next() else { continue };
            // The assumptions may have changed since the round began.
            let is_assumed =
                |literal: &Literal| self.trail.level_of(literal.var()) <= self.assumptions.level();
            if literals.iter().any(|literal| self.trail.is_true(*literal) && is_assumed(literal)) {
                continue;
            }
            let shorter =
                self.refute_negations(&literals).filter(|new| (1..literals.len()).contains(&new.len()));
            shortened.extend(shorter.map(|shorter| (clause, shorter)));
        }
        self.undo_decisions();
        self.is_probing = false;
        shortened.into_iter().for_each(|(clause, shorter)| self.replace(clause, shorter));
        let ticks = &mut self.trail.ticks;
        // Vivification can run only when there are no decisions, as after a restart, so it may save up some of its
        // unused share of the effort.
        ticks.vivification.forfeit_before(start - start / 8);
        ticks.vivification.book(ticks.now - start, self.parameters.vivify_share as f64);
    }

    /// Begins a round with the new clauses that conflicts have used often. Most other clauses are deleted before
    /// vivifying them would pay off.
    fn begin_vivification(&mut self) {
        let end = self.end_of_mature_clauses();
        let Self { parameters, clauses, trail, vivification, decider, .. } = self;
        let arena = &clauses.arena;
        for (clause, serial) in clauses.added_between(std::mem::replace(&mut vivification.next_new, end), end)
        {
            if arena.kind(clause) != ClauseKind::Given
                && arena.glue(clause) <= parameters.vivify_glue
                && arena.uses(clause) >= parameters.vivify_uses
                && !arena.literals(clause).iter().any(|&literal| trail.is_true(literal))
            {
                let mut literals = arena.literals(clause).to_vec();
                literals.sort_unstable_by_key(|&literal| (Reverse(decider.activity(literal.var())), literal));
                trail.spend(effort::HEAP * literals.len() as u64);
                vivification.pending.push((literals, serial));
            }
        }
        vivification.pending.sort_unstable();
    }

    /// Decides `literals` false in turn until there is a conflict or one of them is implied true. Returns the learned
    /// clause over the decisions and assumptions that caused this. Decisions without a conflict stay on the trail, for
    /// the next clause to reuse.
    fn refute_negations(&mut self, literals: &[Literal]) -> Option<Vec<Literal>> {
        let (limit, mut level) = (self.effort() + 8 * self.parameters.call, self.assumptions.level());
        for &literal in literals {
            if level < self.trail.level() && self.trail.decision(level + 1) == !literal {
                level += 1;
            } else if self.trail.is_open(literal.var()) || self.trail.level_of(literal.var()) > level {
                self.backtrack(level);
                self.trail.open_level();
                self.trail.assign(!literal, Reason::None);
                let verdict = self.propagate_trail(limit);
                if verdict != Verdict::Consistent {
                    let clause = (verdict == Verdict::Conflicting).then(|| self.clause_of_decisions(None));
                    self.backtrack(level);
                    return clause;
                }
                level += 1;
            } else if self.trail.is_true(literal) {
                return Some(self.clause_of_decisions(Some(literal)));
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

    fn replace(&mut self, clause: ClauseRef, shorter: Vec<Literal>) {
        let kind = match self.clauses.arena.kind(clause) {
            ClauseKind::Learned { glue } => ClauseKind::Learned { glue: glue.min(shorter.len()) },
            kind => kind,
        };
        if let (Some(sharing), ClauseKind::Learned { glue }) = (&mut self.sharing, kind) {
            sharing.offer(&shorter, glue, self.given_vars, &self.parameters);
        }
        let replacement = self.add_present_clause(shorter, kind);
        self.clauses.arena.supersede(clause, replacement);
        self.trail.statistics.vivified += 1;
    }
}
