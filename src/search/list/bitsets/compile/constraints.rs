//! Collects what an assignment leaves of the implications, clauses and weight constraints.

use std::cmp::Reverse;

use crate::asp::{SumShape, Term, reduce_weights};
use crate::base::Lists;
use crate::base::effort;
use crate::sat::Trail;
use crate::search::list::bitsets::compiler::Compiler;
use crate::search::list::bitsets::residual::{Bit, Residual, Sum, Terms};

impl Compiler<'_> {
    fn is_first_visit(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.last_visits[index], self.compilation) != self.compilation
    }

    pub(super) fn gather_constraints(&mut self, trail: &Trail, residual: &mut Residual) -> Option<()> {
        let problem = self.problem;
        let mut sums = Vec::new();
        let mut open = Vec::new();
        for literal in residual.vars.iter().flat_map(|var| [var.literal(true), var.literal(false)]) {
            let groups = problem.cnf.groups_by_literal[literal.index()]
                .iter()
                .flat_map(|&g| &problem.cnf.groups[g as usize]);
            let rivals = groups.filter(|&&rival| rival != literal).map(|&rival| !rival);
            for implied in problem.cnf.implications[literal.index()].iter().copied().chain(rivals) {
                self.effort += effort::LOOKUP;
                self.implications.extend(self.open_bit(trail, implied).map(|bit| (self.bit(literal), bit)));
            }
            for &index in &problem.clauses_by_literal[literal.index()] {
                self.effort += effort::LOOKUP;
                if !self.is_first_visit(index as usize) {
                    continue;
                }
                let clause = &problem.cnf.clauses[index as usize];
                self.effort += effort::VISIT + effort::SCAN * clause.len() as u64;
                if !clause.iter().any(|&literal| trail.is_true(literal)) {
                    open.clear();
                    open.extend(clause.iter().filter_map(|&literal| self.open_bit(trail, literal)));
                    let is_demand = (index as usize) < problem.first_gate_clause || trail.is_false(clause[0]);
                    self.add_clause(residual, &open, is_demand);
                }
            }
            let touched = problem.sums.by_literal[literal.index()].iter().map(|&(sum, _)| sum as usize);
            sums.extend(touched.filter(|&sum| self.is_first_visit(problem.cnf.clauses.len() + sum)));
        }
        let sums = sums.into_iter().map(|sum| (&problem.sums.terms[sum], problem.sums.bounds[sum]));
        self.gather_sums(trail, residual, sums.chain(self.question.bounds.iter()))?;
        (self.clauses.len() <= self.parameters.bit_clauses).then_some(())
    }

    /// Sorts the clauses for branching, which picks the first among clauses of equal size. The demands (clauses that
    /// define no gate) come first, ordered by how much their literals imply.
    pub(super) fn order_clauses(&mut self) {
        let mut implied = vec![0u64; 2 * self.half as usize];
        self.implications.iter().for_each(|&(from, _)| implied[from as usize] += 1);
        let sixteenths = |clause: &[Bit]| {
            16 * clause.iter().map(|&bit| implied[bit as usize]).sum::<u64>() / clause.len() as u64
        };
        let mut order: Vec<usize> = (0..self.clauses.len()).collect();
        order.sort_by_cached_key(|&index| {
            Reverse(if self.is_demand[index] { sixteenths(&self.clauses[index]) } else { 0 })
        });
        let unordered = std::mem::take(&mut self.clauses);
        order.iter().for_each(|&index| _ = self.clauses.push(unordered[index].iter().copied()));
        self.is_demand = order.iter().map(|&index| self.is_demand[index]).collect();
        self.effort += effort::HEAP * order.len() as u64;
    }

    fn add_clause(&mut self, residual: &Residual, clause: &[Bit], is_demand: bool) {
        debug_assert!(clause.len() >= 2, "propagation has missed a unit clause");
        if let [a, b] = *clause {
            self.implications.extend([(residual.negation(a), b), (residual.negation(b), a)]);
        }
        // A binary clause is covered by its implications, but one that defines no gate (a demand) is kept as a good
        // clause to branch on.
        if clause.len() > 2 || is_demand {
            self.clauses.push(clause.iter().copied());
            self.is_demand.push(is_demand);
        }
    }

    fn gather_sums<'s>(
        &mut self,
        trail: &Trail,
        residual: &mut Residual,
        sums: impl Iterator<Item = (&'s [Term], i64)>,
    ) -> Option<()> {
        residual.sums.clear();
        residual.terms.clear();
        let mut steps = Vec::new();
        for (all, bound) in sums {
            self.effort += effort::GATHER + effort::VISIT * all.len() as u64;
            let gained: i64 =
                all.iter().filter(|term| trail.is_true(term.literal)).map(|term| term.weight).sum();
            let mut terms: Vec<Term> =
                all.iter().copied().filter(|term| trail.is_open(term.literal.var())).collect();
            let shape = reduce_weights(&mut terms, bound - gained);
            let members: Vec<Bit> = terms.iter().map(|term| self.bit(term.literal)).collect();
            match shape {
                SumShape::Always => {}
                SumShape::Never | SumShape::All => unreachable!("propagation is at a fixpoint"),
                SumShape::Any => self.add_clause(residual, &members, true),
                SumShape::AllButOne => {
                    for &a in &members {
                        self.implications
                            .extend(members.iter().filter(|&&b| b != a).map(|&b| (residual.negation(a), b)));
                    }
                }
                SumShape::AtLeast(bound) => {
                    let total = u32::try_from(terms.iter().map(|term| term.weight).sum::<i64>()).ok()?;
                    debug_assert!((1..i64::from(total)).contains(&bound));
                    let mut weighted: Vec<(Bit, u32)> =
                        members.iter().zip(&terms).map(|(&bit, term)| (bit, term.weight as u32)).collect();
                    weighted.sort_unstable_by_key(|&(bit, weight)| (Reverse(weight), bit));
                    let index = residual.sums.len() as u32;
                    for &(bit, weight) in &weighted {
                        let step = u64::from(weight);
                        steps.extend([(bit, (index, step)), (residual.negation(bit), (index, step << 32))]);
                    }
                    let spare = total - bound as u32;
                    residual.sums.push(Sum {
                        bound: bound as u32,
                        spare,
                        harmless: spare.saturating_sub(weighted[0].1),
                    });
                    residual.terms.push(weighted.chunk_by(|a, b| (a.0 / 64, a.1) == (b.0 / 64, b.1)).map(
                        |alike| {
                            let mask = alike.iter().fold(0, |mask, (bit, _)| mask | 1 << (bit % 64));
                            Terms { mask, word: alike[0].0 / 64, weight: alike[0].1 }
                        },
                    ));
                }
            }
        }
        residual.tally_steps =
            Lists::grouped(2 * self.half as usize, || steps.iter().map(|&(bit, s)| (bit as usize, s)));
        (residual.sums.len() <= self.parameters.bit_sums).then_some(())
    }
}
