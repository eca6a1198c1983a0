//! The conditions of output statements as gringo simplifies them. Consequences under `#project` depend on that.

use super::Program;
use super::literal::{Atom, Lit};
use super::rule::{Body, Head};

/// What is left of the condition of an output statement without the literals that are true from the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Residue {
    True,
    Atom(Atom),
    Other,
}

impl Program {
    /// Tells whether a literal is true from the start: a fact, or the negation of an atom in no head.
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

    /// One for each output statement. Where the reader has given none, they follow from [`Program::truths`].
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
