//! Renumbers the atoms of a program in place.

use super::Program;
use super::literal::{Atom, Lit};
use crate::base::Team;

impl Program {
    /// Replaces each atom by what `renamed` gives for it. There must be no heuristics.
    pub(super) fn renumber(&mut self, team: Team, renamed: impl Fn(Atom) -> Atom + Sync) {
        debug_assert_eq!(self.heuristics().len(), 0);
        let rename = |lit: &mut Lit| *lit = Lit::new(renamed(lit.atom()), lit.is_positive());
        for atoms in [self.rules.heads.items_mut()].into_iter().chain(self.projection.as_deref_mut()) {
            team.update(atoms, |atom| *atom = renamed(*atom));
        }
        for lists in [&mut self.rules.conjunctions, &mut self.shown_conditions, &mut self.edge_conditions] {
            team.update(lists.items_mut(), rename);
        }
        for terms in
            self.costs.values_mut().map(|level| &mut level.terms[..]).chain([self.rules.sums.items_mut()])
        {
            team.update(terms, |term| rename(&mut term.lit));
        }
    }
}
