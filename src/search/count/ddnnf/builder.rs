//! Builds a circuit from the bottom up, and merges identical nodes by hashing.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::dag::{Dag, Item, NodeId};

/// The size limit of a circuit in bytes. A larger one would overflow the 32-bit indices of its items.
const MOST_BYTES: u64 = 1 << 33;

pub(crate) struct Builder {
    dag: Dag,
    /// The hash and the number of each node.
    known: HashTable<(u32, NodeId)>,
    room: usize,
}

impl Builder {
    /// The node of the empty conjunction.
    const TRUE: NodeId = 0;

    /// Creates a builder that is full once it takes more than `room` bytes.
    pub fn new(var_count: usize, room: usize) -> Self {
        let room = (room as u64).min(MOST_BYTES) as usize;
        let mut builder = Self { dag: Dag::new(var_count), known: HashTable::new(), room: usize::MAX };
        builder.node(&[], &[]);
        Self { room, ..builder }
    }

    /// Whether the builder has exceeded its memory limit. The nodes that a full builder returns are meaningless.
    pub fn is_full(&self) -> bool {
        self.dag.bytes() + self.known.allocation_size() > self.room
    }

    /// Returns the node for a decision between two branches, or for `first` alone if `second` is empty.
    pub fn node(&mut self, first: &[Item<NodeId>], second: &[Item<NodeId>]) -> NodeId {
        debug_assert!(
            second.is_empty()
                || matches!((first, second), ([Item::Literal(a), ..], [Item::Literal(b), ..]) if *a == !*b),
            "the branches of a decision must begin with opposite literals"
        );
        if let ([Item::Node(only)], []) = (first, second) {
            return *only;
        } else if self.is_full() {
            return Self::TRUE;
        }
        let Self { dag, known, .. } = self;
        let node = dag.len();
        for branch in [first, second] {
            let literal =
                |item: &Item<_>| if let Item::Literal(literal) = *item { Some(literal) } else { None };
            let child = |item: &Item<_>| if let Item::Node(child) = *item { Some(child) } else { None };
            dag.literals.push(branch.iter().filter_map(literal));
            dag.children.push(branch.iter().filter_map(child).filter(|&child| child != Self::TRUE));
            debug_assert!(branch.iter().filter_map(child).all(|child| (child as usize) < node));
        }
        let content = |node: usize| [2 * node, 2 * node + 1].map(|b| (&dag.literals[b], &dag.children[b]));
        let hash = FxBuildHasher.hash_one(content(node)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_alike =
            |&(other, twin): &(u32, NodeId)| other == hash && content(twin as usize) == content(node);
        if let Some(&(_, twin)) = known.find(spread(hash), is_alike) {
            dag.literals.truncate(2 * node);
            dag.children.truncate(2 * node);
            return twin;
        }
        known.insert_unique(spread(hash), (hash, node as NodeId), |&(hash, _)| spread(hash));
        node as NodeId
    }

    /// Returns the circuit below `root`, or a circuit without models if `root` is `None`.
    pub fn finish(self, root: Option<NodeId>) -> Dag {
        debug_assert!(root.is_none() || !self.is_full(), "a full builder has dropped nodes");
        drop(self.known);
        self.dag.below(root.map(|root| root as usize), |_| true)
    }
}
