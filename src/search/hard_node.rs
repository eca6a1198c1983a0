//! A node that several workers search at once.
//!
//! Dividing a node helps if it has many models, or if its refutation is a small tree. Otherwise each half is nearly as
//! hard as the whole, and different searches of the same node that share clauses do better (Hamadi, Jabbour and Sais,
//! 2009). So the node's *owner* asks idle workers to join it as *helpers*.
//!
//! Invariant: a helper reports no model and closes no branch. It only tells the owner what it has found, so the open
//! work stays disjoint, and a checkpoint need not know of helpers.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::asp::SavedWeights;
use crate::program::Lit;
use crate::sat::{Literal, Template};

pub(super) enum Finding {
    /// The named literals of a model. It is a blocked answer only if the helper has deleted that answer's clause.
    Model(Vec<Literal>),
    /// The node has no model that is still wanted.
    Refuted,
}

/// The owner's prover after a round of inprocessing, for the helpers to start from.
pub(super) struct ProverTemplate {
    pub solver: Template,
    /// The lock is only there because the sums count their uses in cells.
    pub weights: Mutex<Vec<SavedWeights>>,
}

pub(crate) struct HardNode {
    pub(super) path: Vec<Lit>,
    pub(super) blocked: Vec<Arc<[Lit]>>,
    finding: OnceLock<Finding>,
    /// Whether the owner has left the node. It guards no other data, so relaxed ordering suffices.
    is_left: AtomicBool,
    /// Which helper numbers are in use.
    numbers: Mutex<Vec<bool>>,
    /// Whether number 0 is in use, for the owner to read without the lock.
    has_first_helper: AtomicBool,
    /// The owner's latest template. `None` also if its prover has grown too large for one.
    template: Mutex<Option<Arc<ProverTemplate>>>,
    /// How many templates there have been. Helpers poll this instead of taking the lock.
    templates: AtomicUsize,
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
    /// The helper's copies of the node's fields.
    templates: usize,
    template: Option<Arc<ProverTemplate>>,
}

impl Helper {
    pub fn join(node: Arc<HardNode>) -> Self {
        let mut numbers = node.numbers.lock();
        let number = numbers.iter().position(|&is_used| !is_used).unwrap_or_else(|| {
            numbers.push(false);
            numbers.len() - 1
        });
        numbers[number] = true;
        node.has_first_helper.store(numbers[0], Ordering::Relaxed);
        drop(numbers);
        Self { node, number, templates: 0, template: None }
    }

    pub(super) fn latest_template(&mut self) -> Option<&Arc<ProverTemplate>> {
        let templates = self.node.templates.load(Ordering::Acquire);
        if std::mem::replace(&mut self.templates, templates) != templates {
            self.template = self.node.template.lock().clone();
        }
        self.template.as_ref()
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        let mut numbers = self.node.numbers.lock();
        numbers[self.number] = false;
        self.node.has_first_helper.store(numbers[0], Ordering::Relaxed);
    }
}

/// The owner's hold on a [`HardNode`]. Dropping it sends the helpers away.
pub(super) struct Owner(Arc<HardNode>);

impl Owner {
    /// Offers the node at `path`, with its `blocked` answers, to helpers.
    pub fn new(path: Vec<Lit>, blocked: Vec<Arc<[Lit]>>) -> Self {
        let (finding, is_left, numbers, has_first_helper, template, templates) = Default::default();
        Self(Arc::new(HardNode {
            path,
            blocked,
            finding,
            is_left,
            numbers,
            has_first_helper,
            template,
            templates,
        }))
    }

    pub fn node(&self) -> Arc<HardNode> {
        self.0.clone()
    }

    /// Whether the helper of number 0 is at work.
    pub fn has_first_helper(&self) -> bool {
        self.0.has_first_helper.load(Ordering::Relaxed)
    }

    pub fn has_published(&self) -> bool {
        self.0.templates.load(Ordering::Relaxed) > 0
    }

    pub fn publish(&self, template: Option<Arc<ProverTemplate>>) {
        *self.0.template.lock() = template;
        self.0.templates.fetch_add(1, Ordering::Release);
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
