//! Finds the unfounded atoms of a normal program, by recomputing a least fixpoint over its positive loops on each call.
//!
//! An atom outside loops is unfounded only when all its rules have a false body, which [`Residual`] detects itself.

use super::loops::Loops;
use super::residual::Residual;
use crate::program::{Atom, Lit};

/// One worker's buffers for computing the founded atoms.
pub(super) struct Unfounded<'a> {
    loops: &'a Loops,
    /// For each rule, the number of positive body atoms on its head's loop that are not yet founded.
    waiting: Vec<u32>,
    founded: Vec<bool>,
    queue: Vec<Atom>,
    effort: u64,
}

impl<'a> Unfounded<'a> {
    pub fn new(residual: &Residual<'a>) -> Self {
        let loops = residual.clauses().loops();
        let founded = vec![false; loops.atoms.last().map_or(0, |last| last.index() + 1)];
        Self { loops, waiting: loops.inner_sizes.clone(), founded, queue: Vec::new(), effort: 0 }
    }

    pub fn effort(&self) -> u64 {
        self.effort
    }

    /// Infers that the unfounded atoms are false, which is a conflict if one of them is true.
    #[inline]
    pub fn falsify(&mut self, residual: &mut Residual<'_>) {
        if self.loops.atoms.is_empty() || residual.is_refuted() {
            return;
        }
        self.find_founded(residual);
        let unfounded = self.loops.atoms.iter().filter(|atom| !self.founded[atom.index()]);
        unfounded.for_each(|&atom| residual.infer(Lit::new(atom, false)));
    }

    fn find_founded(&mut self, residual: &Residual<'_>) {
        let Self { loops, waiting, founded, queue, effort } = self;
        *effort += loops.cost;
        for &atom in &loops.atoms {
            let mut has_outer_support = false;
            for rule in residual.rules_for(atom) {
                waiting[rule as usize] = loops.inner_sizes[rule as usize];
                has_outer_support |= waiting[rule as usize] == 0;
            }
            founded[atom.index()] = has_outer_support;
            queue.extend(has_outer_support.then_some(atom));
        }
        while let Some(atom) = queue.pop() {
            for &rule in loops.dependants[atom.index()].iter().filter(|&&rule| !residual.is_blocked(rule)) {
                waiting[rule as usize] -= 1;
                let head = residual.clauses().head(rule);
                if waiting[rule as usize] == 0 && !std::mem::replace(&mut founded[head.index()], true) {
                    queue.push(head);
                }
            }
        }
    }
}
