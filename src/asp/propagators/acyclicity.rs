//! Acyclicity: when an edge becomes true, searches along the true edges from both its ends. If the forward search from
//! its target reaches its source, the edge closes a cycle. Otherwise each open edge from the forward search's nodes to
//! the backward search's would close a cycle, and becomes false.
//!
//! Invariant: at a fixpoint, the true edges form no cycle. See Gebser, Janhunen and Rintanen (2014).

use std::cell::RefCell;
use std::sync::Arc;

use super::priority;
use crate::asp::links::Edge;
use crate::asp::problem::Problem;
use crate::base::{Lists, effort, strong_components};
use crate::sat::{Conflict, Literal, Priority, Propagator, Reason, Trail};

/// A breadth-first search over the true edges, in one direction.
struct Walk {
    /// For each node, the edges by which the search can leave it, each with the node that it leads to.
    steps: Lists<(Literal, u32, u32)>,
    /// For each node that has been reached, the node before it and the literal of the edge between them.
    came_from: Vec<Option<(u32, Literal)>>,
    reached: Vec<u32>,
    /// The effort that has not been added to that of the solver yet.
    effort: u64,
}

impl Walk {
    fn new(edges: &[Edge], nodes: usize, ends: impl Fn(&Edge) -> (u32, u32)) -> Self {
        let step = |(edge, index): (&Edge, u32)| (ends(edge).0 as usize, (edge.literal, ends(edge).1, index));
        let steps = Lists::grouped(nodes, || edges.iter().zip(0..).map(step));
        Self { steps, came_from: vec![None; nodes], reached: Vec::new(), effort: 0 }
    }

    fn has_reached(&self, node: u32) -> bool {
        self.came_from[node as usize].is_some()
    }

    /// Searches from `start` until it reaches `goal`, over the edges whose literals `is_present` accepts. Returns
    /// whether `goal` was reached.
    fn run(&mut self, start: u32, goal: u32, is_present: impl Fn(Literal) -> bool) -> bool {
        self.reached.drain(..).for_each(|node| self.came_from[node as usize] = None);
        self.came_from[start as usize] = Some((start, Literal::TRUE));
        self.reached.push(start);
        let mut next = 0;
        while let Some(&node) = self.reached.get(next).filter(|_| !self.has_reached(goal)) {
            next += 1;
            self.effort += effort::VISIT + effort::SCAN * self.steps[node as usize].len() as u64;
            for &(literal, to, _) in &self.steps[node as usize] {
                if is_present(literal) && !self.has_reached(to) {
                    self.came_from[to as usize] = Some((node, literal));
                    self.reached.push(to);
                }
            }
        }
        self.has_reached(goal)
    }

    /// The negated literals of the edges by which the search came to `node`.
    fn denials(&self, node: u32) -> impl Iterator<Item = Literal> {
        let step = |node: u32| self.came_from[node as usize].filter(|&(before, _)| before != node);
        std::iter::successors(step(node), move |&(before, _)| step(before)).map(|(_, literal)| !literal)
    }
}

pub(crate) struct Acyclicity {
    problem: Arc<Problem>,
    edges_by_literal: Lists<u32>,
    /// The search along the direction of the edges. It is in a `RefCell` because `explain` runs it through `&self`.
    forward: RefCell<Walk>,
    backward: Walk,
    checked: usize,
}

impl Acyclicity {
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        let edges = &problem.edges;
        let nodes = edges.iter().map(|edge| edge.from.max(edge.to) as usize + 1).max()?;
        let by_literal = || edges.iter().zip(0..).map(|(edge, index)| (edge.literal.index(), index));
        Some(Self {
            problem: problem.clone(),
            edges_by_literal: Lists::grouped(2 * problem.var_count, by_literal),
            forward: RefCell::new(Walk::new(edges, nodes, |edge| (edge.from, edge.to))),
            backward: Walk::new(edges, nodes, |edge| (edge.to, edge.from)),
            checked: 0,
        })
    }

    fn check_edge(&mut self, index: u32, trail: &mut Trail) -> Result<(), Conflict> {
        let (edge, forward, backward) =
            (self.problem.edges[index as usize], self.forward.get_mut(), &mut self.backward);
        debug_assert!(trail.is_true(edge.literal));
        let closes_cycle = forward.run(edge.to, edge.from, |literal| trail.is_true(literal));
        trail.spend(std::mem::take(&mut forward.effort));
        if closes_cycle {
            return Err(trail.fail(forward.denials(edge.from).chain([!edge.literal])));
        } else if !self.problem.parameters.acyclicity_propagates {
            return Ok(());
        }
        backward.run(edge.from, edge.to, |literal| trail.is_true(literal));
        // The effort is doubled to account for the loop below, which reads the edges of the smaller search again.
        trail.spend(2 * std::mem::take(&mut backward.effort));
        let (smaller, larger) = match forward.reached.len() < backward.reached.len() {
            true => (&*forward, &*backward),
            false => (&*backward, &*forward),
        };
        for &(literal, other, closing) in
            smaller.reached.iter().flat_map(|&node| &smaller.steps[node as usize])
        {
            if larger.has_reached(other) && trail.is_open(literal.var()) {
                trail.assign(!literal, Reason::Lazy(priority::ACYCLICITY, closing));
            }
        }
        Ok(())
    }

    /// Returns a test for whether a true edge lies on a cycle of true edges.
    fn cycle_test(&self, trail: &Trail) -> impl Fn(&Edge) -> bool + use<> {
        let present = || self.problem.edges.iter().filter(|edge| trail.is_true(edge.literal));
        let graph = Lists::grouped(self.backward.came_from.len(), || {
            present().map(|edge| (edge.from as usize, edge.to))
        });
        let components = strong_components(&graph);
        move |edge| components[edge.from as usize] == components[edge.to as usize]
    }
}

impl Propagator for Acyclicity {
    fn priority(&self) -> Priority {
        priority::ACYCLICITY
    }

    fn for_each_literal(&self, visit: &mut dyn FnMut(Literal)) {
        self.problem.edges.iter().for_each(|edge| visit(edge.literal));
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

    fn explain(&self, literal: Literal, index: u32, trail: &Trail, causes: &mut Vec<Literal>) {
        let (edge, mut walk) = (self.problem.edges[index as usize], self.forward.borrow_mut());
        let is_earlier = |other: Literal| {
            trail.is_true(other) && trail.position(other.var()) < trail.position(literal.var())
        };
        let closes_cycle = walk.run(edge.to, edge.from, is_earlier);
        debug_assert!(closes_cycle, "an edge was made false without cause");
        causes.extend(walk.denials(edge.from));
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
