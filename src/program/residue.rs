//! The conditions of output statements as gringo simplifies them. Under `#project`, the simplified condition decides
//! whether a statement can be a brave or cautious consequence.

use super::Program;
use super::literal::{Atom, Lit};
use super::rule::{Body, Head};

/// The condition of an output statement after removing the literals that are trivially true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Residue {
    True,
    Atom(Atom),
    Other,
}

impl Program {
    /// Returns a test for whether a literal is trivially true: a fact, or the negation of an atom that is in no head.
    pub(crate) fn truths(&self) -> impl Fn(Lit) -> bool + use<> {
        let (is_in_head, mut is_fact) = (self.head_atoms(), vec![false; self.atom_count]);
        for rule in self.rules() {
            if let (Head::Disjunction(&[atom]), Body::All([])) = (rule.head, rule.body) {
                is_fact[atom.index()] = true;
            }
        }
        move |lit: Lit| match lit.is_positive() {
            true => is_fact[lit.atom().index()],
            false => !is_in_head[lit.atom().index()],
        }
    }

    /// The simplified condition of each output statement. Where `origin.residues` has none, it is computed by removing
    /// the trivially true literals ([`Program::truths`]).
    pub(crate) fn residues(&self) -> impl Iterator<Item = Residue> {
        let is_true = self.truths();
        let others = self.shown().skip(self.origin.residues.len()).map(move |shown| {
            let mut open = shown.condition.iter().copied().filter(|&lit| !is_true(lit));
            match open.next() {
                None => Residue::True,
                Some(lit) if lit.is_positive() && open.all(|other| other == lit) => Residue::Atom(lit.atom()),
                Some(_) => Residue::Other,
            }
        });
        self.origin.residues.iter().copied().chain(others)
    }
}
