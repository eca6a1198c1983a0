//! The *core* of `[P]_L`: what remains after repeatedly discarding an atom that occurs in no body, along with the rules
//! that it heads. It is unrelated to unsatisfiable cores.
//!
//! The values of the core atoms determine all others, so the search branches only on core atoms, and only they count
//! towards the bounds. A *core rule* is a rule whose head is a core atom; it mentions only core atoms. Each core atom
//! heads a core rule and occurs in the body of one. If `[P]_L` has an open atom, its core is not empty.

use super::loops::RuleId;
use super::residual::{Clauses, Residual};
use crate::program::{Atom, Lit};

/// One worker's reusable buffers for computing the [`Core`] of `[P]_L`.
pub(super) struct CoreFinder {
    /// For each open atom, the number of rules not yet discarded that have it in their body.
    uses: Vec<u32>,
    atoms: Vec<Atom>,
}

impl CoreFinder {
    pub fn new(clauses: &Clauses) -> Self {
        Self { uses: vec![0; clauses.atom_count()], atoms: Vec::new() }
    }

    /// Computes the [`Core`] of `residual`, in time linear in the size of the rules of the open atoms.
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
        debug_assert!(
            atoms.iter().flat_map(|&head| body_atoms(head)).all(|atom| uses[atom.index()] > 0),
            "a core rule mentions an atom outside the core"
        );
        Core { residual, uses, atoms }
    }
}

/// The part of `[P]_L` that remains after repeatedly discarding the atoms that occur in no body, with their rules.
#[derive(Clone, Copy)]
pub(super) struct Core<'a> {
    pub residual: &'a Residual<'a>,
    uses: &'a [u32],
    atoms: &'a [Atom],
}

impl Core<'_> {
    /// The atoms of this [`Core`], in ascending order.
    pub fn atoms(self) -> impl Iterator<Item = Atom> {
        self.atoms.iter().copied()
    }

    /// The number of rules of this [`Core`] with the open `atom` in their body, with either sign. Zero if the atom was
    /// discarded.
    #[inline]
    pub fn uses(self, atom: Atom) -> usize {
        self.uses[atom.index()] as usize
    }

    /// The rules of this [`Core`] that have `lit` in their body, with their heads.
    #[inline]
    pub fn rules_with(self, lit: Lit) -> impl Iterator<Item = (RuleId, Atom)> {
        self.residual.rules_with(lit).filter(move |&(_, head)| self.uses(head) > 0)
    }
}
