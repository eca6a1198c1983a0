//! Removes the clauses, and the literals of clauses, that unit propagation over the other clauses proves redundant.
//!
//! Redundant clauses connect components that a model counter could otherwise split. The method is the vivification of
//! Lagniez and Marquis (2014). The CDCL solver cannot be used for this, since it has no way to propagate without one of
//! the problem's clauses.

use super::simplify::binary_clauses;
use super::statements::Formula;
use crate::base::{Control, Lists, Parameters};
use crate::sat::{Literal, LiteralMap};

impl Formula {
    /// Removes redundant clauses and literals, and leaves the gates intact. Returns `None` only if the run is stopped.
    pub(crate) fn remove_redundancy(&mut self, control: &Control) -> Option<()> {
        let Parameters { redundancy_steps, redundancy_reward, redundancy_vars, .. } = *self.parameters;
        let vars = self.var_count() - self.merged;
        if vars < redundancy_vars {
            return Some(());
        }
        let mut clauses = std::mem::take(&mut self.statements.clauses);
        let (loose, gates) = (clauses.len(), &self.statements.gates);
        for gate in gates.iter() {
            clauses.push([gate[0]].into_iter().chain(gate[1..].iter().map(|&input| !input)));
        }
        binary_clauses(&Lists::default(), gates).for_each(|pair| _ = clauses.push(pair));
        let mut prober = Prober::new(clauses, self.var_count());

        let mut by_length: Vec<usize> = (0..loose).collect();
        by_length.sort_by_key(|&index| std::cmp::Reverse(prober.lengths[index]));
        let mut limit = redundancy_steps;
        for index in by_length {
            control.proceed()?;
            if prober.steps >= limit {
                break;
            }
            let before = prober.lengths[index];
            prober.shorten(index);
            limit += redundancy_reward * (before - prober.lengths[index]) as u64;
        }
        for index in (0..loose).filter(|&index| prober.lengths[index] > 0) {
            self.add_clause(prober.clauses[index][..prober.lengths[index]].iter().copied());
        }
        self.simplify(control)
    }
}

struct Prober {
    clauses: Lists<Literal>,
    /// For each clause, how many of its leading literals are left. The length of a removed clause is 0.
    lengths: Vec<usize>,
    /// By literal: the clauses that contained it at the start, even if it has been removed from them since.
    occurrences: Lists<u32>,
    is_true: LiteralMap<bool>,
    trail: Vec<Literal>,
    steps: u64,
}

impl Prober {
    fn new(clauses: Lists<Literal>, vars: usize) -> Self {
        let occurrences = Lists::grouped(2 * vars, || {
            clauses.iter().zip(0..).flat_map(|(clause, index)| clause.iter().map(move |l| (l.index(), index)))
        });
        let lengths = clauses.iter().map(<[Literal]>::len).collect();
        let is_true = LiteralMap::new(vars, false);
        Self { clauses, lengths, occurrences, is_true, trail: Vec::new(), steps: 0 }
    }

    /// Falsifies the literals of a clause in turn, forwards and then backwards. A literal that is false already is
    /// redundant, and a conflict shows that the whole clause is redundant.
    fn shorten(&mut self, index: usize) {
        debug_assert!(self.trail.is_empty());
        let mut clause = self.clauses[index].to_vec();
        self.lengths[index] = 0;
        for _ in 0..2 {
            let mut is_implied = false;
            clause.retain(|&literal| {
                let is_needed = !self.is_true[!literal];
                is_implied = is_implied || is_needed && !self.assume(!literal);
                is_needed
            });
            self.trail.drain(..).for_each(|literal| self.is_true[literal] = false);
            if is_implied {
                return;
            }
            clause.reverse();
        }
        debug_assert!(!clause.is_empty(), "length 0 would mark the clause as removed");
        self.clauses.get_mut(index)[..clause.len()].copy_from_slice(&clause);
        self.lengths[index] = clause.len();
    }

    /// Assigns `literal` and propagates it. Returns false at a conflict.
    fn assume(&mut self, literal: Literal) -> bool {
        if self.is_true[!literal] {
            return false;
        }
        let mut next = self.trail.len();
        self.is_true[literal] = true;
        self.trail.push(literal);
        while let Some(&literal) = self.trail.get(next) {
            next += 1;
            for &index in &self.occurrences[(!literal).index()] {
                let clause = &self.clauses[index as usize][..self.lengths[index as usize]];
                self.steps += 1 + clause.len() as u64 / 8;
                let mut possible = clause.iter().filter(|&&literal| !self.is_true[!literal]);
                match (possible.next(), possible.next()) {
                    (None, _) if !clause.is_empty() => return false,
                    (Some(&unit), None) if !self.is_true[unit] => {
                        self.is_true[unit] = true;
                        self.trail.push(unit);
                    }
                    _ => {}
                }
            }
        }
        true
    }
}
