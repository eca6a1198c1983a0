//! One worker's part of the search tree: the guiding path `L` to the current node, and the branches still open.
//!
//! Each open branch is a task that has not been handed over yet. The worker itself continues with the deepest branch.
//! It gives away the shallowest branch, which tends to be the largest, so handovers stay
//! rare (Zhang, Bonacina and Hsiang, 1996). The tree is the only owner of the path: the search procedure is notified of
//! each change.
//!
//! A node's *share* is its estimated fraction of the whole search.

use std::collections::VecDeque;
use std::sync::Arc;

use super::blocked::{BlockedAnswers, CURRENT};
use super::path::Path;
use super::work::{Handover, Wanted, Work};
use crate::base::Lists;
use crate::program::Lit;

/// The sets of literals that a node branches on. Every stable model below the node satisfies exactly one set.
pub(crate) type Collection = Lists<Lit>;

#[derive(Clone, Copy, Debug)]
struct Branch {
    /// How many literals of the path lead to the branch.
    depth: usize,
    /// How many literals the branch adds to the path.
    len: usize,
    share: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    path: Vec<Lit>,
    /// The current node's share of the whole search.
    share: f64,
    /// The open branches, shallowest first.
    open: VecDeque<Branch>,
    /// The literals that the open branches add to the path, concatenated in the order of `open`.
    sets: VecDeque<Lit>,
    /// How many leading branches of `open` have been open since the last call of [`Tree::age`].
    aged: usize,
    blocked: BlockedAnswers,
    closed_share: f64,
    /// Whether the blocked answers of the current node have come from another worker, and the procedure has not seen them.
    has_inherited: bool,
    has_idle_worker: bool,
    pub(super) wanted: Wanted,
    donated_depth: usize,
    /// A copy of the path that donated branches share. Its first `stem_len` literals still agree with the path.
    stem: Arc<[Lit]>,
    stem_len: usize,
}

impl Tree {
    /// The literals `L` of the current node.
    pub fn path(&self) -> &[Lit] {
        &self.path
    }

    /// Whether another worker is idle, and this tree has no branch to donate.
    pub fn needs_branch(&self) -> bool {
        self.has_idle_worker && !self.has_spare_branch()
    }

    /// Replaces the current node by one child for each set of `collection`, to be searched in order. `weight` estimates
    /// the relative size of a child. The caller must return `Node::Closed`.
    pub fn branch(&mut self, collection: &Collection, weight: impl Fn(&[Lit]) -> f64) {
        debug_assert!(!self.has_blocked(), "the children would report blocked answers again");
        let total: f64 = collection.iter().map(&weight).sum();
        for set in collection.iter().rev() {
            let part = if total > 0.0 { weight(set) / total } else { 1.0 / collection.len() as f64 };
            self.open.push_back(Branch { depth: self.path.len(), len: set.len(), share: self.share * part });
            self.sets.extend(set);
        }
        if !collection.is_empty() {
            self.share = 0.0;
        }
    }

    /// Splits the current node on `lit`, and moves to the child in which `lit` is true, which gets `part` of the node's
    /// share. The caller has already assumed `lit` in its own solver.
    #[inline]
    pub fn descend(&mut self, lit: Lit, part: f64) {
        debug_assert!((0.0..=1.0).contains(&part));
        debug_assert!(self.open.back().is_none_or(|deepest| deepest.depth <= self.path.len()));
        if self.blocked.any_in_current() {
            self.blocked.divide(lit, self.path.len());
        }
        self.open.push_back(Branch { depth: self.path.len(), len: 1, share: self.share * (1.0 - part) });
        self.sets.push_back(!lit);
        self.path.push(lit);
        self.share *= part;
    }

    /// Like [`Tree::descend`], when the other child has no models left to find.
    pub fn descend_last(&mut self, lit: Lit, part: f64) {
        debug_assert!(!self.has_blocked(), "blocked answers need an open branch to move to");
        debug_assert!((0.0..=1.0).contains(&part));
        self.closed_share += self.share * (1.0 - part);
        self.path.push(lit);
        self.share *= part;
    }

    /// Records a blocked answer of the current node. `marks` are the literals that identify answers, and `lits` are
    /// those that hold in this answer. While the node has blocked answers, only [`Tree::descend`] may split it, and the
    /// search must not report such an answer again.
    pub fn add_blocked(&mut self, lits: Arc<[Lit]>, marks: &Arc<[Lit]>) {
        self.blocked.add(lits, marks);
    }

    #[inline]
    pub fn has_blocked(&self) -> bool {
        self.blocked.any_in_current()
    }

    /// The blocked answers of the current node.
    pub fn blocked(&self) -> impl ExactSizeIterator<Item = &Arc<[Lit]>> {
        self.blocked.at(CURRENT)
    }

    /// Whether an answer of the current node, in which the marks `lits` hold, is blocked.
    pub fn is_blocked(&self, lits: &[Lit]) -> bool {
        let is_blocked = self.blocked.contains(lits);
        debug_assert!(!is_blocked || self.blocked().any(|answer| **answer == *lits), "the branches overlap");
        is_blocked
    }

    pub(super) fn set_has_idle_worker(&mut self, has_idle_worker: bool) {
        self.has_idle_worker = has_idle_worker;
    }

    /// The index of the shallowest open branch without blocked answers. Only such a branch can be donated as one path.
    fn spare_branch(&self) -> Option<usize> {
        self.open.iter().position(|branch| self.blocked.at(branch.depth).len() == 0)
    }

    /// Whether there is a branch of the kind that is wanted.
    pub(super) fn has_spare_branch(&self) -> bool {
        if self.wanted == Wanted::Unit { self.spare_branch().is_some() } else { !self.open.is_empty() }
    }

    /// How many leading literals `path` shares with the current one.
    pub fn common_len(&self, path: &[Lit]) -> usize {
        self.path.iter().zip(path).take_while(|(old, new)| old == new).count()
    }

    /// Drops all open branches and blocked answers, and makes `path` the current node.
    pub fn reset(&mut self, path: Vec<Lit>, share: f64) {
        self.stem_len = self.stem_len.min(self.common_len(&path));
        self.open.clear();
        self.sets.clear();
        self.aged = 0;
        self.blocked.clear();
        self.path = path;
        self.share = share;
    }

    /// Gives the node of a tree that was just reset the `blocked` answers that another worker has reported there.
    pub(super) fn inherit(&mut self, blocked: BlockedAnswers) {
        debug_assert!(self.open.is_empty() && !self.has_blocked());
        self.has_inherited = blocked.any_in_current();
        if self.has_inherited {
            (self.blocked, self.donated_depth) = (blocked, self.donated_depth.max(self.path.len()));
        }
    }

    /// Whether [`Tree::blocked`] has been inherited since the last call.
    pub fn take_inherited(&mut self) -> bool {
        std::mem::take(&mut self.has_inherited)
    }

    /// Closes the current node, and returns the depth of the deepest open branch.
    #[inline]
    pub(super) fn close(&mut self) -> Option<usize> {
        self.closed_share += std::mem::take(&mut self.share);
        let depth = self.open.back().map(|branch| branch.depth);
        self.blocked.move_to(depth);
        depth
    }

    /// Moves to the deepest open branch, and returns the literals that it adds to the path.
    #[inline]
    pub(super) fn enter_deepest(&mut self) -> &[Lit] {
        let Branch { depth, len, share } = self.open.pop_back().expect("a branch is open");
        debug_assert!(depth <= self.path.len() && len <= self.sets.len());
        self.aged = self.aged.min(self.open.len());
        self.path.truncate(depth);
        self.stem_len = self.stem_len.min(depth);
        self.path.extend((0..len).map_while(|_| self.sets.pop_back()));
        self.path[depth..].reverse();
        self.share = share;
        &self.path[depth..]
    }

    /// Marks the branches that are open at this point as eligible for [`Tree::donate_aged`].
    pub(super) fn age(&mut self) {
        self.aged = self.open.len();
    }

    /// Like [`Tree::donate`], for a branch that was open at the last call of [`Tree::age`].
    pub(super) fn donate_aged(&mut self) -> Option<Work> {
        self.spare_branch().filter(|&place| place < self.aged).and_then(|_| self.donate())
    }

    /// Gives away the shallowest branch, with its blocked answers.
    pub(super) fn hand_over(&mut self) -> Option<Handover> {
        let blocked = self.blocked.split_off(self.open.front()?.depth);
        Some(Handover { work: self.donate().expect("the branch has no blocked answers left"), blocked })
    }

    pub(super) fn donate(&mut self) -> Option<Work> {
        let place = self.spare_branch()?;
        self.aged -= usize::from(place < self.aged);
        let start: usize = self.open.range(..place).map(|branch| branch.len).sum();
        let Branch { depth, len, share } = self.open.remove(place)?;
        self.donated_depth = self.donated_depth.max(depth);
        if self.stem_len < depth {
            (self.stem, self.stem_len) = (Arc::from(&self.path[..]), self.path.len());
        }
        debug_assert_eq!(self.stem[..depth].last(), self.path[..depth].last(), "the stem is stale");
        debug_assert!(self.aged <= self.open.len());
        Some(Work::Path {
            lits: Path::new(&self.stem, depth, self.sets.drain(start..start + len).collect()),
            share,
        })
    }

    /// Lists the open branches, shallowest first, and then the current node.
    pub(super) fn remaining(&self, open: &mut Vec<Work>) {
        let (stem, mut sets) = (Arc::from(&self.path[..]), self.sets.iter().copied());
        let mut add = |depth: usize, path: Path, share: f64| {
            open.extend(Work::sharing(share, self.blocked.paths_around(depth, path)));
        };
        for &Branch { depth, len, share } in &self.open {
            add(depth, Path::new(&stem, depth, sets.by_ref().take(len).collect()), share);
        }
        debug_assert_eq!(sets.len(), 0, "some literals belong to no branch");
        add(CURRENT, Path::new(&stem, stem.len(), Vec::new()), self.share);
    }

    /// The depth of the deepest node of which another worker has got or searched a part since the last call, or 0.
    pub fn take_donated_depth(&mut self) -> usize {
        std::mem::take(&mut self.donated_depth)
    }

    pub fn take_closed_share(&mut self) -> f64 {
        std::mem::take(&mut self.closed_share)
    }
}
