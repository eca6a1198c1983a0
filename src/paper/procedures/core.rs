//! The core of `[P]_L`: what is left after discarding, again and again, an atom that is in no body, along
//! with the rules that it heads.
//!
//! Atoms outside the core follow from those inside, so only core atoms need branching on, and only they
//! count towards the bounds. A core rule is one with a core head; it mentions core atoms only. Each core
//! atom heads a core rule and is in the body of one. The core of a residual with an atom is never empty.

use super::loops::RuleId;
use super::residual::{Clauses, Residual};
use crate::program::{Atom, Lit};

/// The space in which one worker finds cores.
pub(super) struct CoreFinder {
    /// For each open atom, the bodies of rules not yet discarded that have it.
    uses: Vec<u32>,
    atoms: Vec<Atom>,
}

impl CoreFinder {
    pub fn new(clauses: &Clauses) -> Self {
        Self { uses: vec![0; clauses.atom_count()], atoms: Vec::new() }
    }

    /// Takes time linear in the rules of the open atoms.
    pub fn find<'a>(&'a mut self, residual: &'a Residual<'a>) -> Core<'a> {
        let Self { uses, atoms } = self;
        let body_atoms = |head| residual.rules_for(head).flat_map(|rule| residual.body(rule)).map(Lit::atom);
        residual.atoms().for_each(|atom| uses[atom.index()] = 0);
        residual.atoms().flat_map(body_atoms).for_each(|atom| uses[atom.index()] += 1);
        atoms.clear();
        atoms.extend(residual.atoms().filter(|atom| uses[atom.index()] == 0));
        while let Some(discarded) = atoms.pop() {
            for atom in body_atoms(discarded) {
                uses[atom.index()] -= 1;
                atoms.extend((uses[atom.index()] == 0).then_some(atom));
            }
        }
        atoms.extend(residual.atoms().filter(|atom| uses[atom.index()] > 0));
        Core { residual, uses, atoms }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Core<'a> {
    pub residual: &'a Residual<'a>,
    uses: &'a [u32],
    atoms: &'a [Atom],
}

impl Core<'_> {
    /// In ascending order.
    pub fn atoms(self) -> impl Iterator<Item = Atom> {
        self.atoms.iter().copied()
    }

    /// How many core rules have the core atom `atom` in their body, under either sign.
    #[inline]
    pub fn uses(self, atom: Atom) -> usize {
        self.uses[atom.index()] as usize
    }

    /// The core rules that have `lit` in their body, with their heads.
    #[inline]
    pub fn rules_with(self, lit: Lit) -> impl Iterator<Item = (RuleId, Atom)> {
        self.residual.rules_with(lit).filter(move |&(_, head)| self.uses(head) > 0)
    }
}
