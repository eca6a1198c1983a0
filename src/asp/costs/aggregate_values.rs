//! Restates a cost that is the value of an aggregate, as in `#minimize { N : N = #count { X : p(X) } }`.
//!
//! A grounder gives each possible value an atom, defined by two weight constraints, and makes that atom a cost term. No
//! such term is true until the whole aggregate is assigned, so neither a bound nor a core says anything early. The
//! aggregate's own terms have the same cost in every model, and count at once.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::asp::completion::{literal_of, terms_of};
use crate::asp::sum::Term;
use crate::program::{Body, Head, Lit, Program, WeightedLit};
use crate::sat::Literal;

/// The longest chain of rules that is followed from a cost term to its weight constraints.
const MOST_RULES: usize = 6;

/// The condition that the sum of `terms` is at least `least` and less than `end`.
#[derive(Clone, Copy)]
struct Range<'p> {
    terms: &'p [WeightedLit],
    least: i64,
    end: i64,
}

/// The rules that define an atom alone, so that in each model the atom holds exactly if the body does.
pub(crate) struct SoleRules<'p> {
    program: &'p Program,
    /// For each atom, the index of its only rule, if it has one and that is a normal rule.
    rules: Vec<Option<u32>>,
}

impl<'p> SoleRules<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (mut rules, mut has_rule) = (vec![None; program.atom_count()], vec![false; program.atom_count()]);
        for (rule, index) in program.rules().zip(0..) {
            for atom in rule.head.atoms() {
                let is_first = !std::mem::replace(&mut has_rule[atom.index()], true);
                rules[atom.index()] =
                    (is_first && matches!(rule.head, Head::Disjunction([_]))).then_some(index);
            }
        }
        Self { program, rules }
    }

    /// Terms that have the same sum as `terms` in every model.
    pub fn restate(&self, terms: &[WeightedLit]) -> Vec<Term> {
        let (mut aggregates, mut restated) = (Vec::<Vec<_>>::new(), Vec::new());
        let mut places = FxHashMap::default();
        for &term in terms {
            let Some(range) = self.range(term.lit, MOST_RULES) else {
                restated.push(Term { literal: literal_of(term.lit), weight: term.weight });
                continue;
            };
            let place = *places.entry(range.terms).or_insert(aggregates.len());
            aggregates.resize_with(aggregates.len().max(place + 1), Vec::new);
            aggregates[place].push((range, term));
        }
        for values in aggregates {
            let given = || terms_of(&values.iter().map(|&(_, term)| term).collect::<Vec<_>>());
            restated.extend(linear_terms(&values).unwrap_or_else(given));
        }
        restated
    }

    /// The range of one sum that `lit` is equivalent to, if at most `depth` rules in a row show that.
    fn range(&self, lit: Lit, depth: usize) -> Option<Range<'p>> {
        let (rule, depth) = (self.rules[lit.atom().index()]?, depth.checked_sub(1)?);
        let range = match self.program.rule(rule as usize).body {
            Body::Sum { bound, terms } => Range { terms, least: bound, end: i64::MAX },
            Body::All(&[only]) => self.range(only, depth)?,
            Body::All(&[first, second]) => {
                let (first, second) = (self.range(first, depth)?, self.range(second, depth)?);
                let (least, end) = (first.least.max(second.least), first.end.min(second.end));
                (first.terms == second.terms).then_some(Range { least, end, ..first })?
            }
            Body::All(_) => return None,
        };
        match (range.least, range.end) {
            _ if lit.is_positive() => Some(range),
            (least, i64::MAX) => Some(Range { least: i64::MIN, end: least, ..range }),
            (i64::MIN, end) => Some(Range { least: end, end: i64::MAX, ..range }),
            _ => None,
        }
    }
}

/// The terms of the aggregate whose `values` are cost terms, scaled to have the same cost. `None` unless the cost is a
/// linear function of the aggregate's sum.
fn linear_terms(values: &[(Range, WeightedLit)]) -> Option<Vec<Term>> {
    let terms = values[0].0.terms;
    let mut sums = BTreeSet::from([0]);
    for term in terms {
        sums.extend(sums.iter().map(|sum| sum + term.weight).collect::<Vec<_>>());
        // A linear cost needs a term for each sum but one.
        if sums.len() > values.len() + 1 {
            return None;
        }
    }
    let mut changes = BTreeMap::<i64, i64>::new();
    for (range, term) in values.iter().filter(|(range, _)| range.least < range.end) {
        *changes.entry(range.least).or_default() += term.weight;
        *changes.entry(range.end).or_default() -= term.weight;
    }
    let (mut changes, mut cost) = (changes.into_iter().peekable(), 0);
    let cost_at = |sum: i64| {
        while let Some((_, change)) = changes.next_if(|&(at, _)| at <= sum) {
            cost += change;
        }
        (sum, cost)
    };
    let costs: BTreeMap<i64, i64> = sums.into_iter().map(cost_at).collect();
    let (constant, (&sum, &cost)) = (costs[&0], costs.iter().find(|&(&sum, _)| sum != 0)?);
    let factor = (cost - constant) / sum;
    costs.iter().all(|(&sum, &cost)| sum.checked_mul(factor) == Some(cost - constant)).then(|| {
        let scaled = terms_of(terms).into_iter().map(|term| Term { weight: factor * term.weight, ..term });
        scaled.chain([Term { literal: Literal::TRUE, weight: constant }]).collect()
    })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::{costs, random_aggregate_costs, seeds, stable_models};

    #[test]
    fn restated_costs_are_the_same_in_every_model() {
        let mut restated = 0;
        for seed in seeds(300) {
            let program = random_aggregate_costs(&mut Rng::with_seed(seed));
            let (_, given) = program.costs().next().unwrap();
            let terms = SoleRules::new(&program).restate(given);
            restated += usize::from(terms.iter().any(|term| term.literal == Literal::TRUE));
            for model in stable_models(&program) {
                let holds = |literal: Literal| {
                    literal.var().index().checked_sub(1).is_none_or(|atom| model[atom])
                        == literal.is_positive()
                };
                let cost: i64 = terms.iter().filter(|term| holds(term.literal)).map(|term| term.weight).sum();
                assert_eq!(cost, costs(&program, &model)[0], "seed {seed}");
            }
        }
        assert!((100..280).contains(&restated), "{restated}");
    }
}
