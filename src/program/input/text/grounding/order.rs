//! The order in which gringo executes the grounding steps.
//!
//! A step depends on the steps that provide (can derive) the nodes in its body: atoms, or intermediate results. Each
//! strongly connected component of that graph is split into the components of its positive dependencies. Where the
//! graph leaves a choice, the order is that of a depth-first search from the step that was read last.

use super::step::{Sign, Steps};
use crate::base::Lists;

/// The strongly connected components of the grounding steps, each after those that it depends on positively.
pub(super) fn components(steps: &Steps, providers: &Lists<u32>) -> Lists<u32> {
    let cycles = Search::new(steps, providers, true).run(steps.as_read().rev());
    if cycles.len() == steps.actions.len() {
        return cycles;
    }
    Search::new(steps, providers, false).run(cycles.iter().flat_map(|cycle| cycle.iter().rev().copied()))
}

const UNSEEN: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

/// Tarjan's algorithm. Its vertices are the grounding steps, followed by the nodes (atoms and intermediate results)
/// that link them, since direct arcs from step to step could be quadratically many.
struct Search<'a> {
    steps: &'a Steps,
    providers: &'a Lists<u32>,
    follows_negation: bool,
    vertices: Vec<Vertex>,
    pending: Vec<u32>,
    /// The depth-first stack: a vertex, and its index in `pending` if this call put it there.
    calls: Vec<(u32, Option<u32>)>,
}

#[derive(Clone, Copy)]
struct Vertex {
    /// The lowest index in `pending` that the vertex is known to reach.
    lowest: u32,
    followed_arcs: u32,
}

impl<'a> Search<'a> {
    fn new(steps: &'a Steps, providers: &'a Lists<u32>, follows_negation: bool) -> Self {
        let vertices =
            vec![Vertex { lowest: UNSEEN, followed_arcs: 0 }; steps.actions.len() + providers.len()];
        Self { steps, providers, follows_negation, vertices, pending: Vec::new(), calls: Vec::new() }
    }

    /// Returns the components that `roots` reach. Each lists its steps in reverse order of discovery.
    fn run(mut self, roots: impl Iterator<Item = u32>) -> Lists<u32> {
        let (step_count, mut components) = (self.steps.actions.len() as u32, Lists::default());
        for root in roots {
            if self.vertices[root as usize].lowest == UNSEEN {
                self.enter(root);
            }
            while let Some(&(vertex, place)) = self.calls.last() {
                if let Some(next) = self.next_arc(vertex) {
                    match self.vertices[next as usize].lowest {
                        FINISHED => {}
                        UNSEEN => self.enter(next),
                        // `next` is a node (not a step) that is being visited. Continue with the remaining steps that
                        // derive it, as if the current step had direct arcs to them.
                        _ if next >= step_count => self.calls.push((next, None)),
                        lowest => self.reach(vertex, lowest),
                    }
                    continue;
                }
                self.calls.pop();
                let lowest = self.vertices[vertex as usize].lowest;
                if place == Some(lowest) {
                    let members = &self.pending[lowest as usize..];
                    members.iter().for_each(|&member| self.vertices[member as usize].lowest = FINISHED);
                    if members.iter().any(|&member| member < step_count) {
                        components.push(members.iter().rev().copied().filter(|&member| member < step_count));
                    }
                    self.pending.truncate(lowest as usize);
                } else if let Some(&(caller, _)) = self.calls.last() {
                    self.reach(caller, lowest);
                }
            }
            debug_assert!(self.pending.is_empty(), "a vertex below root {root} has no component");
        }
        debug_assert_eq!(components.items().len(), self.steps.actions.len(), "each step is in one component");
        components
    }

    fn enter(&mut self, vertex: u32) {
        let place = self.pending.len() as u32;
        self.vertices[vertex as usize].lowest = place;
        self.pending.push(vertex);
        self.calls.push((vertex, Some(place)));
    }

    fn reach(&mut self, vertex: u32, place: u32) {
        let lowest = &mut self.vertices[vertex as usize].lowest;
        *lowest = place.min(*lowest);
    }

    fn next_arc(&mut self, vertex: u32) -> Option<u32> {
        let step_count = self.steps.actions.len();
        let followed = &mut self.vertices[vertex as usize].followed_arcs;
        if let Some(node) = (vertex as usize).checked_sub(step_count) {
            return self.providers[node].get(*followed as usize).copied().inspect(|_| *followed += 1);
        }
        let rest = self.steps.bodies[vertex as usize][*followed as usize..].iter();
        rest.inspect(|_| *followed += 1)
            .find(|occurrence| self.follows_negation || occurrence.sign == Sign::Positive)
            .map(|occurrence| step_count as u32 + occurrence.node)
    }
}
