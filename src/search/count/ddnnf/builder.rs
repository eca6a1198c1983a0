//! Builds a circuit from the bottom up, and merges identical nodes by hashing.
//!
//! Several builders can make one circuit, each on its own thread. They take the node numbers in turn, so a node can have
//! another builder's nodes as its children.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::dag::{Dag, Item, NodeId};

/// The size limit of a circuit in bytes. A larger one would overflow the 32-bit indices of its items.
const MOST_BYTES: u64 = 1 << 33;

pub(crate) struct Builder {
    /// This builder's nodes. Their children are node numbers, which [`Builder::id`] gives.
    dag: Dag,
    /// The hash of each node, and its index in `dag`.
    known: HashTable<(u32, u32)>,
    room: usize,
    /// This builder's place among at most so many `builders`.
    number: usize,
    builders: usize,
}

impl Builder {
    /// The node of the empty conjunction.
    const TRUE: NodeId = 0;

    /// Creates the first of at most so many `builders`. It is full once it takes more than `room` bytes.
    pub fn new(var_count: usize, room: usize, builders: usize) -> Self {
        let (dag, room) = (Dag::new(var_count), (room as u64).min(MOST_BYTES) as usize);
        let mut builder = Self { dag, known: HashTable::new(), room: usize::MAX, number: 0, builders };
        builder.node(&[], &[]);
        Self { room, ..builder }
    }

    /// The builder of this `number` for the same circuit.
    pub fn sibling(&self, number: usize) -> Self {
        debug_assert!(number < self.builders);
        Self { number, ..Self::new(self.dag.var_count, self.room, self.builders) }
    }

    fn bytes(&self) -> usize {
        self.dag.bytes() + self.known.allocation_size()
    }

    /// The part of its memory limit that the builder takes.
    pub fn fullness(&self) -> f64 {
        if self.is_full() { f64::INFINITY } else { self.bytes() as f64 / self.room as f64 }
    }

    /// Whether the builder has run out of memory or of numbers. The nodes that a full builder returns are meaningless.
    pub fn is_full(&self) -> bool {
        self.bytes() > self.room
            || (self.dag.len() as u64 + 1) * self.builders as u64 > u64::from(NodeId::MAX)
    }

    /// The number of the node at `index` in this builder's `dag`.
    fn id(&self, index: usize) -> NodeId {
        if index == 0 { Self::TRUE } else { (index * self.builders + self.number) as NodeId }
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
        }
        let content = |node: usize| [2 * node, 2 * node + 1].map(|b| (&dag.literals[b], &dag.children[b]));
        let hash = FxBuildHasher.hash_one(content(node)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_alike = |&(other, twin): &(u32, u32)| other == hash && content(twin as usize) == content(node);
        if let Some(&(_, twin)) = known.find(spread(hash), is_alike) {
            dag.literals.truncate(2 * node);
            dag.children.truncate(2 * node);
            return self.id(twin as usize);
        }
        known.insert_unique(spread(hash), (hash, node as u32), |&(hash, _)| spread(hash));
        self.id(node)
    }

    /// Returns the circuit below `root`, or a circuit without models if `root` is `None`. The `builders` come in the order of
    /// their numbers.
    ///
    /// The nodes keep the order in which they were built, except that children come first. In that order a count can drop most
    /// values soon after it has computed them.
    pub fn finish(builders: Vec<Self>, root: Option<NodeId>) -> Dag {
        debug_assert!(
            root.is_none() || !builders.iter().any(Self::is_full),
            "a full builder has dropped nodes"
        );
        let stride = builders[0].builders as NodeId;
        let place = |node: NodeId| ((node % stride) as usize, (node / stride) as usize);
        let parts: Vec<Dag> = builders.into_iter().map(|builder| builder.dag).collect();
        let children = |node: NodeId| {
            let (part, index) = place(node);
            parts[part].children.items_of(2 * index..2 * index + 2)
        };
        let mut fates: Vec<Vec<Fate>> = parts.iter().map(|part| vec![Fate::Unused; part.len()]).collect();
        let (mut used, mut unseen) = (Vec::new(), Vec::from_iter(root));
        while let Some(node) = unseen.pop() {
            let (part, index) = place(node);
            if std::mem::replace(&mut fates[part][index], Fate::Due) == Fate::Unused {
                used.push(node);
                unseen.extend(children(node));
            }
        }
        used.sort_unstable();
        // Each entry of the stack is a node, and how many of its children have been entered.
        let (mut whole, mut stack) = (Dag::new(parts[0].var_count), Vec::new());
        for first in used {
            let (part, index) = place(first);
            stack.extend((fates[part][index] == Fate::Due).then_some((first, 0)));
            while let Some((node, entered)) = stack.last_mut() {
                let copy_of = |&child: &NodeId| {
                    let (part, index) = place(child);
                    if let Fate::Made(copy) = fates[part][index] { Some(copy) } else { None }
                };
                let rest = &children(*node)[*entered..];
                if let Some(skipped) = rest.iter().position(|child| copy_of(child).is_none()) {
                    *entered += skipped + 1;
                    stack.push((rest[skipped], 0));
                    continue;
                }
                let (part, index) = place(*node);
                for branch in 2 * index..2 * index + 2 {
                    whole.literals.push(parts[part].literals[branch].iter().copied());
                    whole.children.push(parts[part].children[branch].iter().filter_map(copy_of));
                }
                fates[part][index] = Fate::Made(whole.len() as NodeId - 1);
                stack.pop();
            }
        }
        whole
    }
}

/// What becomes of a builder's node in the finished circuit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Unused,
    Due,
    Made(NodeId),
}
