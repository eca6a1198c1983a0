//! A node that several workers search at once.
//!
//! Dividing a node helps if it has many models, or if its refutation is a small tree. Otherwise each half is nearly as
//! hard as the whole, and different searches of the same node that share clauses do better (Hamadi, Jabbour and Sais,
//! 2009). So the node's *owner* asks idle workers to join it as *helpers*.
//!
//! Invariant: a helper reports no model and closes no branch. It only tells the owner what it has found, so the open
//! work stays disjoint, and a checkpoint need not know of helpers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::program::Lit;
use crate::sat::Literal;

pub(super) enum Finding {
    /// The named literals of a model. It is a blocked answer only if the helper has deleted that answer's clause.
    Model(Vec<Literal>),
    /// The node has no model that is still wanted.
    Refuted,
}

pub(crate) struct HardNode {
    pub(super) path: Vec<Lit>,
    pub(super) blocked: Vec<Arc<[Lit]>>,
    finding: OnceLock<Finding>,
    /// Whether the owner has left the node. It guards no other data, so relaxed ordering suffices.
    is_left: AtomicBool,
    /// Which helper numbers are in use.
    numbers: Mutex<Vec<bool>>,
}

impl HardNode {
    /// Whether more search would be in vain.
    pub fn is_over(&self) -> bool {
        self.is_left.load(Ordering::Relaxed) || self.finding.get().is_some()
    }

    /// Passes a helper's finding to the owner, unless another helper was faster.
    pub(super) fn report(&self, finding: Finding) {
        let _ = self.finding.set(finding);
    }
}

/// A helper's hold on a [`HardNode`]. Its number decides how it searches, so each gets the lowest that is free.
pub(crate) struct Helper {
    pub node: Arc<HardNode>,
    pub number: usize,
}

impl Helper {
    pub fn join(node: Arc<HardNode>) -> Self {
        let mut numbers = node.numbers.lock();
        let number = numbers.iter().position(|&is_used| !is_used).unwrap_or_else(|| {
            numbers.push(false);
            numbers.len() - 1
        });
        numbers[number] = true;
        drop(numbers);
        Self { node, number }
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.node.numbers.lock()[self.number] = false;
    }
}

/// The owner's hold on a [`HardNode`]. Dropping it sends the helpers away.
pub(super) struct Owner(Arc<HardNode>);

impl Owner {
    /// Offers the node at `path`, with its `blocked` answers, to helpers.
    pub fn new(path: Vec<Lit>, blocked: Vec<Arc<[Lit]>>) -> Self {
        let (finding, is_left, numbers) = Default::default();
        Self(Arc::new(HardNode { path, blocked, finding, is_left, numbers }))
    }

    pub fn node(&self) -> Arc<HardNode> {
        self.0.clone()
    }

    /// Whether the helper of number 0 is at work.
    pub fn has_first_helper(&self) -> bool {
        self.0.numbers.lock().first() == Some(&true)
    }

    /// Whether the owner's `path` still ends at the node.
    pub fn is_at(&self, path: &[Lit]) -> bool {
        debug_assert!(path.starts_with(&self.0.path), "the owner has left the node");
        path.len() == self.0.path.len()
    }

    pub fn finding(&self) -> Option<&Finding> {
        self.0.finding.get()
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.is_left.store(true, Ordering::Relaxed);
    }
}
