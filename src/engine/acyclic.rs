//! Acyclicity: each arc that becomes present is checked for closing a cycle.

use super::trail::{Conflict, Trail};
use crate::prepare::Problem;
use crate::program::{Lists, strong_components};

const UNREACHED: u32 = u32::MAX;

pub(super) struct Acyclic {
    arcs_by_literal: Lists<u32>,
    arcs_from: Lists<u32>,
    /// The arc by which the current walk came to each node.
    came_by: Vec<u32>,
    walk: Vec<u32>,
    checked: usize,
}

impl Acyclic {
    pub fn new(problem: &Problem) -> Option<Self> {
        let nodes = problem.arcs.iter().map(|arc| arc.from as usize + 1).max()?;
        let arcs = || problem.arcs.iter().zip(0..);
        Some(Self {
            arcs_by_literal: Lists::grouped(2 * problem.var_count, || {
                arcs().map(|(arc, i)| (arc.literal.index(), i))
            }),
            arcs_from: Lists::grouped(nodes, || arcs().map(|(arc, index)| (arc.from as usize, index))),
            came_by: vec![UNREACHED; nodes],
            walk: Vec::new(),
            checked: 0,
        })
    }

    pub fn backtrack(&mut self, trail_len: usize) {
        self.checked = self.checked.min(trail_len);
    }

    pub fn propagate(&mut self, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        let new = &trail.literals()[std::mem::replace(&mut self.checked, trail.literals().len())..];
        let mut arcs: Vec<u32> =
            new.iter().flat_map(|literal| &self.arcs_by_literal[literal.index()]).copied().collect();
        // A walk for each of many arcs would be quadratic, so find the ones on cycles in one pass.
        if arcs.len() > 16 {
            let present = || problem.arcs.iter().filter(|arc| trail.is_true(arc.literal));
            let graph =
                Lists::grouped(self.came_by.len(), || present().map(|arc| (arc.from as usize, arc.to)));
            let components = strong_components(&graph);
            arcs.retain(|&arc| {
                let arc = problem.arcs[arc as usize];
                components[arc.from as usize] == components[arc.to as usize]
            });
            trail.effort += 20 * problem.arcs.len() as u64;
        }
        arcs.into_iter().try_for_each(|arc| self.check(arc, problem, trail))
    }

    fn check(&mut self, index: u32, problem: &Problem, trail: &mut Trail) -> Result<(), Conflict> {
        let arc = problem.arcs[index as usize];
        self.came_by[arc.to as usize] = index;
        self.walk.push(arc.to);
        let mut next = 0;
        while let Some(&node) = self.walk.get(next)
            && self.came_by[arc.from as usize] == UNREACHED
        {
            next += 1;
            for &index in &self.arcs_from[node as usize] {
                let step = problem.arcs[index as usize];
                if trail.is_true(step.literal) && self.came_by[step.to as usize] == UNREACHED {
                    self.came_by[step.to as usize] = index;
                    self.walk.push(step.to);
                }
            }
        }
        trail.effort += 20 * self.walk.len() as u64;
        let into = |node: u32| problem.arcs.get(self.came_by[node as usize] as usize);
        let cycle =
            std::iter::successors(into(arc.from), |step| into(step.from).filter(|_| step.to != arc.to));
        let outcome = match into(arc.from) {
            Some(_) => Err(trail.fail(cycle.map(|step| !step.literal))),
            None => Ok(()),
        };
        self.walk.drain(..).for_each(|node| self.came_by[node as usize] = UNREACHED);
        outcome
    }
}
