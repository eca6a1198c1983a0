//! Probing: decides a variable both ways at the root, and keeps what the two propagations show (Le Berre, 2001).
//!
//! A value that leads to a conflict is ruled out. A literal that both values imply is a unit. A literal that takes
//! opposite values is equivalent to the variable, and substitution then removes it. The propagators take part, so probing
//! also finds what follows from sums and positive loops.

use super::round::Probing;
use crate::base::effort;
use crate::sat::analysis::Reasons;
use crate::sat::clauses::ClauseKind;
use crate::sat::literal::{Literal, Var};
use crate::sat::mode::Mode;
use crate::sat::propagator::Verdict;
use crate::sat::solver::Solver;
use crate::sat::trail::Reason;

impl Solver {
    /// Probes variables until `left` is used up or the effort reaches `limit`. Returns whether `left` is used up.
    pub(super) fn probe(&mut self, left: &mut Probing, limit: u64) -> bool {
        while left.vars > 0 && left.effort > 0 && self.propagate_root() {
            let start = self.effort();
            // Each round goes on after the last variable of the round before, so that all variables get their turn.
            self.simplification.probed = (self.simplification.probed + 1) % self.trail.var_count();
            let var = Var::new(self.simplification.probed);
            self.trail.spend(effort::LOOKUP);
            if self.trail.is_decidable(var) {
                self.is_probing = true;
                let clauses = self.probe_both_ways(var);
                self.backtrack(0);
                self.is_probing = false;
                for clause in clauses {
                    self.trail.statistics.probed += 1;
                    self.add_present_clause(clause, ClauseKind::Learned { glue: 1 });
                }
            }
            (left.vars, left.effort) = (left.vars - 1, left.effort.saturating_sub(self.effort() - start));
            if self.effort() >= limit {
                return false;
            }
        }
        true
    }

    /// The unit and binary clauses that follow from the two values of `var`.
    fn probe_both_ways(&mut self, var: Var) -> Vec<Vec<Literal>> {
        let (probe, fixed) = (var.literal(true), self.trail.len());
        if let Some(units) = self.refute_probe(probe) {
            return units;
        }
        let trail = &self.trail;
        let is_binary = |literal: Literal| trail.binary_cause(literal.var()).is_some();
        let implied: Vec<_> = trail.literals()[fixed + 1..].iter().map(|&it| (it, is_binary(it))).collect();
        self.backtrack(0);
        if let Some(units) = self.refute_probe(!probe) {
            return units;
        }
        let mut clauses = Vec::new();
        for (literal, has_binary_reason) in implied {
            if self.trail.is_true(literal) {
                clauses.push(vec![literal]);
            } else if self.trail.is_false(literal) {
                // An implication with a binary reason needs no clause. The reason's other literal is equivalent to the
                // probe too, so a chain of binary clauses already leads here.
                clauses.extend((!has_binary_reason).then(|| vec![!probe, literal]));
                clauses
                    .extend(self.trail.binary_cause(literal.var()).is_none().then(|| vec![probe, !literal]));
            }
        }
        clauses
    }

    /// Decides `probe` and propagates it. If that fails, returns the units that the conflict shows.
    fn refute_probe(&mut self, probe: Literal) -> Option<Vec<Vec<Literal>>> {
        self.trail.open_level();
        self.trail.assign(probe, Reason::None);
        if self.propagate_trail(u64::MAX) != Verdict::Conflicting {
            return None;
        }
        let Self { trail, clauses, propagators, analysis, parameters, .. } = self;
        let mut units = vec![vec![!probe]];
        if trail.conflict().iter().any(|literal| trail.level_of(literal.var()) > 0) {
            let effort =
                analysis.analyse(&mut Reasons { trail, clauses, propagators }, 0, Mode::Listing, parameters);
            trail.spend(effort);
            units.extend((analysis.clause != units[0]).then(|| analysis.clause.clone()));
        }
        Some(units)
    }
}
