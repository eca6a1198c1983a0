//! Splits what the assignment leaves of a component into connected components.

use super::forest::{Forest, Place};
use super::status::{State, Status};
use crate::base::Lists;
use crate::base::effort;

/// One vertex or one whole subtree of the elimination forest. A component is a list of fragments in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fragment(u32);

impl Fragment {
    /// The fragment that covers the whole forest.
    pub const ROOT: Self = Self::new(0, true);

    const fn new(place: Place, is_subtree: bool) -> Self {
        Self(place << 1 | is_subtree as u32)
    }

    pub fn place(self) -> Place {
        self.0 >> 1
    }

    pub fn is_subtree(self) -> bool {
        self.0 & 1 == 1
    }

    /// The end of the fragment's range of positions in the forest's preorder.
    #[inline]
    pub fn end(self, forest: &Forest) -> Place {
        if self.is_subtree() { forest.ends[self.place() as usize] } else { self.place() + 1 }
    }

    /// The positions of the fragment's ancestors in the forest to which it has an edge.
    #[inline]
    pub fn links(self, forest: &Forest) -> &[Place] {
        debug_assert!(!self.is_subtree() || forest.can_be_whole(self.place()), "the boundary is not stored");
        if self.is_subtree() { forest.boundary(self.place()) } else { &forest.uplinks[self.place() as usize] }
    }
}

pub(super) struct Splitter {
    fragments: Vec<Fragment>,
    /// The union-find set of each fragment, indexed by the position of its first vertex in the forest.
    sets: Vec<u32>,
    /// The union-find parent of each set: an earlier set, or the set itself.
    merged: Vec<u32>,
}

impl Splitter {
    pub fn new(forest: &Forest) -> Self {
        Self { fragments: Vec::new(), sets: vec![0; forest.len()], merged: Vec::new() }
    }

    /// Replaces `parts` by the connected components that `status` leaves of `component`, and calls `has_gone` with the
    /// position of each vertex that has left the graph. Returns the effort spent.
    pub fn split(
        &mut self,
        component: &[Fragment],
        status: &Status<'_>,
        parts: &mut Lists<Fragment>,
        has_gone: impl FnMut(Place),
    ) -> u64 {
        self.refresh(component, status, has_gone);
        let links = self.join(status);
        let mut count = 0;
        for set in 0..self.merged.len() {
            let above = self.merged[set] as usize;
            debug_assert!(above <= set, "a set's parent must be numbered before it");
            self.merged[set] = if above == set { count } else { self.merged[above] };
            count += u32::from(above == set);
        }
        if count > 1 {
            let part =
                |fragment: Fragment| self.merged[self.sets[fragment.place() as usize] as usize] as usize;
            *parts = Lists::grouped(count as usize, || {
                self.fragments.iter().map(|&fragment| (part(fragment), fragment))
            });
        } else {
            parts.clear();
            (0..count).for_each(|_| _ = parts.push(self.fragments.iter().copied()));
        }
        effort::SCAN * (component.len() + links) as u64 + effort::FRAGMENT * self.fragments.len() as u64
    }

    /// Fills `fragments` from `component`: drops the vertices that are gone, and breaks up the subtrees that have
    /// changed.
    fn refresh(&mut self, component: &[Fragment], status: &Status<'_>, mut has_gone: impl FnMut(Place)) {
        self.fragments.clear();
        for &old in component {
            let (mut place, end) = (old.place(), old.end(status.forest));
            while place < end {
                let state = status.states[place as usize];
                let fragment = Fragment::new(place, state == State::Whole);
                if state == State::Gone {
                    has_gone(place)
                } else {
                    self.fragments.push(fragment)
                }
                place = fragment.end(status.forest);
            }
        }
    }

    /// Merges adjacent fragments into sets, and returns the number of edges examined.
    fn join(&mut self, status: &Status<'_>) -> usize {
        let Self { fragments, sets, merged } = self;
        merged.clear();
        let mut seen = 0;
        for fragment in fragments {
            let fresh = merged.len() as u32;
            let mut own = fresh;
            let links = fragment.links(status.forest);
            seen += links.len();
            for &link in links.iter().filter(|&&link| !status.is_gone(link)) {
                let mut other = sets[link as usize];
                if other == own {
                    continue;
                }
                while merged[other as usize] != other {
                    merged[other as usize] = merged[merged[other as usize] as usize];
                    other = merged[other as usize];
                }
                if own != fresh {
                    merged[own.max(other) as usize] = own.min(other);
                }
                own = own.min(other);
            }
            merged.extend((own == fresh).then_some(fresh));
            sets[fragment.place() as usize] = own;
        }
        seen
    }
}
