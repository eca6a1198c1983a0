//! The trivial algorithm: tests each of the 2^n sets of atoms against the definition of a stable model.

use super::ranks::Numbered;
use crate::base::Statistics;
use crate::program::check::Checker;
use crate::program::{Atom, Program, View};
use crate::search::Found;

/// The family of all subsets of a program's atoms. The rank of a subset has bit `i` set if it contains atom `i`.
pub(crate) struct Subsets<'a> {
    program: &'a Program,
    view: &'a View,
    checker: Checker<'a>,
    size: u64,
    set: u64,
}

impl<'a> Subsets<'a> {
    /// `program` must have at most [`MAX_ATOMS`](super::MAX_ATOMS) atoms.
    pub fn new(program: &'a Program, view: &'a View) -> Self {
        debug_assert!(program.atom_count() <= super::MAX_ATOMS);
        let size = program.rules().map(|rule| 1 + rule.body.lits().count() as u64).sum();
        Self { program, view, checker: Checker::new(program), size, set: 0 }
    }

    /// The number of subsets of the atoms of `program`.
    pub fn count(program: &Program) -> u128 {
        1 << program.atom_count()
    }
}

impl Numbered for Subsets<'_> {
    fn len(&self) -> u128 {
        Self::count(self.program)
    }

    fn worst_cost(&self) -> u64 {
        self.size + self.program.atom_count() as u64
    }

    fn seek(&mut self, rank: u128) {
        self.set = rank as u64;
    }

    fn test_next(&mut self, found: &mut Found) {
        let set = self.set;
        let is_true = |atom: Atom| set >> atom.index() & 1 == 1;
        if self.checker.is_stable(is_true) {
            found.push_model(self.program, self.view, is_true);
        }
        self.set = set.wrapping_add(1);
    }

    fn statistics(tested: u64) -> Statistics {
        Statistics { nodes: tested, leaves: tested, ..Statistics::default() }
    }
}
