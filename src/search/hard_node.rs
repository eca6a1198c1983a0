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

use super::list::bitsets::cubes::{CubeSearch, Cubes};
use super::templates::{Latest, ProverTemplate};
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
    /// Whether number 0 is in use, and how many are, for the owner to read without the lock.
    has_first_helper: AtomicBool,
    helpers: AtomicUsize,
    /// The owner's latest template. `None` also if its prover has grown too large for one.
    template: Latest<ProverTemplate>,
    /// The owner's attempt to refute the node on bit sets, in which the helpers take part.
    cubes: OnceLock<Arc<Cubes>>,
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
    /// How many of the owner's templates the helper has seen, and the latest.
    templates: usize,
    template: Option<Arc<ProverTemplate>>,
    cube_search: Option<Box<CubeSearch>>,
}

impl Helper {
    pub fn join(node: Arc<HardNode>) -> Self {
        let mut numbers = node.numbers.lock();
        let number = numbers.iter().position(|&is_used| !is_used).unwrap_or_else(|| {
            numbers.push(false);
            numbers.len() - 1
        });
        numbers[number] = true;
        node.helpers.fetch_add(1, Ordering::Relaxed);
        node.has_first_helper.store(numbers[0], Ordering::Relaxed);
        drop(numbers);
        Self { node, number, templates: 0, template: None, cube_search: None }
    }

    /// The helper's part in the owner's attempt on bit sets, if there is one.
    pub(super) fn cube_search(&mut self) -> Option<&mut CubeSearch> {
        let cubes = self.node.cubes.get()?;
        Some(self.cube_search.get_or_insert_with(|| Box::new(CubeSearch::new(cubes.clone()))))
    }

    pub(super) fn latest_template(&mut self) -> Option<&Arc<ProverTemplate>> {
        if let Some(template) = self.node.template.poll(&mut self.templates) {
            self.template = template;
        }
        self.template.as_ref()
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        let mut numbers = self.node.numbers.lock();
        numbers[self.number] = false;
        self.node.helpers.fetch_sub(1, Ordering::Relaxed);
        self.node.has_first_helper.store(numbers[0], Ordering::Relaxed);
    }
}

/// The owner's hold on a [`HardNode`]. Dropping it sends the helpers away.
pub(super) struct Owner(Arc<HardNode>);

impl Owner {
    /// Offers the node at `path`, with its `blocked` answers, to helpers.
    pub fn new(path: Vec<Lit>, blocked: Vec<Arc<[Lit]>>) -> Self {
        let (finding, is_left, numbers, has_first_helper, helpers, template, cubes) = Default::default();
        Self(Arc::new(HardNode {
            path,
            blocked,
            finding,
            is_left,
            numbers,
            has_first_helper,
            helpers,
            template,
            cubes,
        }))
    }

    pub fn node(&self) -> Arc<HardNode> {
        self.0.clone()
    }

    /// Whether the helper of number 0 is at work.
    pub fn has_first_helper(&self) -> bool {
        self.0.has_first_helper.load(Ordering::Relaxed)
    }

    pub fn helpers(&self) -> usize {
        self.0.helpers.load(Ordering::Relaxed)
    }

    pub fn has_published(&self) -> bool {
        self.0.template.has_changed(0)
    }

    pub fn publish(&self, template: Option<Arc<ProverTemplate>>) {
        self.0.template.publish(template);
    }

    pub fn share_cubes(&self, cubes: &Arc<Cubes>) {
        self.0.cubes.get_or_init(|| cubes.clone());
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
