//! One worker's part of the search tree: the guiding path `L` to the current node, and the branches still open.
//!
//! Each open branch is a task that has not been handed over yet. The worker itself goes on with the
//! deepest. It gives away the shallowest without holes, which tends to be the largest, so handovers stay rare
//! (Zhang, Bonacina and Hsiang, 1996). The tree is the one owner of the path: a procedure is told of each change.

use std::collections::VecDeque;
use std::sync::Arc;

use super::blocked::{BlockedAnswers, CURRENT};
use super::path::Path;
use super::work::Work;
use crate::base::Lists;
use crate::program::Lit;

/// A complete collection: every stable model below a node agrees with exactly one of its sets.
pub(crate) type Collection = Lists<Lit>;

#[derive(Clone, Copy, Debug)]
struct Branch {
    /// How many literals of the path lead to the branch.
    depth: usize,
    /// The size of its set.
    len: usize,
    share: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    path: Vec<Lit>,
    /// The current node's share of the whole search.
    share: f64,
    /// Shallowest first.
    open: VecDeque<Branch>,
    /// The sets of the open branches, end to end in the same order.
    sets: VecDeque<Lit>,
    /// How many of them have been open since the last call of [`Tree::age`].
    aged: usize,
    blocked: BlockedAnswers,
    closed_share: f64,
    hungry: bool,
    donated_depth: usize,
    /// A copy of the path for donated branches to share, and how much of it is still the path.
    stem: Arc<[Lit]>,
    stem_len: usize,
}

impl Tree {
    /// The literals `L` of the current node.
    pub fn path(&self) -> &[Lit] {
        &self.path
    }

    /// Whether another worker is waiting for a branch, and there is none to give.
    pub fn needs_branch(&self) -> bool {
        self.hungry && !self.has_spare_branch()
    }

    /// Replaces the current node by one child for each set, to be searched in order. `weight` guesses the
    /// relative size of a child. The caller returns `Node::Closed`.
    pub fn branch(&mut self, collection: &Collection, weight: impl Fn(&[Lit]) -> f64) {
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

    /// Branches on the collection `{lit}, {not lit}` and moves to the first child, which gets `part` of the
    /// node's share. The caller has already added `lit` to its own `L`.
    #[inline]
    pub fn descend(&mut self, lit: Lit, part: f64) {
        if self.blocked.any_in_current() {
            self.blocked.divide(lit, self.path.len());
        }
        self.open.push_back(Branch { depth: self.path.len(), len: 1, share: self.share * (1.0 - part) });
        self.sets.push_back(!lit);
        self.path.push(lit);
        self.share *= part;
    }

    /// Like [`Tree::descend`], when the caller has searched the other child to its end.
    pub fn descend_last(&mut self, lit: Lit, part: f64) {
        self.closed_share += self.share * (1.0 - part);
        self.path.push(lit);
        self.share *= part;
    }

    /// Notes that the answer of the current node that has `lits` among the `marks` has been reported. Until the node is closed it may be
    /// divided by [`Tree::descend`] alone, and the procedure has to know the answer if it meets it again.
    pub fn add_blocked(&mut self, lits: Arc<[Lit]>, marks: &Arc<[Lit]>) {
        self.blocked.add(lits, marks);
    }

    #[inline]
    pub fn has_blocked(&self) -> bool {
        self.blocked.any_in_current()
    }

    /// Those of the current node.
    pub fn blocked(&self) -> impl ExactSizeIterator<Item = &Arc<[Lit]>> {
        self.blocked.at(CURRENT)
    }

    pub(super) fn set_hungry(&mut self, hungry: bool) {
        self.hungry = hungry;
    }

    /// The place of the shallowest open branch that is one path.
    fn spare_branch(&self) -> Option<usize> {
        self.open.iter().position(|branch| self.blocked.at(branch.depth).len() == 0)
    }

    pub(super) fn has_spare_branch(&self) -> bool {
        self.spare_branch().is_some()
    }

    /// How many leading literals `path` shares with the current one.
    pub fn common_len(&self, path: &[Lit]) -> usize {
        self.path.iter().zip(path).take_while(|(old, new)| old == new).count()
    }

    /// Starts afresh at `path`.
    pub fn reset(&mut self, path: Vec<Lit>, share: f64) {
        self.stem_len = self.stem_len.min(self.common_len(&path));
        self.open.clear();
        self.sets.clear();
        self.aged = 0;
        self.blocked.clear();
        self.path = path;
        self.share = share;
    }

    /// Closes the current node, and returns the depth of the deepest open branch.
    #[inline]
    pub(super) fn close(&mut self) -> Option<usize> {
        self.closed_share += std::mem::take(&mut self.share);
        let depth = self.open.back().map(|branch| branch.depth);
        self.blocked.move_to(depth);
        depth
    }

    /// Moves to the deepest open branch, and returns its set.
    #[inline]
    pub(super) fn enter_deepest(&mut self) -> &[Lit] {
        let Branch { depth, len, share } = self.open.pop_back().expect("a branch is open");
        self.aged = self.aged.min(self.open.len());
        self.path.truncate(depth);
        self.stem_len = self.stem_len.min(depth);
        self.path.extend((0..len).map_while(|_| self.sets.pop_back()));
        self.path[depth..].reverse();
        self.share = share;
        &self.path[depth..]
    }

    /// Notes which branches are open.
    pub(super) fn age(&mut self) {
        self.aged = self.open.len();
    }

    /// Like [`Tree::donate`], for a branch that was open at the last call of [`Tree::age`].
    pub(super) fn donate_aged(&mut self) -> Option<Work> {
        self.spare_branch().filter(|&place| place < self.aged).and_then(|_| self.donate())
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
        Some(Work::Path {
            lits: Path::new(&self.stem, depth, self.sets.drain(start..start + len).collect()),
            share,
        })
    }

    /// Lists the open branches, shallowest first, and then the current node.
    pub(super) fn remaining(&self, open: &mut Vec<Work>) {
        let (stem, mut sets) = (Arc::from(&self.path[..]), self.sets.iter().copied());
        let mut add = |depth: usize, path: Path, share: f64| {
            let paths = self.blocked.paths_around(depth, path);
            let share = share / paths.len() as f64;
            open.extend(paths.into_iter().map(|lits| Work::Path { lits, share }));
        };
        for &Branch { depth, len, share } in &self.open {
            add(depth, Path::new(&stem, depth, sets.by_ref().take(len).collect()), share);
        }
        add(CURRENT, Path::new(&stem, stem.len(), Vec::new()), self.share);
    }

    /// The depth of the deepest branch that has been given away since the last call, or 0.
    pub fn take_donated_depth(&mut self) -> usize {
        std::mem::take(&mut self.donated_depth)
    }

    pub fn take_closed_share(&mut self) -> f64 {
        std::mem::take(&mut self.closed_share)
    }
}
