//! What a counter writes down beside its counts. Its search is a circuit: a component is a decision between two
//! branches, a branch is a conjunction, and a hit in the cache is a shared node (Huang and Darwiche, 2007).

use super::cache::Stored;
use super::ddnnf::Item;
use crate::sat::{Literal, Var};

pub(super) trait Trace: Send {
    const IS_ON: bool = true;
    /// What stands for the models of a component. It is cached with their count.
    type Node: Stored;

    /// The decision between two branches, or just the first if the second is empty.
    fn node(&mut self, first: &[Item<Self::Node>], second: &[Item<Self::Node>]) -> Self::Node;

    /// From then on, its nodes mean nothing.
    fn is_full(&self) -> bool {
        false
    }
}

/// A plain count, which pays nothing for the others.
pub(super) struct Untraced;

impl Trace for Untraced {
    const IS_ON: bool = false;
    type Node = ();

    #[inline]
    fn node(&mut self, _: &[Item<()>], _: &[Item<()>]) {}
}

/// The items of the branches on a counter's stack.
pub(super) struct Notes<T: Trace> {
    pub trace: T,
    items: Vec<Item<T::Node>>,
    /// By frame: where its items begin, and where those of its current branch do.
    starts: Vec<[usize; 2]>,
    /// By variable: the node for its being free.
    free: Vec<Option<T::Node>>,
}

impl<T: Trace> Notes<T> {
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

    /// The current branch has no model.
    #[inline]
    pub fn drop_branch(&mut self) {
        if let Some(&[_, branch]) = self.starts.last().filter(|_| T::IS_ON) {
            self.items.truncate(branch);
        }
    }

    /// The node of each branch of the top frame, if it has models.
    pub fn branches(&mut self) -> [Option<T::Node>; 2] {
        let [start, second] = self.starts.last().copied().unwrap_or_default();
        [&self.items[start..second], &self.items[second..]]
            .map(|items| (!items.is_empty()).then(|| self.trace.node(items, &[])))
    }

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
