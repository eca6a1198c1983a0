//! Splitting what is left of a component into the components that no edge joins.

use super::forest::{Forest, Place};
use super::status::{State, Status};
use crate::base::Lists;
use crate::base::effort;

/// A part of a component: one loose vertex, or a whole subtree. Components list theirs in preorder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fragment(u32);

impl Fragment {
    /// All of the forest.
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

    /// The end of its range of places.
    #[inline]
    pub fn end(self, forest: &Forest) -> Place {
        if self.is_subtree() { forest.ends[self.place() as usize] } else { self.place() + 1 }
    }

    /// The earlier places that it has an edge to.
    #[inline]
    pub fn links(self, forest: &Forest) -> &[Place] {
        if self.is_subtree() { forest.boundary(self.place()) } else { &forest.uplinks[self.place() as usize] }
    }
}

pub(super) struct Splitter {
    fragments: Vec<Fragment>,
    /// By place: the set that the piece there has joined.
    sets: Vec<u32>,
    /// Union and find over the sets. Each points to an earlier one, or to itself.
    merged: Vec<u32>,
}

impl Splitter {
    pub fn new(forest: &Forest) -> Self {
        Self { fragments: Vec::new(), sets: vec![0; forest.len()], merged: Vec::new() }
    }

    /// Replaces `parts` by what `status` has left of `component`, and tells of each other place that it `has_gone`.
    /// Returns the effort spent.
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

    /// Drops the pieces that are gone, and opens up the subtrees that have changed.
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

    /// Puts the pieces into sets, and returns how many links it has looked at.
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
