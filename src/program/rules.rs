//! A sequence of rules in flat arrays.

use std::ops::Range;

use super::literal::{Atom, Lit, WeightedLit};
use super::rule::{Body, Head, Rule};
use crate::base::Lists;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Rules {
    shapes: Vec<Shape>,
    pub heads: Lists<Atom>,
    /// For each rule, the literals of its body. The list is empty if the body is a weight constraint.
    pub conjunctions: Lists<Lit>,
    pub sums: Lists<WeightedLit>,
    bounds: Vec<i64>,
}

/// The kind of a rule. The low bit marks a choice head. The other bits are 0 if the body is a conjunction, and
/// otherwise one more than the index of its weight constraint in `sums`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape(u32);

/// Consecutive rules, and the weight constraints among their bodies.
#[derive(Clone)]
pub(super) struct Span {
    pub rules: Range<usize>,
    pub sums: Range<usize>,
}

impl Rules {
    /// No rules yet, with room for so many short ones.
    pub fn with_capacity(rules: usize) -> Self {
        let (heads, conjunctions) =
            (Lists::with_capacity(rules, rules), Lists::with_capacity(rules, 2 * rules));
        Self { shapes: Vec::with_capacity(rules), heads, conjunctions, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Rule<'_> {
        let Shape(shape) = self.shapes[index];
        let atoms = &self.heads[index];
        Rule {
            head: if shape & 1 == 1 { Head::Choice(atoms) } else { Head::Disjunction(atoms) },
            body: match (shape as usize >> 1).checked_sub(1) {
                None => Body::All(&self.conjunctions[index]),
                Some(sum) => Body::Sum { bound: self.bounds[sum], terms: &self.sums[sum] },
            },
        }
    }

    #[inline]
    pub fn push(&mut self, head: Head<'_>, body: Body<'_>) {
        head.atoms().iter().for_each(|&atom| self.heads.stage(atom));
        match body {
            Body::All(lits) => lits.iter().for_each(|&lit| self.conjunctions.stage(lit)),
            Body::Sum { terms, .. } => terms.iter().for_each(|&term| self.sums.stage(term)),
        }
        let bound = if let Body::Sum { bound, .. } = body { Some(bound) } else { None };
        self.push_staged(matches!(head, Head::Choice(_)), bound);
    }

    /// Appends the rule whose head and body have been staged. The body is a weight constraint if it has a `bound`.
    #[inline(always)]
    pub fn push_staged(&mut self, is_choice: bool, bound: Option<i64>) {
        let sum = bound.map_or(0, |bound| {
            self.bounds.push(bound);
            self.sums.push([]) + 1
        });
        self.conjunctions.push([]);
        self.heads.push([]);
        self.shapes.push(Shape((sum as u32) << 1 | u32::from(is_choice)));
    }

    pub fn drop_staged(&mut self) {
        self.heads.truncate(self.shapes.len());
        self.conjunctions.truncate(self.shapes.len());
        self.sums.truncate(self.bounds.len());
    }

    /// The empty span after the last rule.
    pub fn end(&self) -> Span {
        Span { rules: self.len()..self.len(), sums: self.bounds.len()..self.bounds.len() }
    }

    /// How many atoms and literals the rules of `span` have.
    pub fn size_of(&self, span: &Span) -> usize {
        self.heads.items_of(span.rules.clone()).len()
            + self.conjunctions.items_of(span.rules.clone()).len()
            + self.sums.items_of(span.sums.clone()).len()
    }

    /// Each occurrence of an atom in the rules of `span`.
    pub fn atoms_of(&self, span: &Span) -> impl Iterator<Item = Atom> {
        let terms = self.sums.items_of(span.sums.clone()).iter().map(|term| &term.lit);
        let lits = self.conjunctions.items_of(span.rules.clone()).iter().chain(terms);
        self.heads.items_of(span.rules.clone()).iter().copied().chain(lits.map(|lit| lit.atom()))
    }

    /// Appends the rules of `other` in `span`.
    pub fn extend_from(&mut self, other: &Self, Span { rules, sums }: Span) {
        let shift = (self.bounds.len() as u32).wrapping_sub(sums.start as u32) << 1;
        let moved = |&Shape(shape): &Shape| Shape(if shape < 2 { shape } else { shape.wrapping_add(shift) });
        self.shapes.extend(other.shapes[rules.clone()].iter().map(moved));
        self.heads.extend_from(&other.heads, rules.clone(), |atom| atom);
        self.conjunctions.extend_from(&other.conjunctions, rules, |lit| lit);
        self.sums.extend_from(&other.sums, sums.clone(), |term| term);
        self.bounds.extend(&other.bounds[sums]);
    }
}
