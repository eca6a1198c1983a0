//! The part of the memo's key that describes the positive loops.
//!
//! A *link* is a support with a true condition and exactly one inner node, which is not founded yet. Two states may
//! have different links and still connect the same nodes, like two partial tours whose paths have the same ends. The
//! key leaves the links out, and says only which nodes of the *frontier* derive which others through links. The
//! frontier has the heads and inner nodes of the other supports that could still found a node. This is frontier-based
//! search (Kawahara, Inoue, Iwashita and Minato, 2017).
//!
//! The key can omit the nodes outside the frontier. In a model, links derive each true node outside the frontier from a
//! true node of the frontier, so all are founded if the frontier's nodes are.

use super::propagate::Scratch;
use super::residual::{NodeSet, Residual};
use crate::base::{effort, has_bit, ones, set_bit};

impl Residual {
    /// Writes the loops' part of the memo's key. `supports` gets the supports that could still found a node, except the
    /// links (see the module comment), and `frontier` gets which nodes derive which through links. If `frontier` has
    /// length 0 or is too short, `supports` includes the links instead.
    #[inline(always)]
    pub(super) fn write_loop_key(
        &self,
        state: &[u64],
        supports: &mut [u64],
        frontier: &mut [u64],
        scratch: &mut Scratch,
    ) {
        let at = &self.layout;
        let write_open = |supports: &mut [u64]| {
            for (word, open) in supports.iter_mut().enumerate() {
                *open = !(state[at.blocked + word] | state[at.needless + word]);
            }
        };
        write_open(supports);
        if frontier.is_empty() {
            return;
        }
        let mut linked = NodeSet::default();
        for (word, open) in supports.iter_mut().enumerate() {
            let links = *open & state[at.enabled + word] & self.has_one_inner[word];
            *open &= !links;
            scratch.effort += effort::SCAN + effort::UPDATE * u64::from(links.count_ones());
            for link in ones(word, links) {
                let (from, to) = (self.only_inner[link] as usize, self.heads[link] as usize);
                for node in [from, to] {
                    if !has_bit(&linked, node) {
                        set_bit(&mut linked, node);
                        scratch.successors[node] = NodeSet::default();
                    }
                }
                set_bit(&mut scratch.successors[from], to);
            }
        }
        if self.write_frontier(supports, &linked, frontier, scratch).is_none() {
            write_open(supports);
            frontier.fill(u64::MAX);
        }
    }

    /// For each `linked` node that an `open` support could found, writes to `out` the node, the other frontier nodes
    /// that it derives, and a zero byte. A node is one byte, its number plus one. A node that derives no other is
    /// skipped. Returns `None` if `out` is too short.
    #[inline(always)]
    fn write_frontier(
        &self,
        open: &[u64],
        linked: &NodeSet,
        out: &mut [u64],
        scratch: &mut Scratch,
    ) -> Option<()> {
        let (mut entries, mut frontier) = (NodeSet::default(), NodeSet::default());
        for node in members(linked) {
            let (own, users) = self.node_rows[node * self.node_row..].split_at(open.len());
            let meets = |supports: &[u64]| open.iter().zip(supports).fold(0, |any, (a, b)| any | a & b) != 0;
            let is_entry = meets(own);
            entries[node / 64] |= u64::from(is_entry) << (node % 64);
            frontier[node / 64] |= u64::from(is_entry | meets(users)) << (node % 64);
            scratch.effort += effort::UPDATE + open.len() as u64;
        }
        out.fill(0);
        let mut len = 0;
        for entry in members(&entries) {
            let (mut reached, mut expanded) = (NodeSet::default(), NodeSet::default());
            set_bit(&mut reached, entry);
            while let Some(node) =
                members(&std::array::from_fn(|word| reached[word] & !expanded[word])).next()
            {
                set_bit(&mut expanded, node);
                reached = std::array::from_fn(|word| reached[word] | scratch.successors[node][word]);
                scratch.effort += effort::UPDATE;
            }
            let derived = std::array::from_fn(|word| reached[word] & frontier[word]);
            let mut others = members(&derived).filter(|&node| node != entry).peekable();
            if others.peek().is_some() {
                for node in [entry].into_iter().chain(others) {
                    *out.get_mut(len / 8)? |= (node as u64 + 1) << (8 * (len % 8));
                    len += 1;
                }
                len += 1;
            }
        }
        Some(())
    }
}

#[inline(always)]
fn members(set: &NodeSet) -> impl Iterator<Item = usize> + use<> {
    (*set).into_iter().enumerate().flat_map(|(word, bits)| ones(word, bits))
}
