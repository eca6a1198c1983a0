//! The subtrees of a search as a forest, with one root for each unit of work that the search began with.

use super::subtree::{State, Subtree};
use crate::search::path::Path;

#[derive(Default)]
pub(super) struct Forest {
    pub subtrees: Vec<Subtree>,
    /// The guiding path of each subtree. It is dropped once the subtree's freedom is measured or its task ends, unless
    /// the survey serves to split the search into the parts of a job.
    pub paths: Vec<Option<Path>>,
    pub roots: Vec<usize>,
    /// The children of each subtree, shallowest first.
    pub children: Vec<Vec<usize>>,
    /// For each subtree, the number of waiting subtrees among itself and its descendants.
    waiting_below: Vec<usize>,
    pub waiting: usize,
}

impl Forest {
    pub fn add(&mut self, parent: Option<usize>, path: Option<Path>) {
        debug_assert!(parent.is_none_or(|parent| self.subtrees[parent].state == State::Running));
        let number = self.subtrees.len();
        parent.map_or(&mut self.roots, |parent| &mut self.children[parent]).push(number);
        parent.into_iter().for_each(|parent| self.subtrees[parent].has_children = true);
        self.subtrees.push(Subtree::new(parent));
        self.paths.push(path);
        self.children.push(Vec::new());
        self.waiting_below.push(0);
        self.count_waiting(number, 1);
    }

    pub fn begin(&mut self, subtree: usize) {
        debug_assert_eq!(self.subtrees[subtree].state, State::Waiting, "a subtree is visited once");
        self.subtrees[subtree].state = State::Running;
        self.count_waiting(subtree, -1);
    }

    fn count_waiting(&mut self, subtree: usize, change: isize) {
        debug_assert!(self.waiting_below[subtree].checked_add_signed(change).is_some());
        for above in std::iter::successors(Some(subtree), |&subtree| self.subtrees[subtree].parent) {
            self.waiting_below[above] = self.waiting_below[above].wrapping_add_signed(change);
        }
        self.waiting = self.waiting.wrapping_add_signed(change);
    }

    /// The waiting subtree that a depth-first search would reach after `last`.
    pub fn next_in_line(&self, last: Option<usize>) -> Option<usize> {
        let deepest =
            |among: &[usize]| among.iter().rev().copied().find(|&subtree| self.waiting_below[subtree] > 0);
        let mut above = std::iter::successors(last, |&subtree| self.subtrees[subtree].parent);
        let mut subtree =
            above.find(|&subtree| self.waiting_below[subtree] > 0).or_else(|| deepest(&self.roots))?;
        while self.subtrees[subtree].state != State::Waiting {
            subtree = deepest(&self.children[subtree])?;
        }
        Some(subtree)
    }

    /// The waiting subtrees at or below `tops`, in preorder, so that neighbours in the search are adjacent.
    pub fn waiting_among(&self, tops: &[usize]) -> impl Iterator<Item = usize> {
        let mut stack: Vec<usize> = tops.iter().rev().copied().collect();
        let walk = std::iter::from_fn(move || {
            let subtree = stack.pop()?;
            stack.extend(self.children[subtree].iter().rev().filter(|&&child| self.waiting_below[child] > 0));
            Some(subtree)
        });
        walk.filter(|&subtree| self.subtrees[subtree].state == State::Waiting)
    }
}
