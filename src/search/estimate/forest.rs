//! The pieces of a search as trees, one for each unit of work that it began with.

use super::subtree::{State, Subtree};
use crate::search::path::Path;

#[derive(Default)]
pub(super) struct Forest {
    pub subtrees: Vec<Subtree>,
    /// A path goes once its piece is gauged or visited, unless the survey is to be tiled.
    pub paths: Vec<Option<Path>>,
    pub roots: Vec<usize>,
    /// Those of each piece, shallowest first.
    pub children: Vec<Vec<usize>>,
    /// For each piece, how many wait in its tree.
    waiting_below: Vec<usize>,
    pub waiting: usize,
}

impl Forest {
    pub fn add(&mut self, parent: Option<usize>, path: Option<Path>) {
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
        self.subtrees[subtree].state = State::Running;
        self.count_waiting(subtree, -1);
    }

    fn count_waiting(&mut self, subtree: usize, change: isize) {
        for above in std::iter::successors(Some(subtree), |&subtree| self.subtrees[subtree].parent) {
            self.waiting_below[above] = self.waiting_below[above].wrapping_add_signed(change);
        }
        self.waiting = self.waiting.wrapping_add_signed(change);
    }

    /// The waiting piece that a search in the plain order would come to after `last`.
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

    /// The pieces that wait at or below `tops`, with neighbours side by side.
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
