//! Gathering what is left of the positive loops. A sum that is still part of one does not fit.

use super::Compiler;
use crate::bitsets::{MAX_LANES, Residual, set};
use crate::engine::Trail;
use crate::prepare::{Node, SupportKind};

/// Beyond this, source pointers are faster than walking the loops anew.
const MAX_SUPPORTS: usize = 2048;

impl Compiler<'_> {
    /// Marks the nodes that are false, or founded whatever the open variables become.
    fn settled_nodes(&self, trail: &Trail) -> Vec<bool> {
        let (loops, index) = (&self.problem.loops, &self.problem.loop_index);
        let mut settled: Vec<bool> = loops.nodes.iter().map(|&node| trail.is_false(node)).collect();
        let unsettled = |inner: &[Node]| inner.iter().filter(|&&node| !settled[node as usize]).count();
        let mut missing: Vec<usize> = loops.inner.iter().map(unsettled).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&support| missing[support] == 0).collect();
        while let Some(support) = ready.pop() {
            let (head, condition) =
                (loops.supports[support].head as usize, loops.supports[support].condition);
            if (trail.is_true(condition) || condition == loops.nodes[head]) && !settled[head] {
                settled[head] = true;
                for &user in &index.by_inner[head] {
                    missing[user as usize] -= 1;
                    ready.extend((missing[user as usize] == 0).then_some(user as usize));
                }
            }
        }
        settled
    }

    pub(super) fn gather_loops(&mut self, trail: &Trail, residual: &mut Residual) -> Option<()> {
        let (loops, index) = (&self.problem.loops, &self.problem.loop_index);
        self.effort += 12 * (loops.supports.len() + loops.nodes.len()) as u64;
        let settled = self.settled_nodes(trail);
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
                    || supports.len() == MAX_SUPPORTS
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
        for (place, &support) in supports.iter().enumerate() {
            let inner =
                loops.inner[support].iter().filter_map(|&node| nodes.binary_search(&(node as usize)).ok());
            let count = inner.clone().count();
            set(&mut residual.node_rows[residual.heads[place] as usize * residual.node_row..], place);
            for node in inner.clone().chain((count == 0).then_some(nodes.len())) {
                set(&mut residual.node_rows[node * residual.node_row + words..], place);
            }
            residual.joint_inner.push(inner.filter(|_| count > 1).map(|node| first_supports[node]));
        }
        self.effort += 60 * supports.len() as u64;
        Some(())
    }
}
