//! Unit propagation over the clauses of two and three literals and the at-most-one groups, which all workers share.

use std::hint::select_unpredictable;
use std::sync::Arc;

use crate::base::effort;
use crate::sat::cnf::Cnf;
use crate::sat::literal::Literal;
use crate::sat::trail::{Conflict, Trail};

pub(super) struct ShortClauses {
    pub cnf: Arc<Cnf>,
    /// How many literals of the trail have been propagated.
    done: usize,
}

impl ShortClauses {
    pub fn new(cnf: &Arc<Cnf>) -> Self {
        Self { cnf: cnf.clone(), done: 0 }
    }

    pub fn undo(&mut self, trail_len: usize) {
        self.done = self.done.min(trail_len);
    }

    #[inline]
    pub fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        debug_assert!(self.done <= trail.len());
        let (cnf, first, mut read) = (&*self.cnf, self.done, 0);
        let mut assigner = trail.assigner();
        let failed = 'literals: loop {
            let Some(literal) = assigner.literal(self.done) else { break None };
            self.done += 1;
            let implications = cnf.implications.get(literal.index());
            read += implications.len();
            for &implied in implications {
                if !assigner.imply(implied, !literal, Literal::FALSE) {
                    break 'literals Some([implied, !literal, Literal::FALSE]);
                }
            }
            if !cnf.groups.is_empty() {
                for &group in cnf.groups_by_literal.get(literal.index()) {
                    let group = &cnf.groups[group as usize];
                    read += group.len();
                    for &other in group {
                        if other != literal && !assigner.imply(!other, !literal, Literal::FALSE) {
                            break 'literals Some([!other, !literal, Literal::FALSE]);
                        }
                    }
                }
            }
            if !cnf.ternaries.is_empty() {
                let pairs = cnf.ternaries.get(literal.index());
                read += 2 * pairs.len();
                for &[first, second] in pairs {
                    if assigner.value(first) + assigner.value(second) < 0 {
                        let (implied, other) = select_unpredictable(
                            assigner.value(second) < 0,
                            (first, second),
                            (second, first),
                        );
                        if !assigner.imply(implied, !literal, other) {
                            break 'literals Some([implied, !literal, other]);
                        }
                    }
                }
            }
        };
        drop(assigner);
        let literals = (self.done - first) as u64;
        trail.statistics.propagations += literals;
        trail.spend(effort::PROPAGATION * literals + read as u64);
        failed.map_or(Ok(()), |clause| Err(trail.fail(clause)))
    }

    pub fn audit(&self, trail: &Trail) {
        let cnf = &self.cnf;
        for &literal in trail.literals() {
            let groups = cnf.groups_by_literal.get(literal.index()).iter();
            let others =
                groups.flat_map(|&group| &cnf.groups[group as usize]).filter(|&&other| other != literal);
            let mut implied =
                cnf.implications.get(literal.index()).iter().copied().chain(others.map(|&other| !other));
            assert!(implied.all(|implied| trail.is_true(implied)), "{literal:?} is not propagated");
        }
        for clause in cnf.clauses.iter().filter(|clause| clause.len() == 3) {
            assert!(trail.is_propagated_in(clause, 2), "{clause:?} is not propagated");
        }
    }
}
