//! Widens an unfounded set, so that its loop nogood rules out more candidate models.
//!
//! The nogood of a set has a literal for each external support. The stability check does not try to keep the external
//! supports few: it ignores the rules whose bodies are false in the candidate. Each such rule then appears in the
//! nogood, which rules out little more than the candidate. In a saturation encoding, the nodes outside the set are a
//! counterexample. This module rebuilds the counterexample greedily to satisfy the rules with false bodies too, so that
//! it also refutes the candidates in which those bodies hold. A node that is taken out of the set is *released*.
//!
//! Invariant: after each step the set is unfounded, and contains the node that the caller asked to keep.

use crate::asp::loops::{Node, Support, SupportKind};
use crate::asp::problem::Problem;
use crate::base::Parameters;
use crate::sat::Trail;

#[derive(Default)]
pub(super) struct Widening {
    /// By node: whether the node is in the widened set.
    pub in_set: Vec<bool>,
    /// By support: how many of its inner nodes are in the widened set.
    inner_in_set: Vec<u32>,
    /// The nodes that have left the set, in order. The first `counted` have been subtracted from `inner_in_set`.
    released: Vec<Node>,
    counted: usize,
    /// A pseudo-random state that varies which head is tried first, so that one nogood does not repeat the last.
    turn: usize,
    steps: u64,
    /// The interval, in unfounded sets, between the last attempt at widening and the next. `wait` counts it down.
    pause: usize,
    wait: usize,
}

/// The data that stays constant while one set is widened.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    problem: &'a Problem,
    trail: &'a Trail,
    /// By node: whether the node is in the unfounded set that the stability check found.
    in_first_set: &'a [bool],
    kept: Node,
}

impl<'a> Candidate<'a> {
    fn holds(self, node: Node) -> bool {
        self.trail.is_true(self.problem.loops.nodes[node as usize])
    }

    fn support(self, index: u32) -> Support {
        self.problem.loops.supports[index as usize]
    }

    fn supports_of(self, node: Node) -> &'a [u32] {
        &self.problem.loop_index.by_head[node as usize]
    }

    fn true_heads(self, disjunction: u32) -> impl Iterator<Item = Node> + Clone {
        self.problem.loops.disjunctions[disjunction as usize]
            .iter()
            .copied()
            .filter(move |&head| self.holds(head))
    }
}

impl Widening {
    /// Whether to try widening the next set. On many programs it never helps, so each failure doubles the pause.
    pub fn is_due(&mut self) -> bool {
        self.wait = self.wait.saturating_sub(1);
        self.wait == 0
    }

    pub fn note_outcome(&mut self, has_helped: bool, parameters: &Parameters) {
        self.pause = if has_helped { 0 } else { parameters.widening_pause.min(2 * self.pause + 1) };
        self.wait = self.pause;
    }

    /// Marks in `in_set` an unfounded set within `component` that contains `kept`, as the original set does. Returns
    /// the number of steps taken.
    pub fn widen(
        &mut self,
        component: impl Iterator<Item = Node> + Clone,
        in_first_set: &[bool],
        kept: Node,
        problem: &Problem,
        trail: &Trail,
    ) -> u64 {
        debug_assert!(in_first_set[kept as usize]);
        let candidate = Candidate { problem, trail, in_first_set, kept };
        self.in_set.resize(problem.loops.nodes.len(), false);
        self.inner_in_set.resize(problem.loops.supports.len(), 0);
        self.released.clear();
        (self.counted, self.steps) = (0, 0);
        let supports = component.clone().flat_map(|node| candidate.supports_of(node)).copied();
        component.for_each(|node| self.in_set[node as usize] = true);
        for index in supports.clone() {
            self.inner_in_set[index as usize] = problem.loops.inner[index as usize]
                .iter()
                .filter(|&&node| self.in_set[node as usize])
                .count() as u32;
            self.steps += 1;
        }
        // Shrink the whole component to the largest unfounded superset of the original set. Only nodes outside the
        // original set are removed, so no step can fail.
        for index in supports.clone() {
            if self.inner_in_set[index as usize] == 0
                || matches!(candidate.support(index).kind, SupportKind::Sum(_))
            {
                self.fire(index, candidate);
            }
        }
        self.follow(candidate, usize::MAX);
        for index in supports {
            if let SupportKind::Disjunction(heads) = candidate.support(index).kind
                && self.inner_in_set[index as usize] == 0
                && candidate.true_heads(heads).all(|head| self.in_set[head as usize])
            {
                self.satisfy(heads, candidate);
            }
        }
        debug_assert!(self.in_set[kept as usize]);
        self.steps
    }

    /// Takes one true head of `disjunction` out of the unfounded set: the head whose removal adds the fewest supports
    /// to the nogood.
    fn satisfy(&mut self, disjunction: u32, candidate: Candidate<'_>) {
        let (heads, before) = (candidate.true_heads(disjunction), self.released.len());
        let limit = before + candidate.problem.parameters.widening_nodes;
        self.turn = self.turn.wrapping_mul(0x9e37_79b9).wrapping_add(1);
        let count = heads.clone().count();
        let mut best = None;
        for head in heads.cycle().skip((self.turn >> 16) % count.max(1)).take(count) {
            let added = self.release(head, candidate).and_then(|()| self.follow(candidate, limit));
            if added == Some(0) {
                return;
            }
            best = best.into_iter().chain(added.map(|added| (added, head))).min_by_key(|&(added, _)| added);
            self.take_back(before, candidate);
        }
        if let Some((_, head)) = best {
            self.release(head, candidate).and_then(|()| self.follow(candidate, limit));
        }
    }

    fn release(&mut self, node: Node, candidate: Candidate<'_>) -> Option<()> {
        debug_assert!(self.in_set[node as usize], "a node is released twice");
        (node != candidate.kept).then(|| {
            self.in_set[node as usize] = false;
            self.released.push(node);
        })
    }

    /// Calls `fire` for each support whose inner nodes have all been released from the unfounded set. Returns how many
    /// supports that adds to the nogood, or `None` if the set cannot stay unfounded with at most `limit` nodes
    /// released.
    fn follow(&mut self, candidate: Candidate<'_>, limit: usize) -> Option<usize> {
        let mut added = 0;
        while let Some(&node) = self.released.get(self.counted) {
            let users = &candidate.problem.loop_index.by_inner[node as usize];
            if self.released.len() > limit {
                return None;
            }
            self.counted += 1;
            self.steps += 1 + 2 * users.len() as u64;
            self.add_to_users(node, -1, candidate);
            for &user in users {
                if matches!(candidate.support(user).kind, SupportKind::Sum(_)) {
                    // A weight body is known to stay below its bound only while the whole original set is unfounded. So
                    // fail if this node belongs to the original set.
                    (!candidate.in_first_set[node as usize]).then_some(())?;
                } else if self.inner_in_set[user as usize] == 0 {
                    added += self.fire(user, candidate)?;
                }
            }
        }
        Some(added)
    }

    /// Handles a support that has no inner node in the unfounded set: takes (releases) a head out of the set, or lets
    /// the support add a literal to the nogood. Returns how many supports that adds to the nogood, or `None` if no head
    /// may be released.
    fn fire(&mut self, index: u32, candidate: Candidate<'_>) -> Option<usize> {
        let Support { head, condition, kind } = candidate.support(index);
        let released = match kind {
            _ if !self.in_set[head as usize] => return Some(0),
            SupportKind::Sum(_) if candidate.in_first_set[head as usize] => return Some(0),
            SupportKind::Sum(_) => head,
            _ if !candidate.holds(head) => head,
            SupportKind::Disjunction(heads)
                if candidate.true_heads(heads).any(|head| !self.in_set[head as usize]) =>
            {
                return Some(0);
            }
            _ if candidate.trail.is_false(condition) => return Some(1),
            SupportKind::Plain => head,
            SupportKind::Disjunction(heads) => {
                candidate.true_heads(heads).find(|&head| !candidate.in_first_set[head as usize])?
            }
        };
        self.release(released, candidate).map(|()| 0)
    }

    /// Adds `change` to the count of each support that has `node` as an inner node. The counts of supports in other
    /// components may wrap around, and are meaningless.
    fn add_to_users(&mut self, node: Node, change: i32, candidate: Candidate<'_>) {
        for &user in &candidate.problem.loop_index.by_inner[node as usize] {
            self.inner_in_set[user as usize] = self.inner_in_set[user as usize].wrapping_add_signed(change);
        }
    }

    /// Returns all but the first `len` released nodes to the set.
    fn take_back(&mut self, len: usize, candidate: Candidate<'_>) {
        (len..self.counted).for_each(|place| self.add_to_users(self.released[place], 1, candidate));
        self.released.drain(len..).for_each(|node| self.in_set[node as usize] = true);
        self.counted = len;
    }
}
