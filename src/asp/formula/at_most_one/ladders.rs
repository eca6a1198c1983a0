//! Rewrites the terms of a sum that exclude each other in the order encoding (Tamura and others, 2009; Bofill and others,
//! 2022).
//!
//! Such terms are the values of one integer. A plain sum believes that it could get all of them, and knows nothing of
//! the least one, so it propagates hardly anything until each integer has its value. In a *ladder* each variable says
//! that the integer reaches some value, and weighs the step up to that value. The sum then propagates bounds.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::groups::{Groups, sign_of_members};
use crate::asp::formula::statements::Formula;
use crate::asp::sum::{Term, merge_terms};
use crate::sat::Literal;

/// A term that implies more literals than this is not searched for members of groups among them.
const MOST_IMPLIED: usize = 16;
/// Only so many of a literal's groups are considered.
const MOST_GROUPS: usize = 8;
/// Expanding the disjunctions of a sum may make it this many times as long.
const MOST_EXPANSION: usize = 16;

/// A way in which a term belongs to a group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Membership {
    group: u32,
    /// Whether it is the term's literal that implies `member`, and not that literal's negation.
    sign: bool,
    member: Literal,
    is_indirect: bool,
    term: u32,
}

/// The terms of a sum, sorted into those that get ladders and the rest.
#[derive(Default)]
struct Partition {
    ladders: Vec<Ladder>,
    rest: Vec<Term>,
}

/// Literals that imply different members of one group.
struct Ladder {
    /// The literals with their weights, heaviest first.
    values: Vec<Term>,
    /// Whether the literals are those of the sum's terms, and not their negations.
    sign: bool,
    /// The group's other members, if one of them must hold when none of the literals does.
    alternatives: Option<Vec<Literal>>,
}

/// Returns whether any sum has changed.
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
            bound -= ladder.add(formula, &mut best.rest);
        }
        formula.statements.sums.push((output, bound));
        formula.statements.sum_terms.push(best.rest);
    }
    has_changed
}

/// The literals that are a disjunction of members of one group, each with those members.
fn exclusive_disjunctions(formula: &Formula, groups: &Groups) -> FxHashMap<Literal, Vec<Literal>> {
    let gates = formula.statements.gates.iter().filter(|gate| !groups.of(!gate[1]).is_empty());
    let disjunctions =
        gates.map(|gate| (!gate[0], gate[1..].iter().map(|&input| !input).collect::<Vec<_>>()));
    disjunctions.filter(|(_, inputs)| groups.around(inputs).next().is_some()).collect()
}

/// Replaces each of `terms` that is an exclusive disjunction by its inputs, if there is any. Also returns the constant
/// that the new terms lack. A grounder makes such a disjunction of all elements of an aggregate that have one tuple.
fn expand(terms: &[Term], disjunctions: &FxHashMap<Literal, Vec<Literal>>) -> Option<(Vec<Term>, i64)> {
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
    let is_wanted =
        (terms.len() + 1..=MOST_EXPANSION * terms.len()).contains(&expanded.len()) && total < 1 << 60;
    is_wanted.then(|| {
        constant += merge_terms(&mut expanded);
        (expanded, constant)
    })
}

impl Partition {
    /// Gives each of the `terms` of the sum with `output` to at most one ladder. Long ladders come first.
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

    /// The difference between the most and the least weight that propagation will think possible.
    fn range(&self) -> i64 {
        let heaviest = self.ladders.iter().map(|ladder| &ladder.values[0]);
        heaviest.chain(&self.rest).map(|term| term.weight).sum()
    }
}

/// The sorted memberships of `terms`.
fn memberships(terms: &[Term], groups: &Groups) -> Vec<Membership> {
    let mut memberships = Vec::new();
    for (&Term { literal, .. }, term) in terms.iter().zip(0..) {
        for sign in [true, false] {
            let literal = literal.signed(sign);
            let rivals = Some(groups.rivals(literal)).filter(|rivals| rivals.len() <= MOST_IMPLIED);
            for member in [literal].into_iter().chain(rivals.unwrap_or_default().iter().map(|&rival| !rival))
            {
                let entry = |&group| Membership { group, sign, member, is_indirect: member != literal, term };
                memberships.extend(groups.of(member).iter().take(MOST_GROUPS).map(entry));
            }
        }
    }
    memberships.sort_unstable();
    memberships
}

impl Ladder {
    /// The ladder for the `terms` in `class`, unless it would propagate no more than they do.
    fn new(class: &[Membership], terms: &[Term], output: Literal, groups: &Groups) -> Option<Self> {
        let &[Membership { group, sign, .. }, _, ..] = class else { return None };
        let is_exact = groups.is_exact[group as usize] && class.iter().all(|entry| !entry.is_indirect);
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

    /// Defines the ladder's variables, and appends them to `terms`. Returns the constant that their weight lacks.
    fn add(&self, formula: &mut Formula, terms: &mut Vec<Term>) -> i64 {
        let steps: Vec<&[Term]> = self.values.chunk_by(|a, b| a.weight == b.weight).collect();
        let mut reached = Literal::FALSE;
        for (index, step) in steps.iter().enumerate() {
            step.iter().for_each(|value| formula.add_clause([!reached, !value.literal]));
            reached = !formula.and(step.iter().map(|value| !value.literal).chain([!reached]));
            let weight = step[0].weight - steps.get(index + 1).map_or(0, |next| next[0].weight);
            terms.push(Term { literal: reached, weight: if self.sign { weight } else { -weight } });
        }
        if let Some(alternatives) = &self.alternatives {
            formula.gate(Some(reached), alternatives.iter().map(|&member| !member));
        }
        if self.sign { 0 } else { self.values.iter().map(|value| value.weight).sum() }
    }
}
