//! Divides weighted literals into sets of which at most one holds, by greedy colouring.
//!
//! Two literals exclude each other if they, or literals that they imply by a binary clause, are in one at-most-one
//! constraint or exclude each other by a binary clause. The edges of a clique are an example: between two sets of
//! unconnected vertices it has at most one edge (Hosseinian, Fontes and Butenko, 2020).

use std::cmp::Reverse;

use super::groups::Groups;
use crate::asp::sum::Term;
use crate::base::Lists;

/// The most literals that the colouring may read, for each term and in addition.
const STEPS_PER_TERM: usize = 100;
const EXTRA_STEPS: usize = 10_000_000;

/// Disjoint sets of two or more mutually exclusive `terms`, each heaviest first. The formula has `vars` variables.
pub(super) fn exclusive_sets(mut terms: Vec<Term>, groups: &Groups, vars: usize) -> Vec<Vec<Term>> {
    terms.sort_by_key(|term| Reverse(term.weight));
    let implied = |term: u32| groups.with_implied(terms[term as usize].literal);
    let excluded = |term: u32| implied(term).flat_map(|literal| groups.excluded_by(literal));
    let implying = Lists::grouped(2 * vars, || {
        (0..terms.len() as u32).flat_map(|term| implied(term).map(move |literal| (literal.index(), term)))
    });
    // For each literal, the last term that was found to exclude it.
    let mut excluders = vec![u32::MAX; 2 * vars];
    let (mut sets, mut is_taken) = (Vec::new(), vec![false; terms.len()]);
    let (mut steps, mut candidates) = (0, Vec::new());
    for first in 0..terms.len() as u32 {
        if steps > EXTRA_STEPS + STEPS_PER_TERM * terms.len() {
            break;
        } else if std::mem::replace(&mut is_taken[first as usize], true) {
            continue;
        }
        for literal in excluded(first) {
            steps += 1 + implying[literal.index()].len();
            candidates.extend(implying[literal.index()].iter().filter(|&&term| !is_taken[term as usize]));
        }
        candidates.sort_unstable_by_key(|&term| Reverse(term));
        candidates.dedup();
        let mut set = vec![terms[first as usize]];
        while let Some(next) = candidates.pop() {
            set.push(terms[next as usize]);
            is_taken[next as usize] = true;
            steps +=
                candidates.len() + excluded(next).map(|literal| excluders[literal.index()] = next).count();
            candidates.retain(|&term| implied(term).any(|literal| excluders[literal.index()] == next));
        }
        sets.extend((set.len() > 1).then_some(set));
    }
    sets
}
