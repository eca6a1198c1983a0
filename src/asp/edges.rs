//! Preprocessing of the acyclicity constraint that `#edge` statements make.
//!
//! Most uses of `#edge` describe tours, paths or trees, where at most one edge enters each node. Such a graph has no
//! cycle exactly if each node can be reached from a node that no edge enters, and that is a positive loop. A loop also
//! notices a region that has been cut off before its cycle closes, and bit sets and the model counter can cache it. The
//! same holds with all edges reversed. Only the other components are left to the acyclicity propagator.

use super::completion::literal_of;
use super::formula::{Formula, Groups};
use super::links::{Edge, keep_cyclic};
use super::loops::{Loops, Node, SupportKind};
use crate::base::Lists;
use crate::program::Program;
use crate::sat::Literal;

/// An exactly-one constraint around a node's edges is used only if it has at most this many other members, which keeps the
/// loops linear in the size of the graph.
const MOST_OTHER_MEMBERS: usize = 8;

/// The edges of `program` that could lie on a cycle, unless one clause forbids that cycle.
pub(super) fn cyclic_edges(program: &Program, formula: &mut Formula) -> Vec<Edge> {
    let mut nodes: Vec<u32> = program.edges().flat_map(|edge| [edge.from, edge.to]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let number = |node: u32| nodes.partition_point(|&other| other < node) as u32;
    let mut edges: Vec<Edge> = (program.edges())
        .map(|edge| Edge {
            from: number(edge.from),
            to: number(edge.to),
            literal: formula.and(edge.condition.iter().copied().map(literal_of)),
        })
        .collect();
    let components = keep_cyclic(&mut edges);
    forbid_lone_cycles(&mut edges, &components, formula);
    edges
}

/// Replaces the edges of each strongly connected component that is a single cycle (as many edges as nodes) by a clause
/// that one of those edges is false.
fn forbid_lone_cycles(edges: &mut Vec<Edge>, components: &[u32], formula: &mut Formula) {
    debug_assert!(edges.iter().all(|edge| components[edge.from as usize] == components[edge.to as usize]));
    let component = |edge: &Edge| components[edge.from as usize] as usize;
    let literals =
        Lists::grouped(components.len(), || edges.iter().map(|edge| (component(edge), edge.literal)));
    let mut nodes = vec![0; components.len()];
    components.iter().for_each(|&component| nodes[component as usize] += 1);
    let is_cycle = |component: usize| literals[component].len() == nodes[component] && nodes[component] > 0;
    for cycle in (0..nodes.len()).filter(|&component| is_cycle(component)) {
        formula.add_clause(literals[cycle].iter().map(|&literal| !literal));
    }
    edges.retain(|edge| !is_cycle(component(edge)));
}

/// Moves to `loops` each strongly connected component of `edges` in which at most one edge can enter each node, or at
/// most one can leave it. `formula` must be simplified, and has to be simplified again afterwards.
pub(super) fn restate_as_loops(edges: &mut Vec<Edge>, formula: &mut Formula, loops: &mut Loops) {
    edges.iter_mut().for_each(|edge| edge.literal = formula.find(edge.literal));
    edges.retain(|edge| edge.literal != Literal::FALSE);
    edges.sort_unstable_by_key(|edge| (edge.literal, edge.from, edge.to));
    let components = keep_cyclic(edges);
    let groups = Groups::find(formula);
    let directions = [
        Predecessors::new(edges, components.len(), &groups, |edge| (edge.from, edge.to)),
        Predecessors::new(edges, components.len(), &groups, |edge| (edge.to, edge.from)),
    ];
    let members = Lists::grouped(components.len(), || {
        components.iter().map(|&component| component as usize).zip(0..components.len())
    });
    let mut loop_nodes: Vec<Option<Node>> = vec![None; components.len()];
    for nodes in members.iter().filter(|nodes| nodes.iter().any(|&node| directions[0].has_edges(node))) {
        let usable = directions.iter().filter_map(|direction| Some((direction.optional(nodes)?, direction)));
        let Some((_, direction)) = usable.min_by_key(|&(optional, _)| optional) else { continue };
        nodes.iter().for_each(|&node| loop_nodes[node] = Some(loops.add_node(Literal::TRUE)));
        let loop_node = |node: usize| loop_nodes[node].expect("an edge stays within its component");
        nodes.iter().for_each(|&node| direction.add_supports(node, loop_node, &groups, formula, loops));
    }
    edges.retain(|edge| loop_nodes[edge.to as usize].is_none());
}

/// Why at most one literal of the edges into a node can be true.
#[derive(Clone, Copy)]
enum Exclusion {
    /// The literals are members of this group, which has exactly one true member.
    Exact(usize),
    /// All of the literals may be false.
    Optional,
}

/// The edges into each node, in one direction of the graph.
struct Predecessors {
    /// For each node, the literals of its edges in ascending order, each with the edge's other end.
    edges: Lists<(Literal, u32)>,
    exclusions: Vec<Option<Exclusion>>,
}

impl Predecessors {
    fn new(edges: &[Edge], nodes: usize, groups: &Groups, ends: fn(&Edge) -> (u32, u32)) -> Self {
        debug_assert!(edges.is_sorted_by_key(|edge| edge.literal));
        let entry = |edge: &Edge| (ends(edge).1 as usize, (edge.literal, ends(edge).0));
        let edges = Lists::grouped(nodes, || edges.iter().map(entry));
        let exclusions = edges.iter().map(|edges| exclusion(edges, groups)).collect();
        Self { edges, exclusions }
    }

    fn has_edges(&self, node: usize) -> bool {
        !self.edges[node].is_empty()
    }

    /// How many of `nodes` may have no predecessor, which weakens a loop. `None` if one of them may have two.
    fn optional(&self, nodes: &[usize]) -> Option<usize> {
        let is_optional = |&node: &usize| Some(matches!(self.exclusions[node]?, Exclusion::Optional));
        nodes.iter().map(|node| is_optional(node).map(usize::from)).sum()
    }

    /// Makes `node` founded if the other ends of its true edges are, and so also if it has no true edge.
    fn add_supports(
        &self,
        node: usize,
        loop_node: impl Fn(usize) -> Node,
        groups: &Groups,
        formula: &mut Formula,
        loops: &mut Loops,
    ) {
        let (edges, head) = (&self.edges[node], loop_node(node));
        for alike in edges.chunk_by(|a, b| a.0 == b.0) {
            let inner = alike.iter().map(|&(_, other)| loop_node(other as usize));
            loops.add_support(head, alike[0].0, SupportKind::Plain, inner);
        }
        let mut found_by = |condition| loops.add_support(head, condition, SupportKind::Plain, []);
        if let Some(Exclusion::Exact(group)) = self.exclusions[node] {
            let is_other = |member: &Literal| edges.binary_search_by_key(member, |edge| edge.0).is_err();
            groups.members[group].iter().copied().filter(is_other).for_each(found_by);
        } else {
            found_by(formula.and(edges.iter().map(|&(literal, _)| !literal)));
        }
    }
}

/// `None` if two different literals of `edges` may both be true.
fn exclusion(edges: &[(Literal, u32)], groups: &Groups) -> Option<Exclusion> {
    let literals: Vec<Literal> = edges.chunk_by(|a, b| a.0 == b.0).map(|alike| alike[0].0).collect();
    let is_exact = |&group: &usize| {
        groups.is_exact[group] && groups.members[group].len() <= literals.len() + MOST_OTHER_MEMBERS
    };
    let exact = groups.around(&literals).find(is_exact).filter(|_| literals.len() > 1);
    exact.map(Exclusion::Exact).or_else(|| groups.are_exclusive(&literals).then_some(Exclusion::Optional))
}
