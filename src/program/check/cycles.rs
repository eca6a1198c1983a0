//! Tests whether the `#edge` statements whose conditions hold in a model form a cycle.

use crate::base::Lists;
use crate::program::Program;

pub(super) struct Graph {
    /// For each edge, the node that it enters. Nodes are numbered without gaps.
    targets: Vec<usize>,
    /// For each node, the edges that leave it.
    leaving: Lists<usize>,
    present: Vec<bool>,
    /// For each node, how many present edges enter it from nodes that the topological sort has not yet removed.
    entering: Vec<u32>,
    removable: Vec<usize>,
}

impl Graph {
    pub fn new(program: &Program) -> Self {
        let mut nodes: Vec<u32> = program.edges().flat_map(|edge| [edge.from, edge.to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let number = |node| nodes.partition_point(|&other| other < node);
        Self {
            targets: program.edges().map(|edge| number(edge.to)).collect(),
            leaving: Lists::grouped(nodes.len(), || program.edges().map(|edge| number(edge.from)).zip(0..)),
            present: Vec::with_capacity(program.edges().len()),
            entering: vec![0; nodes.len()],
            removable: Vec::with_capacity(nodes.len()),
        }
    }

    /// Whether the present edges form a cycle, given a flag for each edge. Repeatedly removes the nodes without
    /// incoming edges, as in a topological sort. Nodes remain exactly if there is a cycle.
    pub fn has_cycle(&mut self, is_present: impl Iterator<Item = bool>) -> bool {
        let Self { targets, leaving, present, entering, removable } = self;
        present.clear();
        present.extend(is_present);
        debug_assert_eq!(present.len(), targets.len(), "each edge needs one flag");
        entering.fill(0);
        for (&target, &present) in targets.iter().zip(&*present) {
            entering[target] += u32::from(present);
        }
        removable.extend((0..entering.len()).filter(|&node| entering[node] == 0));
        while let Some(node) = removable.pop() {
            for &edge in leaving[node].iter().filter(|&&edge| present[edge]) {
                entering[targets[edge]] -= 1;
                if entering[targets[edge]] == 0 {
                    removable.push(targets[edge]);
                }
            }
        }
        entering.iter().any(|&edges| edges > 0)
    }
}
