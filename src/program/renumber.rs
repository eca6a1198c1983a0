//! Renumbers the atoms of a program in place.

use super::Program;
use super::literal::{Atom, Lit};

impl Program {
    /// Replaces each atom by its entry in `renamed`, which is a permutation of the atoms. There must be no heuristics.
    pub(crate) fn renumber(&mut self, renamed: &[Atom]) {
        debug_assert!(
            {
                let mut sorted = renamed.to_vec();
                sorted.sort_unstable();
                sorted.into_iter().eq(self.atoms())
            },
            "the renaming is not a permutation of the atoms"
        );
        debug_assert_eq!(self.heuristics().len(), 0);
        let rename = |lit: &mut Lit| *lit = Lit::new(renamed[lit.atom().index()], lit.is_positive());
        for atom in self.heads.items_mut().iter_mut().chain(self.projection.iter_mut().flatten()) {
            *atom = renamed[atom.index()];
        }
        for lists in [&mut self.conjunctions, &mut self.shown_conditions, &mut self.edge_conditions] {
            lists.items_mut().iter_mut().for_each(rename);
        }
        let costs = self.costs.values_mut().flat_map(|level| &mut level.terms);
        self.sums.items_mut().iter_mut().chain(costs).for_each(|term| rename(&mut term.lit));
    }
}
