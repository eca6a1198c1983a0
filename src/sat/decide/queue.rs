//! Variable move-to-front (VMTF): decides the variable that was in a conflict most recently (Biere and Fröhlich, 2015).
//!
//! It follows the latest conflicts more closely than VSIDS, and each operation takes constant time.
//!
//! Invariant: the stamps rise along the queue, and every variable after `search` is assigned.

use serde::{Deserialize, Serialize};

use crate::base::effort;
use crate::sat::literal::{Var, VarMap};
use crate::sat::trail::Trail;

/// The back of the queue is variable 0, which is constant and never bumped. It also stands for "no variable".
const BACK: Var = Var::new(0);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Link {
    older: u32,
    newer: u32,
    stamp: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Queue {
    links: VarMap<Link>,
    front: Var,
    search: Var,
    search_stamp: u64,
}

impl Queue {
    /// Queues all `vars` but the constant in the given `order`, whose last variable is decided first.
    pub fn new(vars: usize, order: impl Iterator<Item = Var>) -> Self {
        let mut queue =
            Self { links: VarMap::new(vars, Link::default()), front: BACK, search: BACK, search_stamp: 0 };
        order.for_each(|var| queue.push(var));
        queue.search_from_front();
        queue
    }

    pub fn grow(&mut self, vars: usize) {
        let old = self.links.as_slice().len();
        self.links.grow(vars, Link::default());
        (old..vars).for_each(|var| self.push(Var::new(var)));
        self.search_from_front();
    }

    /// Restarts the scan for an open variable at the front. This is needed after variables were unassigned without
    /// calls of [`Queue::unassign`].
    pub fn search_from_front(&mut self) {
        (self.search, self.search_stamp) = (self.front, self.stamp(self.front));
    }

    #[inline]
    pub fn stamp(&self, var: Var) -> u64 {
        self.links[var].stamp
    }

    #[inline]
    fn push(&mut self, var: Var) {
        self.links[var] =
            Link { older: self.front.index() as u32, newer: 0, stamp: self.stamp(self.front) + 1 };
        self.links[self.front].newer = var.index() as u32;
        self.front = var;
    }

    /// Moves `var` to the front. If it is open, [`Queue::unassign`] must follow.
    #[inline]
    pub fn bump(&mut self, var: Var) {
        debug_assert!(var != BACK);
        if var != self.front {
            let Link { older, newer, .. } = self.links[var];
            self.links[Var::new(older as usize)].newer = newer;
            self.links[Var::new(newer as usize)].older = older;
            self.push(var);
            if var == self.search {
                self.search_from_front();
            }
        }
    }

    #[inline]
    pub fn unassign(&mut self, var: Var) {
        if self.stamp(var) > self.search_stamp {
            (self.search, self.search_stamp) = (var, self.stamp(var));
        }
    }

    /// The open variable that is nearest to the front. There must be one.
    #[inline]
    pub fn first_open(&mut self, trail: &mut Trail) -> Var {
        let mut steps = 0;
        while !trail.is_decidable(self.search) {
            debug_assert!(self.search != BACK, "an open variable was skipped");
            self.search = Var::new(self.links[self.search].older as usize);
            steps += 1;
        }
        trail.spend(effort::LOOKUP * steps);
        self.search_stamp = self.stamp(self.search);
        self.search
    }

    pub fn audit(&self, trail: &Trail) {
        let (mut var, mut count) = (self.front, 1);
        while var != BACK {
            let older = Var::new(self.links[var].older as usize);
            assert!(self.stamp(older) < self.stamp(var), "the queue is out of order");
            assert!(
                !trail.is_decidable(var) || self.stamp(var) <= self.search_stamp,
                "{var:?} would be skipped"
            );
            (var, count) = (older, count + 1);
        }
        assert_eq!(count, trail.var_count(), "a variable is not in the queue");
    }
}
