//! Applies the order encoding to the mutually exclusive terms of a weight constraint (Tamura and others, 2009; Bofill
//! and others, 2022).
//!
//! Such terms are the values of one integer. Ordinary propagation of the sum assumes that all those terms could be true
//! at once, or that none need be, so it derives hardly anything until each integer has its value. In a *ladder* each
//! variable says that the integer reaches some value, and its weight is the difference between that value and the next
//! lower one. The sum then propagates bounds.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::exclusive_terms::exclusive_sets;
use super::groups::{Groups, sign_of_members};
use crate::asp::formula::statements::Formula;
use crate::asp::sum::{Term, merge_terms};
use crate::base::Lists;
use crate::sat::Literal;

/// Replacing the terms that are disjunctions by their disjuncts may make a sum at most this many times as long.
const MOST_EXPANSION: usize = 16;
/// A ladder is tied to the other members of its group only if the group is at most this many times as large.
const MEMBERS_PER_VALUE: usize = 4;

/// Records that the literal of a sum's `term`, or its negation, equals or implies `member` of the at-most-one `group`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Membership {
    group: u32,
    /// True if the term's literal implies `member`, and false if the literal's negation does.
    sign: bool,
    member: Literal,
    is_indirect: bool,
    term: u32,
}

/// The terms of a sum, divided into sets of mutually exclusive terms that will be order-encoded, and the rest.
#[derive(Default)]
struct Partition {
    ladders: Vec<Ladder>,
    rest: Vec<Term>,
}

/// Weighted literals to be order-encoded. They imply different members of one group, so at most one of them is true.
struct Ladder {
    /// The literals with their weights, heaviest first.
    values: Vec<Term>,
    /// True if `values` has the literals of the sum's terms, and false if it has their negations.
    sign: bool,
    /// The group's members that are not in `values`. `Some` only if `values` are members and exactly one member holds.
    alternatives: Option<Vec<Literal>>,
}

/// Order-encodes the mutually exclusive terms of each sum of `formula`. Returns whether any sum has changed.
pub(super) fn rewrite_sums(formula: &mut Formula, groups: &Groups) -> bool {
    let sums = std::mem::take(&mut formula.statements.sums);
    let old_terms = std::mem::take(&mut formula.statements.sum_terms);
    let disjunctions =
        if sums.is_empty() { FxHashMap::default() } else { exclusive_disjunctions(formula, groups) };
    let mut has_changed = false;
    for (&(output, mut bound), old) in sums.iter().zip(old_terms.iter()) {
        let mut best = Partition { ladders: Vec::new(), rest: old.to_vec() };
        if sign_of_members(output, bound, old).is_none() {
            best = Partition::new(old, output, groups);
            if let Some((expanded, constant)) = expand(old, &disjunctions) {
                let other = Partition::new(&expanded, output, groups);
                if other.range() < best.range() {
                    (best, bound, has_changed) = (other, bound - constant, true);
                }
            }
        }
        has_changed |= !best.ladders.is_empty();
        for ladder in &best.ladders {
            bound -= ladder.add(formula, &mut best.rest, &mut Lists::default());
        }
        formula.statements.sums.push((output, bound));
        formula.statements.sum_terms.push(best.rest);
    }
    has_changed
}

/// Order-encodes the mutually exclusive `terms` of a cost, and appends the definitions of the new terms to `steps`.
/// Returns the constant to add to the new cost to get the old. The variables below `named` stand for atoms.
pub(super) fn rewrite_costs(
    formula: &mut Formula,
    terms: &mut Vec<Term>,
    groups: &Groups,
    named: usize,
    steps: &mut Lists<Literal>,
) -> i64 {
    let mut disjunctions = exclusive_disjunctions(formula, groups);
    disjunctions.retain(|_, inputs| inputs.iter().all(|input| input.var().index() < named));
    let (mut best, mut constant) = (Partition::of_costs(terms, groups, formula.var_count()), 0);
    if let Some((expanded, shift)) = expand(terms, &disjunctions) {
        let other = Partition::of_costs(&expanded, groups, formula.var_count());
        if other.range() < best.range() {
            (best, constant) = (other, shift);
        }
    }
    *terms = best.rest;
    constant + best.ladders.iter().map(|ladder| ladder.add(formula, terms, steps)).sum::<i64>()
}

/// Maps each literal that is defined as a disjunction of members of one group to those members.
fn exclusive_disjunctions(formula: &Formula, groups: &Groups) -> FxHashMap<Literal, Vec<Literal>> {
    let gates = formula.statements.gates.iter().filter(|gate| !groups.of(!gate[1]).is_empty());
    let disjunctions =
        gates.map(|gate| (!gate[0], gate[1..].iter().map(|&input| !input).collect::<Vec<_>>()));
    disjunctions.filter(|(_, inputs)| groups.around(inputs).next().is_some()).collect()
}

/// Replaces each term that is a disjunction of mutually exclusive literals by those literals. A grounder makes such a
/// disjunction from the aggregate elements that share a tuple. Returns the new terms, and the constant to add to their
/// sum to get the old sum. `None` if there is nothing to replace, or the result is too long or too heavy.
fn expand(terms: &[Term], disjunctions: &FxHashMap<Literal, Vec<Literal>>) -> Option<(Vec<Term>, i64)> {
    let inputs = |literal: Literal| disjunctions.get(&literal).or_else(|| disjunctions.get(&!literal));
    let len: usize = terms.iter().map(|term| inputs(term.literal).map_or(1, Vec::len)).sum();
    if !(terms.len() + 1..=MOST_EXPANSION * terms.len()).contains(&len) {
        return None;
    }
    let (mut expanded, mut constant) = (Vec::new(), 0);
    for &Term { literal, weight } in terms {
        match (disjunctions.get(&literal), disjunctions.get(&!literal)) {
            (Some(inputs), _) => expanded.extend(inputs.iter().map(|&literal| Term { literal, weight })),
            (_, Some(inputs)) => {
                constant += weight;
                expanded.extend(inputs.iter().map(|&literal| Term { literal, weight: -weight }));
            }
            _ => expanded.push(Term { literal, weight }),
        }
    }
    let total = expanded.iter().try_fold(0i64, |total, term| total.checked_add(term.weight.abs()))?;
    (total < 1 << 60).then(|| {
        constant += merge_terms(&mut expanded);
        (expanded, constant)
    })
}

impl Partition {
    /// Divides the `terms` of a sum into disjoint sets of mutually exclusive terms (ladders), greedily and largest
    /// first. `output` is the literal that says that the sum reaches its bound.
    fn new(terms: &[Term], output: Literal, groups: &Groups) -> Self {
        let memberships = memberships(terms, groups);
        let mut classes: Vec<_> =
            memberships.chunk_by(|a, b| (a.group, a.sign) == (b.group, b.sign)).collect();
        classes.sort_by_key(|class| Reverse(class.len()));
        let (mut partition, mut is_taken) = (Self::default(), vec![false; terms.len()]);
        for class in classes.into_iter().take_while(|class| class.len() > 1) {
            let mut class: Vec<_> =
                class.iter().filter(|entry| !is_taken[entry.term as usize]).copied().collect();
            class.dedup_by_key(|entry| entry.member);
            class.retain(|entry| !std::mem::replace(&mut is_taken[entry.term as usize], true));
            match Ladder::new(&class, terms, output, groups) {
                Some(ladder) => partition.ladders.push(ladder),
                None => class.iter().for_each(|entry| is_taken[entry.term as usize] = false),
            }
        }
        partition
            .rest
            .extend(terms.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken).map(|(&term, _)| term));
        partition
    }

    /// Like [`Self::new`], for a cost. A term that is false saves its weight, and the fewer of those savings can be had
    /// at once, the higher is the lower bound. So they are sought more widely than within one group.
    fn of_costs(terms: &[Term], groups: &Groups, vars: usize) -> Self {
        let savings = terms.iter().map(|&term| Term { literal: !term.literal, ..term });
        let sets = exclusive_sets(savings.collect(), groups, vars);
        let taken: FxHashSet<Literal> = sets.iter().flatten().map(|saving| !saving.literal).collect();
        let rest: Vec<Term> = terms.iter().copied().filter(|term| !taken.contains(&term.literal)).collect();
        let mut partition = Self::new(&rest, Literal::FALSE, groups);
        partition.ladders.extend(sets.into_iter().map(|values| Ladder {
            values,
            sign: false,
            alternatives: None,
        }));
        partition
    }

    /// The total weight of the sum's terms after the order encoding. The smaller it is, the sooner the sum propagates.
    fn range(&self) -> i64 {
        let heaviest = self.ladders.iter().map(|ladder| &ladder.values[0]);
        heaviest.chain(&self.rest).map(|term| term.weight).sum()
    }
}

/// The ways in which each of `terms`, or its negation, equals or implies a member of a group, sorted by group.
fn memberships(terms: &[Term], groups: &Groups) -> Vec<Membership> {
    let mut memberships = Vec::new();
    for (&Term { literal, .. }, term) in terms.iter().zip(0..) {
        for sign in [true, false] {
            let literal = literal.signed(sign);
            for member in groups.with_implied(literal) {
                let entry = |&group| Membership { group, sign, member, is_indirect: member != literal, term };
                memberships.extend(groups.of(member).iter().map(entry));
            }
        }
    }
    memberships.sort_unstable();
    memberships
}

impl Ladder {
    /// The order encoding of the mutually exclusive `terms` that `class` lists. `None` if it would propagate no more
    /// than those terms do.
    fn new(class: &[Membership], terms: &[Term], output: Literal, groups: &Groups) -> Option<Self> {
        let &[Membership { group, sign, .. }, _, ..] = class else { return None };
        let is_exact = groups.is_exact[group as usize]
            && groups.members[group as usize].len() <= MEMBERS_PER_VALUE * class.len()
            && class.iter().all(|entry| !entry.is_indirect);
        let has_only_upper_bound = output == Literal::FALSE.signed(sign);
        if has_only_upper_bound && !is_exact {
            return None;
        }
        let value = |entry: &Membership| {
            let Term { literal, weight } = terms[entry.term as usize];
            Term { literal: literal.signed(sign), weight }
        };
        let mut values: Vec<Term> = class.iter().map(value).collect();
        values.sort_by_key(|value| Reverse(value.weight));
        let is_other = |member: &Literal| class.binary_search_by_key(member, |entry| entry.member).is_err();
        let alternatives =
            is_exact.then(|| groups.members[group as usize].iter().copied().filter(is_other).collect());
        Some(Self { values, sign, alternatives })
    }

    /// Defines the variables of the order encoding, and appends them to `terms`, and with their disjuncts to
    /// `definitions`. Returns the constant to add to the sum of the new terms to get the sum of the terms that they
    /// replace.
    fn add(&self, formula: &mut Formula, terms: &mut Vec<Term>, definitions: &mut Lists<Literal>) -> i64 {
        let steps: Vec<&[Term]> = self.values.chunk_by(|a, b| a.weight == b.weight).collect();
        let mut reached = Literal::FALSE;
        for (index, step) in steps.iter().enumerate() {
            step.iter().for_each(|value| formula.add_clause([!reached, !value.literal]));
            let disjuncts = step.iter().map(|value| value.literal).chain([reached]);
            reached = !formula.and(disjuncts.clone().map(|disjunct| !disjunct));
            definitions.push([reached].into_iter().chain(disjuncts));
            let weight = step[0].weight - steps.get(index + 1).map_or(0, |next| next[0].weight);
            terms.push(Term { literal: reached, weight: if self.sign { weight } else { -weight } });
        }
        if let Some(alternatives) = &self.alternatives {
            formula.gate(Some(reached), alternatives.iter().map(|&member| !member));
        }
        if self.sign { 0 } else { self.values.iter().map(|value| value.weight).sum() }
    }
}
