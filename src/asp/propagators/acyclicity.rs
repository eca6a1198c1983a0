//! Acyclicity: when an edge becomes true, a breadth-first search from its end checks whether it closes a cycle.
//!
//! Invariant: at a fixpoint, the true edges form no cycle. See Gebser, Janhunen and Rintanen (2014).

use std::sync::Arc;

use super::priority;
use crate::asp::problem::{Edge, Problem};
use crate::base::effort;
use crate::base::{Lists, strong_components};
use crate::sat::{Conflict, Priority, Propagator, Trail};

const UNREACHED: u32 = u32::MAX;

pub(crate) struct Acyclicity {
    problem: Arc<Problem>,
    edges_by_literal: Lists<u32>,
    edges_from: Lists<u32>,
    /// For each node, the edge by which the current search reached it, or `UNREACHED`.
    came_by: Vec<u32>,
    walk: Vec<u32>,
    checked: usize,
}

impl Acyclicity {
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        let nodes = problem.edges.iter().map(|edge| edge.from as usize + 1).max()?;
        let edges = || problem.edges.iter().zip(0..);
        Some(Self {
            problem: problem.clone(),
            edges_by_literal: Lists::grouped(2 * problem.var_count, || {
                edges().map(|(edge, i)| (edge.literal.index(), i))
            }),
            edges_from: Lists::grouped(nodes, || edges().map(|(edge, index)| (edge.from as usize, index))),
            came_by: vec![UNREACHED; nodes],
            walk: Vec::new(),
            checked: 0,
        })
    }

    fn check_edge(&mut self, index: u32, trail: &mut Trail) -> Result<(), Conflict> {
        let problem = &self.problem;
        let edge = problem.edges[index as usize];
        debug_assert!(trail.is_true(edge.literal) && self.walk.is_empty());
        self.came_by[edge.to as usize] = index;
        self.walk.push(edge.to);
        let mut next = 0;
        while let Some(&node) = self.walk.get(next)
            && self.came_by[edge.from as usize] == UNREACHED
        {
            next += 1;
            for &index in &self.edges_from[node as usize] {
                let step = problem.edges[index as usize];
                if trail.is_true(step.literal) && self.came_by[step.to as usize] == UNREACHED {
                    self.came_by[step.to as usize] = index;
                    self.walk.push(step.to);
                }
            }
        }
        trail.spend(effort::VISIT * self.walk.len() as u64);
        let into = |node: u32| problem.edges.get(self.came_by[node as usize] as usize);
        let cycle =
            std::iter::successors(into(edge.from), |step| into(step.from).filter(|_| step.to != edge.to));
        let outcome = match into(edge.from) {
            Some(_) => Err(trail.fail(cycle.map(|step| !step.literal))),
            None => Ok(()),
        };
        self.walk.drain(..).for_each(|node| self.came_by[node as usize] = UNREACHED);
        outcome
    }

    /// Returns a test for whether a true edge lies on a cycle of true edges.
    fn cycle_test(&self, trail: &Trail) -> impl Fn(&Edge) -> bool + use<> {
        let present = || self.problem.edges.iter().filter(|edge| trail.is_true(edge.literal));
        let graph =
            Lists::grouped(self.came_by.len(), || present().map(|edge| (edge.from as usize, edge.to)));
        let components = strong_components(&graph);
        move |edge| components[edge.from as usize] == components[edge.to as usize]
    }
}

impl Propagator for Acyclicity {
    fn priority(&self) -> Priority {
        priority::ACYCLICITY
    }

    fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        let new = &trail.literals()[std::mem::replace(&mut self.checked, trail.len())..];
        let mut edges: Vec<u32> =
            new.iter().flat_map(|literal| self.edges_by_literal.get(literal.index())).copied().collect();
        let problem = &self.problem;
        if edges.len() > problem.parameters.acyclicity_batch {
            let is_on_cycle = self.cycle_test(trail);
            edges.retain(|&edge| is_on_cycle(&problem.edges[edge as usize]));
            trail.spend(effort::VISIT * problem.edges.len() as u64);
        }
        edges.into_iter().try_for_each(|edge| self.check_edge(edge, trail))
    }

    fn undo(&mut self, _: &Trail, len: usize) {
        self.checked = self.checked.min(len);
    }

    fn audit(&self, trail: &Trail) {
        let is_on_cycle = self.cycle_test(trail);
        assert!(
            !self.problem.edges.iter().any(|edge| trail.is_true(edge.literal) && is_on_cycle(edge)),
            "the edges form a cycle"
        );
    }
}
