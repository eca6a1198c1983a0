//! Weighted sums of literals, and their normal form.

use std::cmp::Reverse;

use super::Literal;
use crate::program::Lists;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub literal: Literal,
    pub weight: i64,
}

/// Weight constraints: the true terms of each weigh at least its bound.
#[derive(Debug, Default)]
pub(crate) struct Sums {
    /// They have distinct variables, and the heaviest comes first.
    pub terms: Lists<Term>,
    pub bounds: Vec<i64>,
    /// By [`Literal::index`]: the sums that have it, and its weight there.
    pub by_literal: Lists<(u32, i64)>,
}

impl Sums {
    pub(super) fn push(&mut self, bound: i64, mut terms: Vec<Term>) {
        terms.sort_by_key(|term| Reverse(term.weight));
        self.terms.push(terms);
        self.bounds.push(bound);
    }

    /// Call after the last `push`.
    pub(super) fn index(&mut self, vars: usize) {
        self.by_literal = terms_by_literal(vars, self.terms.iter());
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Term], i64)> {
        self.terms.iter().zip(self.bounds.iter().copied())
    }
}

/// By [`Literal::index`]: the lists that have it, and its weight there.
pub(super) fn terms_by_literal<'t>(
    vars: usize,
    lists: impl Iterator<Item = &'t [Term]> + Clone,
) -> Lists<(u32, i64)> {
    Lists::grouped(2 * vars, || {
        let numbered = lists.clone().zip(0..);
        numbered.flat_map(|(terms, list)| {
            terms.iter().map(move |term| (term.literal.index(), (list, term.weight)))
        })
    })
}

/// What "the true terms weigh at least the bound" amounts to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SumShape {
    Always,
    Never,
    /// Some term holds.
    Any,
    /// Every term holds.
    All,
    /// Every term but at most one holds.
    AllButOne,
    AtLeast(i64),
}

/// Leaves each variable at most once and with a positive weight, and returns the constant that is split off.
pub(super) fn merge_terms(terms: &mut Vec<Term>) -> i64 {
    let mut constant = 0;
    terms.sort_unstable_by_key(|term| term.literal);
    for term in terms.iter_mut().filter(|term| !term.literal.is_positive()) {
        constant += term.weight;
        *term = Term { literal: !term.literal, weight: -term.weight };
    }
    terms.dedup_by(|next, kept| {
        let same = next.literal == kept.literal;
        kept.weight += if same { next.weight } else { 0 };
        same
    });
    terms.retain_mut(|term| {
        if term.literal == Literal::TRUE {
            constant += std::mem::take(&mut term.weight);
        } else if term.weight < 0 {
            constant += term.weight;
            *term = Term { literal: !term.literal, weight: -term.weight };
        }
        term.weight != 0
    });
    constant
}

/// Rewrites the terms of `sum >= bound` to an equivalent form with small positive weights.
pub(super) fn normalise(terms: &mut Vec<Term>, bound: i64) -> SumShape {
    let constant = merge_terms(terms);
    reduce_weights(terms, bound.saturating_sub(constant))
}

/// Like [`normalise`], for terms that already have positive weights and distinct variables.
pub(crate) fn reduce_weights(terms: &mut [Term], bound: i64) -> SumShape {
    if bound <= 0 {
        return SumShape::Always;
    }
    let (mut total, mut least, mut divisor) = (0, i64::MAX, 0);
    for term in terms.iter_mut() {
        term.weight = term.weight.min(bound);
        total += term.weight;
        least = least.min(term.weight);
        divisor = gcd(term.weight, divisor);
    }
    if total < bound {
        return SumShape::Never;
    } else if least == bound {
        return SumShape::Any;
    } else if total - least < bound {
        return SumShape::All;
    }
    terms.iter_mut().for_each(|term| term.weight /= divisor);
    let (bound, total) = ((bound - 1) / divisor + 1, total / divisor);
    if total == terms.len() as i64 && bound == total - 1 {
        SumShape::AllButOne
    } else {
        SumShape::AtLeast(bound)
    }
}

fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
