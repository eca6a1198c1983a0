//! The trace of a counter's search. The search forms a circuit: a component is a decision between two branches, a
//! branch is a conjunction, and a cache hit is a shared node (Huang and Darwiche, 2007).

use super::cache::Stored;
use super::ddnnf::Item;
use crate::sat::{Literal, Var};

pub(super) trait Trace: Send {
    const IS_ON: bool = true;
    /// Represents the models of a component, and is cached with their count.
    type Node: Stored;

    /// Returns the node for a decision between two branches, or for `first` alone if `second` is empty.
    fn node(&mut self, first: &[Item<Self::Node>], second: &[Item<Self::Node>]) -> Self::Node;

    /// An empty trace for the counter of this `number`, whose nodes may have those of this trace as their children.
    fn sibling(&self, number: usize) -> Self;

    /// The part of its memory limit that the trace takes. Above 1, the nodes that it returns are meaningless.
    fn fullness(&self) -> f64 {
        0.0
    }
}

/// The trace of a plain count. It records nothing, and all tracing code is compiled away.
pub(super) struct Untraced;

impl Trace for Untraced {
    const IS_ON: bool = false;
    type Node = ();

    #[inline]
    fn node(&mut self, _: &[Item<()>], _: &[Item<()>]) {}

    fn sibling(&self, _: usize) -> Self {
        Self
    }
}

/// The literals and nodes of the branches that are on a counter's stack.
pub(super) struct TraceStack<T: Trace> {
    pub trace: T,
    items: Vec<Item<T::Node>>,
    /// For each frame, where its items begin in `items`, and where the items of its current branch begin.
    starts: Vec<[usize; 2]>,
    /// For each variable, the node that allows both its values, once that node has been needed.
    free: Vec<Option<T::Node>>,
}

impl<T: Trace> TraceStack<T> {
    pub fn new(trace: T, var_count: usize) -> Self {
        Self {
            trace,
            items: Vec::new(),
            starts: Vec::new(),
            free: vec![None; if T::IS_ON { var_count } else { 0 }],
        }
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.starts.clear();
    }

    #[inline]
    pub fn enter(&mut self) {
        self.starts.extend(T::IS_ON.then_some([self.items.len(); 2]));
    }

    #[inline]
    pub fn open_branch(&mut self, decision: Option<Literal>) {
        if let Some([_, branch]) = self.starts.last_mut().filter(|_| T::IS_ON) {
            *branch = self.items.len();
            self.items.extend(decision.map(Item::Literal));
        }
    }

    #[inline]
    pub fn add(&mut self, item: Item<T::Node>) {
        self.items.extend(T::IS_ON.then_some(item));
    }

    #[inline]
    pub fn add_free(&mut self, var: Var) {
        if T::IS_ON {
            let [yes, no] = [true, false].map(|value| [Item::Literal(var.literal(value))]);
            let node = *self.free[var.index()].get_or_insert_with(|| self.trace.node(&yes, &no));
            self.items.push(Item::Node(node));
        }
    }

    /// Removes the items of the current branch, which has no model.
    #[inline]
    pub fn drop_branch(&mut self) {
        if let Some(&[_, branch]) = self.starts.last().filter(|_| T::IS_ON) {
            self.items.truncate(branch);
        }
    }

    /// A node for each branch of the top frame, or `None` for a branch without models.
    pub fn branches(&mut self) -> [Option<T::Node>; 2] {
        let [start, second] = self.starts.last().copied().unwrap_or_default();
        [&self.items[start..second], &self.items[second..]]
            .map(|items| (!items.is_empty()).then(|| self.trace.node(items, &[])))
    }

    /// Pops the top frame and returns its node.
    #[inline]
    pub fn leave(&mut self) -> T::Node {
        let [start, second] = if T::IS_ON { self.starts.pop().expect("a frame is open") } else { [0; 2] };
        let node = match self.items[start..].split_at(second - start) {
            ([], only) => self.trace.node(only, &[]),
            (first, second) => self.trace.node(first, second),
        };
        self.items.truncate(start);
        node
    }
}
