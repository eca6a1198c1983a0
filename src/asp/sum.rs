//! Weighted sums of literals, and their normal form.

use std::cmp::Reverse;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::Lists;
use crate::sat::Literal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Term {
    pub literal: Literal,
    pub weight: i64,
}

/// The cost at one priority: `offset` plus the weights of the true terms. Weights are positive, heaviest first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CostLevel {
    pub offset: i64,
    pub terms: Vec<Term>,
}

impl CostLevel {
    pub(super) fn new(mut terms: Vec<Term>) -> Self {
        let offset = merge_terms(&mut terms);
        terms.sort_by_key(|term| Reverse(term.weight));
        Self { offset, terms }
    }

    /// The cost of a model.
    pub fn of(&self, holds: impl Fn(Literal) -> bool) -> i64 {
        self.offset
            + self.terms.iter().filter(|term| holds(term.literal)).map(|term| term.weight).sum::<i64>()
    }
}

/// Costs by priority, highest first.
#[derive(Debug)]
pub(crate) struct Costs {
    pub levels: Vec<CostLevel>,
    /// By [`Literal::index`]: the index of each level that contains the literal, and the literal's weight there.
    pub by_literal: Lists<(u32, i64)>,
    /// By [`Literal::index`]: the disjuncts of a literal that the order encoding has added.
    pub disjuncts: Arc<Lists<Literal>>,
}

impl Costs {
    pub(super) fn new(levels: Vec<CostLevel>, disjuncts: Arc<Lists<Literal>>, vars: usize) -> Self {
        let by_literal = terms_by_literal(vars, levels.iter().map(|level| &level.terms[..]));
        Self { by_literal, levels, disjuncts }
    }
}

/// Weight constraints (*sums*): the true terms of each must weigh at least its bound.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// The terms of each sum, heaviest first. No variable occurs twice in a sum.
    pub terms: Lists<Term>,
    pub bounds: Vec<i64>,
    /// By [`Literal::index`]: each sum that contains the literal, and the literal's weight there.
    pub by_literal: Lists<(u32, i64)>,
}

impl Sums {
    pub(super) fn push(&mut self, bound: i64, mut terms: Vec<Term>) {
        debug_assert!(
            (1..=terms.iter().map(|term| term.weight).sum()).contains(&bound),
            "the sum is constant"
        );
        terms.sort_by_key(|term| Reverse(term.weight));
        self.terms.push(terms);
        self.bounds.push(bound);
    }

    /// Adds the constraint that the true `terms` weigh at least `bound`. If that amounts to unit clauses, they are
    /// appended to `units` instead.
    pub(super) fn demand(&mut self, bound: i64, mut terms: Vec<Term>, units: &mut Vec<Literal>) {
        match normalise(&mut terms, bound) {
            SumShape::Always => {}
            SumShape::Never => units.push(Literal::FALSE),
            SumShape::Any if terms.len() > 1 => {
                self.push(1, terms.iter().map(|&term| Term { weight: 1, ..term }).collect())
            }
            SumShape::Any | SumShape::All => units.extend(terms.iter().map(|term| term.literal)),
            SumShape::AllButOne => self.push(terms.len() as i64 - 1, terms),
            SumShape::AtLeast(bound) => self.push(bound, terms),
        }
    }

    /// Builds `by_literal`. It must be called after the last sum has been added.
    pub(super) fn index(&mut self, vars: usize) {
        self.by_literal = terms_by_literal(vars, self.terms.iter());
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Term], i64)> {
        self.terms.iter().zip(self.bounds.iter().copied())
    }
}

/// By [`Literal::index`]: each list that contains the literal, and the literal's weight there.
fn terms_by_literal<'t>(vars: usize, lists: impl Iterator<Item = &'t [Term]> + Clone) -> Lists<(u32, i64)> {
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

/// Merges `terms` so that each variable occurs at most once, with a positive weight. Returns the constant that is split
/// off.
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
    debug_assert!(terms.iter().all(|term| term.weight > 0 && !term.literal.is_constant()));
    debug_assert!(terms.is_sorted_by(|a, b| a.literal.var() < b.literal.var()), "a variable repeats");
    constant
}

/// Rewrites the terms of `sum >= bound` to an equivalent form with small positive weights.
pub(super) fn normalise(terms: &mut Vec<Term>, bound: i64) -> SumShape {
    let constant = merge_terms(terms);
    reduce_weights(terms, bound.saturating_sub(constant))
}

/// Like [`normalise`], for terms that already have positive weights and distinct variables.
pub(crate) fn reduce_weights(terms: &mut [Term], bound: i64) -> SumShape {
    debug_assert!(terms.iter().all(|term| term.weight > 0));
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
