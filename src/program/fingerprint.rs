//! The hashes by which checkpoints and jobs identify their program. They are part of the stored formats, and must never
//! change.

use super::Program;
use super::literal::{Atom, Lit, WeightedLit};
use super::rule::{Body, Head};
use crate::base::mix;

/// A literal as aspif writes it: atoms count from 1, and a minus negates.
pub(crate) fn lit_number(lit: Lit) -> i64 {
    let number = lit.atom().index() as i64 + 1;
    if lit.is_positive() { number } else { -number }
}

/// A hash of a sequence of numbers, in which each list is preceded by its length.
struct Hash(u64);

impl Hash {
    fn number(&mut self, number: i64) -> &mut Self {
        self.0 = mix(self.0 ^ number as u64);
        self
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        add: impl Fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        let items = items.into_iter();
        self.number(items.len() as i64);
        items.fold(self, add)
    }

    fn atoms(&mut self, atoms: &[Atom]) -> &mut Self {
        self.list(atoms, |hash, atom| hash.number(lit_number(atom.positive())))
    }

    fn lits(&mut self, lits: &[Lit]) -> &mut Self {
        self.list(lits, |hash, &lit| hash.number(lit_number(lit)))
    }

    fn terms(&mut self, terms: &[WeightedLit]) -> &mut Self {
        self.list(terms, |hash, term| hash.number(lit_number(term.lit)).number(term.weight))
    }
}

impl Program {
    /// A hash of all statements but the heuristics.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hash = Hash(0);
        hash.number(self.atom_count() as i64)
            .list(self.rules(), |hash, rule| {
                hash.number(matches!(rule.head, Head::Choice(_)).into()).atoms(rule.head.atoms());
                match rule.body {
                    Body::All(lits) => hash.number(0).lits(lits),
                    Body::Sum { bound, terms } => hash.number(1).number(bound).terms(terms),
                }
            })
            .list(self.shown(), |hash, shown| {
                hash.list(shown.text, |hash, &byte| hash.number(byte.into())).lits(shown.condition)
            })
            .list(self.costs(), |hash, (priority, terms)| hash.number(priority.into()).terms(terms))
            .list(self.projection(), Hash::atoms)
            .list(self.edges(), |hash, edge| {
                hash.number(edge.from.into()).number(edge.to.into()).lits(edge.condition)
            });
        hash.0
    }

    /// A hash of the heuristic statements. It is separate from `fingerprint`, because heuristics affect the set of
    /// models only under `--enum-mode=domRec`.
    pub(crate) fn heuristics_fingerprint(&self) -> u64 {
        let mut hash = Hash(0);
        hash.list(self.heuristics(), |hash, heuristic| {
            hash.atoms(&[heuristic.atom]).number(heuristic.modifier as i64).number(heuristic.bias.into());
            hash.number(heuristic.priority.into()).lits(heuristic.condition)
        });
        hash.0
    }
}
