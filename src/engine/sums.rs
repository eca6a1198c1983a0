//! Weight constraints, by slack: how much more weight a sum can lose before it misses its bound.

use super::trail::{Conflict, Reason, Trail};
use crate::prepare::{Literal, Problem};

#[derive(Clone, Copy)]
struct Slack {
    left: i64,
    /// While this much is left, nothing is forced.
    heaviest: i64,
}

pub(super) struct Sums {
    slacks: Vec<Slack>,
    /// How much of the trail has been taken off the slacks.
    counted: usize,
}

impl Sums {
    pub fn new(problem: &Problem) -> Self {
        let slacks = problem.sums.iter().zip(&problem.sum_bounds).map(|(terms, bound)| Slack {
            left: terms.iter().map(|term| term.weight).sum::<i64>() - bound,
            heaviest: terms[0].weight,
        });
        Self { slacks: slacks.collect(), counted: 0 }
    }

    /// Assigns what the sums force before any literal is false.
    pub fn propagate_initially(&self, problem: &Problem, trail: &mut Trail) {
        (0..self.slacks.len()).for_each(|sum| self.force(problem, trail, sum as u32));
    }

    /// Counts the new literals of the trail, and stops at the first that forces anything.
    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        let end = if self.slacks.is_empty() { 0 } else { trail.literals().len() };
        while self.counted < end && trail.literals().len() == end {
            let losses = &problem.sums_by_literal[(!trail.literals()[self.counted]).index()];
            self.counted += 1;
            trail.effort += 4 + 5 * losses.len() as u64;
            let mut failed = None;
            // Finish the list even after a conflict: undoing the literal restores every one of these.
            for &(sum, weight) in losses {
                let slack = &mut self.slacks[sum as usize];
                slack.left -= weight;
                if slack.left < 0 {
                    failed = Some(sum);
                } else if slack.left < slack.heaviest && failed.is_none() {
                    self.force(problem, trail, sum);
                }
            }
            if let Some(sum) = failed {
                let mut conflict = std::mem::take(&mut trail.conflict);
                conflict.clear();
                explain(problem, trail, sum, None, &mut conflict);
                trail.conflict = conflict;
                return Err(Conflict);
            }
        }
        Ok(())
    }

    fn force(&self, problem: &Problem, trail: &mut Trail, sum: u32) {
        let left = self.slacks[sum as usize].left;
        for term in problem.sums[sum as usize].iter().take_while(|term| term.weight > left) {
            trail.effort += 2;
            if trail.is_open(term.literal.var()) {
                trail.assign(term.literal, Reason::Sum(sum));
            }
        }
    }

    /// Call before the trail is cut back to `len`.
    pub fn backtrack(&mut self, problem: &Problem, trail: &Trail, len: usize) {
        for &literal in trail.literals().get(len..self.counted).unwrap_or_default() {
            for &(sum, weight) in &problem.sums_by_literal[(!literal).index()] {
                self.slacks[sum as usize].left += weight;
            }
        }
        self.counted = self.counted.min(len);
    }
}

/// Lists false terms, heaviest first, whose loss is enough to force `implied`, or else to miss the bound.
pub(super) fn explain(
    problem: &Problem,
    trail: &Trail,
    sum: u32,
    implied: Option<Literal>,
    out: &mut Vec<Literal>,
) {
    let terms = &problem.sums[sum as usize];
    let before = implied.map_or(u32::MAX, |literal| trail.origins[literal.var()].position);
    let others = terms.iter().filter(|term| Some(term.literal) != implied).map(|term| term.weight);
    let mut slack = others.sum::<i64>() - problem.sum_bounds[sum as usize];
    for term in terms {
        if slack < 0 {
            break;
        }
        if trail.is_false(term.literal) && trail.origins[term.literal.var()].position < before {
            slack -= term.weight;
            out.push(term.literal);
        }
    }
    debug_assert!(slack < 0);
}
