//! Unit propagation over the clauses of two and three literals and the at-most-one groups, which all workers share.

use std::hint::select_unpredictable;

use super::literal::Literal;
use super::trail::{Conflict, Trail};
use crate::asp::Problem;

#[derive(Default)]
pub(super) struct ShortClauses {
    /// How much of the trail has gone through them.
    done: usize,
}

impl ShortClauses {
    pub fn undo(&mut self, trail_len: usize) {
        self.done = self.done.min(trail_len);
    }

    #[inline]
    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        let (first, mut read) = (self.done, 0);
        let mut tip = trail.tip();
        let failed = 'literals: loop {
            let Some(literal) = tip.literal(self.done) else { break None };
            self.done += 1;
            let implications = problem.implications.get(literal.index());
            read += implications.len();
            for &implied in implications {
                if !tip.imply(implied, !literal, Literal::FALSE) {
                    break 'literals Some([implied, !literal, Literal::FALSE]);
                }
            }
            if !problem.groups.is_empty() {
                for &group in problem.groups_by_literal.get(literal.index()) {
                    let group = &problem.groups[group as usize];
                    read += group.len();
                    for &rival in group {
                        if rival != literal && !tip.imply(!rival, !literal, Literal::FALSE) {
                            break 'literals Some([!rival, !literal, Literal::FALSE]);
                        }
                    }
                }
            }
            if !problem.ternaries.is_empty() {
                let pairs = problem.ternaries.get(literal.index());
                read += 2 * pairs.len();
                for &[first, second] in pairs {
                    if tip.value(first) + tip.value(second) < 0 {
                        let (implied, other) =
                            select_unpredictable(tip.value(second) < 0, (first, second), (second, first));
                        if !tip.imply(implied, !literal, other) {
                            break 'literals Some([implied, !literal, other]);
                        }
                    }
                }
            }
        };
        drop(tip);
        let literals = (self.done - first) as u64;
        trail.statistics.propagations += literals;
        trail.effort += problem.parameters.effort_propagation * literals + read as u64;
        failed.map_or(Ok(()), |clause| Err(trail.fail(clause)))
    }

    pub fn audit(problem: &Problem, trail: &Trail) {
        for &literal in trail.literals() {
            let groups = problem.groups_by_literal.get(literal.index()).iter();
            let rivals =
                groups.flat_map(|&group| &problem.groups[group as usize]).filter(|&&rival| rival != literal);
            let mut implied =
                problem.implications.get(literal.index()).iter().copied().chain(rivals.map(|&rival| !rival));
            assert!(implied.all(|implied| trail.is_true(implied)), "{literal:?} is not propagated");
        }
        for clause in problem.clauses.iter().filter(|clause| clause.len() == 3) {
            assert!(trail.is_at_rest_in(clause, 2), "{clause:?} is not propagated");
        }
    }
}
