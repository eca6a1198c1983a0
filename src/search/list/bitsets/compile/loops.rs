//! Collects what an assignment leaves of the positive loops. Compilation fails if a weight body is still part of a
//! loop.

use crate::asp::SupportKind;
use crate::base::effort;
use crate::base::set_bit;
use crate::sat::Trail;
use crate::search::list::bitsets::compiler::Compiler;
use crate::search::list::bitsets::residual::{FRONTIER_WORDS, MAX_LANES, MOST_NODES, Residual};

impl Compiler<'_> {
    pub(super) fn gather_loops(&mut self, trail: &Trail, residual: &mut Residual) -> Option<()> {
        let (loops, index) = (&self.problem.loops, &self.problem.loop_index);
        self.effort += effort::CHANGE * (loops.supports.len() + loops.nodes.len()) as u64;
        // A node is settled if it is false, or is founded under every assignment of the open variables.
        let mut settled: Vec<bool> = loops.nodes.iter().map(|&node| trail.is_false(node)).collect();
        loops.settle_founded(&mut settled, &index.by_inner, |condition| trail.is_true(condition), |_| true);
        let nodes: Vec<usize> = (0..settled.len()).filter(|&node| !settled[node]).collect();
        let mut supports = Vec::new();
        let mut first_supports = Vec::new();
        residual.heads.clear();
        residual.node_denials.clear();
        self.conditions.clear();
        for (&node, head) in nodes.iter().zip(0..) {
            first_supports.push(supports.len() as u32);
            residual.node_denials.push(self.open_bit(trail, !loops.nodes[node]));
            for &support in &index.by_head[node] {
                let condition = loops.supports[support as usize].condition;
                if loops.supports[support as usize].kind != SupportKind::Plain
                    || supports.len() == self.parameters.bit_supports
                {
                    return None;
                } else if !trail.is_false(condition) {
                    supports.push(support as usize);
                    residual.heads.push(head);
                    // A condition that is the node's own literal holds whenever the node needs founding.
                    self.conditions
                        .push(self.open_bit(trail, condition).filter(|_| condition != loops.nodes[node]));
                }
            }
        }
        let words = supports.len().div_ceil(64);
        residual.node_row = (2 * words).next_multiple_of(MAX_LANES);
        residual.node_rows.clear();
        // The extra row collects the supports that have no inner node left.
        residual.node_rows.resize((nodes.len() + 1) * residual.node_row, 0);
        residual.joint_inner.clear();
        residual.only_inner.clear();
        residual.has_one_inner.clear();
        residual.has_one_inner.resize(words, 0);
        let has_frontier = (1..=MOST_NODES).contains(&nodes.len()) && self.parameters.memo_frontier;
        residual.frontier_words = if has_frontier { FRONTIER_WORDS } else { 0 };
        for (place, &support) in supports.iter().enumerate() {
            let inner =
                loops.inner[support].iter().filter_map(|&node| nodes.binary_search(&(node as usize)).ok());
            let count = inner.clone().count();
            set_bit(&mut residual.node_rows[residual.heads[place] as usize * residual.node_row..], place);
            for node in inner.clone().chain((count == 0).then_some(nodes.len())) {
                set_bit(&mut residual.node_rows[node * residual.node_row + words..], place);
            }
            residual.has_one_inner[place / 64] |= u64::from(count == 1) << (place % 64);
            residual.only_inner.push(inner.clone().next().unwrap_or(0) as u32);
            residual.joint_inner.push(inner.filter(|_| count > 1).map(|node| first_supports[node]));
        }
        self.effort += effort::GATHER * supports.len() as u64;
        Some(())
    }
}
