//! The check that a model with head cycles is minimal, by a second instance of the engine.

use std::ops::Range;

use super::trail::{Conflict, Trail};
use super::unfounded::explain_set;
use super::{Outcome, Solver};
use crate::prepare::{HeadCycle, Literal, Node, Problem};

/// What the check has found out in the time that it was given.
pub(super) enum Verdict {
    Minimal,
    /// The trail holds the conflict.
    Unfounded(Conflict),
    /// Ask again with the same assignment, and it goes on.
    Undecided,
}

pub(super) struct Minimality<'a> {
    testers: Vec<(&'a HeadCycle, Solver<'a>)>,
    /// For each tester, the last inputs that passed. Neighbouring models often differ only elsewhere.
    passed: Vec<Option<Vec<Literal>>>,
    /// The tester that was interrupted. Those before it have passed the assignment.
    interrupted: Option<usize>,
    in_set: Vec<bool>,
}

impl<'a> Minimality<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let testers: Vec<_> =
            problem.head_cycles.iter().map(|cycle| (cycle, Solver::new(&cycle.tester))).collect();
        let nodes = if testers.is_empty() { 0 } else { problem.loops.nodes.len() };
        Self { passed: vec![None; testers.len()], testers, interrupted: None, in_set: vec![false; nodes] }
    }

    pub fn backtrack(&mut self) {
        self.interrupted = None;
    }

    /// Checks a total assignment, until the trail's effort reaches about `pause`.
    pub fn check(&mut self, problem: &Problem, trail: &mut Trail, pause: u64) -> Verdict {
        self.check_some(0..self.testers.len(), problem, trail, pause)
    }

    /// Like [`Minimality::check`], for some of the head cycles. Only their inputs need values.
    pub fn check_some(
        &mut self,
        cycles: Range<usize>,
        problem: &Problem,
        trail: &mut Trail,
        pause: u64,
    ) -> Verdict {
        let resumed = self.interrupted.take();
        for index in resumed.unwrap_or(cycles.start)..cycles.end {
            let (cycle, tester) = &mut self.testers[index];
            let before = tester.effort();
            let inputs =
                cycle.inputs.iter().map(|&(var, input)| input.signed(trail.is_true(var.literal(true))));
            if self.passed[index].as_ref().is_some_and(|passed| inputs.clone().eq(passed.iter().copied())) {
                trail.effort += cycle.inputs.len() as u64;
                continue;
            } else if resumed != Some(index) {
                tester.assume_only(inputs.clone());
            }
            let outcome = tester.search(tester.effort() + pause.saturating_sub(trail.effort));
            if outcome == Outcome::Exhausted {
                let passed = self.passed[index].get_or_insert_default();
                passed.clear();
                passed.extend(inputs);
            }
            trail.effort += tester.effort() - before;
            match outcome {
                Outcome::Exhausted => {}
                Outcome::Paused => {
                    self.interrupted = Some(index);
                    return Verdict::Undecided;
                }
                Outcome::Model => {
                    let members = cycle.members.iter().filter(|&&(_, member)| tester.trail().is_true(member));
                    let set: Vec<Node> = members.map(|&(node, _)| node).collect();
                    return Verdict::Unfounded(refute(problem, trail, &set, &mut self.in_set));
                }
            }
        }
        Verdict::Minimal
    }
}

/// States that the oldest member of an unfounded set needs a support from outside the set.
fn refute(problem: &Problem, trail: &mut Trail, set: &[Node], in_set: &mut [bool]) -> Conflict {
    let members = set.iter().map(|&node| !problem.loops.nodes[node as usize]);
    let mut clause = Vec::from_iter(members.min_by_key(|member| trail.origins[member.var()].position));
    set.iter().for_each(|&node| in_set[node as usize] = true);
    explain_set(problem, trail, set, in_set, &mut clause);
    set.iter().for_each(|&node| in_set[node as usize] = false);
    trail.fail(clause)
}
