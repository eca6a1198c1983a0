//! The recursion `stable(P, L)` of Lonc and Truszczyński, which lists the models of program `P` that satisfy the
//! literals `L`. It asks a procedure `complete` for sets of literals to branch on, and recurses with each set added to
//! `L`.
//!
//! The recursion is unrolled onto a [`Tree`], so that it can pause between any two nodes. Threads, limits, progress and
//! checkpoints all act in those pauses, so no algorithm has to know about them.

use std::sync::Arc;

use super::found::Found;
use super::hard_node::{HardNode, Helper};
use super::tree::Tree;
use super::work::{Explorer, Handover, Wanted, Work};
use crate::base::Statistics;
use crate::program::Lit;

/// The state of the current node after a call of `complete`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    /// Each model of the node has been found, or lies in an open branch.
    Closed,
    /// The node needs another call. None of its models has been reported yet, except for its blocked answers.
    Open,
    /// The node needs another call, but first the driver must see the model that was just found.
    Interrupted,
}

/// A branching algorithm: the simplified program `[P]_L`, and the procedure `complete` on it.
pub(crate) trait Complete: Send {
    /// Retracts all but the first `len` assumed literals. `path` lists the literals that are assumed now.
    fn retract(&mut self, path: &[Lit], len: usize);

    /// Assumes `lits` too. They may repeat or contradict literals that are already assumed.
    fn assume(&mut self, lits: &[Lit]);

    /// At a leaf, puts the model into `found` if there is one. Elsewhere, branches in `tree` on sets of literals that
    /// exclude each other and together cover all models of the node.
    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node;

    /// Whether the current node should not be divided for an idle worker, which then waits until it is called to help.
    fn prefers_help(&self, _tree: &Tree) -> bool {
        false
    }

    /// See [`Explorer::call_for_help`].
    fn call_for_help(&mut self, _tree: &Tree) -> Option<Arc<HardNode>> {
        None
    }

    /// Like [`Explorer::help`], for about `Parameters::call` of effort.
    fn help(&mut self, _helper: &mut Helper) {
        unreachable!("this kind of search never calls for help")
    }

    /// See [`Explorer::is_warming_up`].
    fn is_warming_up(&self) -> bool {
        false
    }

    /// The work done so far, in steps of about a nanosecond. It is counted, never timed, and grows with each call of
    /// `complete`.
    fn effort(&self) -> u64;

    /// See [`Explorer::learning_effort`].
    fn learning_effort(&self) -> u64 {
        0
    }

    fn statistics(&self) -> Statistics;

    /// Announces that the open work is about to be saved, so that the procedure can publish what it has learned.
    fn note_save(&self) {}

    /// Closes the current node and moves to the deepest open branch of `tree`. Returns false if there is none.
    #[inline]
    fn move_on(&mut self, tree: &mut Tree) -> bool {
        let Some(depth) = tree.close() else { return false };
        self.retract(tree.path(), depth);
        self.assume(tree.enter_deepest());
        true
    }
}

/// A depth-first search that lets the branching algorithm `C` handle each node.
pub(crate) struct Stable<C> {
    procedure: C,
    tree: Tree,
    /// The effort after which a slice (one call of [`Explorer::advance`]) ends.
    slice: u64,
    finished: bool,
}

impl<C: Complete> Stable<C> {
    pub fn new(procedure: C, slice: u64) -> Self {
        Self { procedure, tree: Tree::default(), slice, finished: true }
    }
}

impl<C: Complete> Explorer for Stable<C> {
    fn start(&mut self, work: Work) {
        let Work::Path { lits, share } = work else { unreachable!("a branching algorithm was given ranks") };
        let path = lits.to_vec();
        let kept = self.tree.common_len(&path);
        self.procedure.retract(self.tree.path(), kept);
        self.procedure.assume(&path[kept..]);
        self.tree.reset(path, share);
        self.finished = false;
    }

    fn advance(&mut self, found: &mut Found, has_idle_worker: bool) -> bool {
        let pause = self.procedure.effort() + self.slice;
        while !self.finished {
            let may_help = has_idle_worker && self.tree.wanted == Wanted::BranchOrNode;
            self.tree.set_has_idle_worker(
                has_idle_worker && !(may_help && self.procedure.prefers_help(&self.tree)),
            );
            match self.procedure.complete(&mut self.tree, found) {
                Node::Closed => self.finished = !self.procedure.move_on(&mut self.tree),
                Node::Open => {}
                Node::Interrupted => break,
            }
            if found.is_full()
                || self.procedure.effort() >= pause
                || has_idle_worker && self.tree.has_spare_branch()
            {
                break;
            }
        }
        !self.finished
    }

    fn donate(&mut self) -> Option<Work> {
        self.tree.donate()
    }

    fn hand_over(&mut self) -> Option<Handover> {
        self.tree.hand_over()
    }

    fn take_over(&mut self, Handover { work, blocked }: Handover) {
        self.start(work);
        self.tree.inherit(blocked);
    }

    fn set_wanted(&mut self, wanted: Wanted) {
        self.tree.wanted = wanted;
    }

    fn call_for_help(&mut self) -> Option<Arc<HardNode>> {
        let is_due =
            !self.finished && !self.tree.has_spare_branch() && self.procedure.prefers_help(&self.tree);
        is_due.then(|| self.procedure.call_for_help(&self.tree))?
    }

    fn help(&mut self, helper: &mut Helper) {
        debug_assert!(self.finished);
        self.procedure.help(helper);
    }

    fn shed(&mut self, depth: usize) -> Vec<Work> {
        let may_shed = self.tree.path().len() < depth;
        let aged = std::iter::from_fn(|| may_shed.then(|| self.tree.donate_aged())?).collect();
        self.tree.age();
        aged
    }

    fn is_warming_up(&self) -> bool {
        self.procedure.is_warming_up()
    }

    fn remaining(&self, open: &mut Vec<Work>) {
        self.procedure.note_save();
        if !self.finished {
            self.tree.remaining(open);
        }
    }

    fn take_closed_share(&mut self) -> f64 {
        self.tree.take_closed_share()
    }

    fn statistics(&self) -> Statistics {
        self.procedure.statistics()
    }

    fn effort(&self) -> u64 {
        self.procedure.effort()
    }

    fn learning_effort(&self) -> u64 {
        self.procedure.learning_effort()
    }
}
