//! Finds the *links* of the positive loops: supports with one inner node, whose head must be true and has no other
//! support once the link holds. In a model the true links form no cycle, which `propagators::subtours` propagates.

use serde::{Deserialize, Serialize};

use super::formula::{Formula, Groups};
use super::loops::{Loops, SupportKind};
use crate::base::{Lists, strong_components};
use crate::sat::Literal;

/// A directed edge that is present if its literal is true.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    pub literal: Literal,
}

/// Drops the edges between strongly connected components, and returns the component of each node.
pub(super) fn keep_cyclic(edges: &mut Vec<Edge>) -> Vec<u32> {
    let nodes = edges.iter().map(|edge| edge.from.max(edge.to) as usize + 1).max().unwrap_or(0);
    let components =
        strong_components(&Lists::grouped(nodes, || edges.iter().map(|edge| (edge.from as usize, edge.to))));
    edges.retain(|edge| components[edge.from as usize] == components[edge.to as usize]);
    components
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Links {
    /// Each link as an edge from its inner node to its head.
    pub edges: Vec<Edge>,
    pub by_head: Lists<u32>,
    pub by_literal: Lists<u32>,
}

impl Links {
    /// The supports of `loops` that are links, by their indices. `formula` must be simplified.
    pub fn find(loops: &mut Loops, formula: &mut Formula) -> Vec<u32> {
        loops.update_literals(formula);
        let is_candidate = |&index: &u32| {
            let head = loops.supports[index as usize].head;
            loops.inner[index as usize].len() == 1 && loops.nodes[head as usize] == Literal::TRUE
        };
        if edges_on_cycles(loops, (0..loops.supports.len() as u32).filter(is_candidate)).is_empty() {
            return Vec::new();
        }
        let (groups, mut links) = (Groups::find(formula), Vec::new());
        for (supports, &node) in loops.supports_by_head().iter().zip(&loops.nodes) {
            let is_plain = |&support: &u32| loops.supports[support as usize].kind == SupportKind::Plain;
            if node != Literal::TRUE || !supports.iter().all(is_plain) {
                continue;
            }
            let condition = |&support: &u32| loops.supports[support as usize].condition;
            let (candidates, others): (Vec<u32>, Vec<u32>) = (supports.iter())
                .filter(|support| condition(support) != Literal::FALSE)
                .partition(|support| is_candidate(support));
            let literals: Vec<Literal> = candidates.iter().map(condition).collect();
            let all: Vec<Literal> = candidates.iter().chain(&others).map(condition).collect();
            let excludes_all =
                |other: Literal| literals.iter().all(|&literal| groups.are_rivals(literal, other));
            if groups.are_exclusive(&all)
                || groups.are_exclusive(&literals) && others.iter().map(condition).all(excludes_all)
            {
                links.extend(candidates);
            }
        }
        links
    }

    /// Indexes the `supports` that [`Links::find`] has returned, once the literals of `loops` are final.
    pub fn new(supports: &[u32], loops: &Loops, vars: usize) -> Self {
        let edges = edges_on_cycles(loops, supports.iter().copied());
        if edges.is_empty() {
            return Self::default();
        }
        let by_head =
            Lists::grouped(loops.nodes.len(), || edges.iter().map(|edge| edge.to as usize).zip(0..));
        let by_literal = Lists::grouped(2 * vars, || edges.iter().map(|edge| edge.literal.index()).zip(0..));
        Self { edges, by_head, by_literal }
    }
}

/// The edges from the first inner node of each of `supports` to its head, as far as they lie on cycles.
fn edges_on_cycles(loops: &Loops, supports: impl Iterator<Item = u32>) -> Vec<Edge> {
    let edge = |index: u32| {
        let (support, from) = (loops.supports[index as usize], loops.inner[index as usize][0]);
        Edge { from, to: support.head, literal: support.condition }
    };
    let mut edges = supports.map(edge).collect();
    keep_cyclic(&mut edges);
    edges
}
