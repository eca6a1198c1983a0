//! The unsatisfiable cores that a constraint states directly: an at-most-one or weight constraint that forces several
//! cost literals.
//!
//! Search would find such a core one unit of cost at a time, which is quadratic at best, and on a plain cardinality
//! constraint as hard as the pigeonhole principle.

use super::objective::Objective;
use crate::asp::problem::Problem;
use crate::asp::sum::Term;
use crate::sat::{Literal, LiteralMap};

/// The limit on a priority's heaviest weight times its number of terms. A core with several true members may add that
/// much weight to the objective, whose total must stay far from overflow.
const MOST_ADDED_WEIGHT: i64 = 1 << 58;

/// Adds a core for each constraint of `problem` that forces several cost literals to be true. The objective must have
/// no cores yet. The cores of one priority are disjoint.
pub(crate) fn add_stated_cores(objective: &mut Objective, problem: &Problem) {
    debug_assert_eq!(objective.core_count(), 0);
    for (level, given) in problem.costs.iter().enumerate() {
        let heaviest = given.terms.first().map_or(0, |term| term.weight);
        if heaviest.saturating_mul(given.terms.len() as i64) > MOST_ADDED_WEIGHT {
            continue;
        }
        let mut is_term = LiteralMap::new(problem.var_count, false);
        given.terms.iter().for_each(|term| is_term[term.literal] = true);
        let mut add = |terms: &[Term], bound: i64| {
            let (members, least) = forced_terms(terms, bound, &is_term);
            if least > 1 && objective.add_core(level, &members, least) {
                members.into_iter().for_each(|member| is_term[member] = false);
            }
        };
        for group in problem.cnf.groups.iter() {
            let terms: Vec<Term> = group.iter().map(|&rival| Term { literal: !rival, weight: 1 }).collect();
            add(&terms, terms.len() as i64 - 1);
        }
        problem.sums.iter().for_each(|(terms, bound)| add(terms, bound));
    }
}

/// The cost literals among `terms`, which come heaviest first, and how many of those must be true to reach `bound`.
fn forced_terms(terms: &[Term], bound: i64, is_term: &LiteralMap<bool>) -> (Vec<Literal>, usize) {
    debug_assert!(terms.is_sorted_by(|a, b| a.weight >= b.weight));
    let free = terms.iter().filter(|term| !is_term[term.literal]);
    let mut lacking = bound - free.map(|term| term.weight).sum::<i64>();
    let (mut members, mut least) = (Vec::new(), 0);
    for term in terms.iter().filter(|term| is_term[term.literal]) {
        members.push(term.literal);
        least += usize::from(lacking > 0);
        lacking -= term.weight;
    }
    (members, least)
}
