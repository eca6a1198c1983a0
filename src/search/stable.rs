//! The paper's `stable(P, L)`: ask `complete` for a collection of literal sets, and go on under each.
//!
//! The recursion is unrolled onto a [`Tree`], so that it can pause between any two nodes. Threads, limits,
//! progress and checkpoints all act in those pauses, and so no algorithm has to know of them.

use super::{Explorer, Found, Tree, Work};
use crate::program::Lit;
use crate::statistics::Statistics;

/// The effort after which a slice ends: about a quarter of a millisecond.
const SLICE_EFFORT: u64 = 250_000;

/// What `complete` has made of the current node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    /// Each of its models has been found, or lies in an open branch.
    Closed,
    /// It needs another call. None of its models has been found yet.
    Open,
    /// It needs another call, but first the driver must see the model that was just found.
    Interrupted,
}

/// A branching algorithm: the simplified program `[P]_L`, and the procedure `complete` on it.
pub(crate) trait Complete: Send {
    /// Cuts `L` back to its first `len` literals.
    fn retract(&mut self, len: usize);

    /// Adds `lits` to `L`. They may repeat or contradict it.
    fn assume(&mut self, lits: &[Lit]);

    /// At a leaf, puts the model into `found` if there is one. Elsewhere, branches in `tree` on a complete
    /// collection whose sets contradict each other.
    fn complete(&mut self, tree: &mut Tree, found: &mut Found) -> Node;

    /// The work done so far, in steps of about a nanosecond. It is counted, never timed, and grows with
    /// each call of `complete`.
    fn effort(&self) -> u64;

    fn statistics(&self) -> Statistics;
}

/// The template, instantiated with one `complete`.
pub(crate) struct Stable<C> {
    procedure: C,
    tree: Tree,
    finished: bool,
}

impl<C: Complete> Stable<C> {
    pub fn new(procedure: C) -> Self {
        Self { procedure, tree: Tree::default(), finished: true }
    }
}

impl<C: Complete> Explorer for Stable<C> {
    fn start(&mut self, work: Work) {
        let Work::Path { lits, share } = work else { unreachable!("a branching algorithm was given ranks") };
        let kept = self.tree.reset(lits.to_vec(), share);
        self.tree.lead(&mut self.procedure, kept);
        self.finished = false;
    }

    fn advance(&mut self, found: &mut Found, hungry: bool) -> bool {
        self.tree.set_hungry(hungry);
        let pause = self.procedure.effort() + SLICE_EFFORT;
        while !self.finished {
            match self.procedure.complete(&mut self.tree, found) {
                Node::Closed => self.finished = !self.tree.advance(&mut self.procedure),
                Node::Open => {}
                Node::Interrupted => break,
            }
            if found.is_full() || self.procedure.effort() >= pause || hungry && self.tree.has_open_branch() {
                break;
            }
        }
        !self.finished
    }

    fn donate(&mut self) -> Option<Work> {
        self.tree.donate()
    }

    fn remaining(&self, open: &mut Vec<Work>) {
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
}
