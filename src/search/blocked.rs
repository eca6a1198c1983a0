//! Projections and minimal sets that have been reported, though the node that they lie below is still open.
//!
//! To branch on each of a model's literals at once makes a separate proof for each branch. With a hole in its place, one
//! search can go on through the whole node (Gebser, Kaufmann and Schaub, 2009). A hole goes when its node is closed, so
//! memory stays flat.
//!
//! A hole lists those of the *marks* that hold in its model, and no other answer has them all. Under a projection the marks
//! are both literals of each atom. Invariant: the holes are sorted by the depths of their branches.

use std::sync::Arc;

use super::path::Path;
use crate::program::Lit;

/// Stands for the current node in place of the depth of an open branch.
pub(super) const CURRENT: usize = usize::MAX;

/// The marks and each hole are in rising order.
#[derive(Debug, Default)]
pub(super) struct BlockedAnswers {
    marks: Arc<[Lit]>,
    blocked: Vec<(usize, Arc<[Lit]>)>,
}

impl BlockedAnswers {
    #[inline]
    pub fn any_in_current(&self) -> bool {
        self.blocked.last().is_some_and(|&(depth, _)| depth == CURRENT)
    }

    fn range(&self, depth: usize) -> std::ops::Range<usize> {
        self.blocked.partition_point(|answer| answer.0 < depth)
            ..self.blocked.partition_point(|answer| answer.0 <= depth)
    }

    pub fn at(&self, depth: usize) -> impl ExactSizeIterator<Item = &Arc<[Lit]>> {
        self.blocked[self.range(depth)].iter().map(|(_, lits)| lits)
    }

    pub fn add(&mut self, lits: Arc<[Lit]>, marks: &Arc<[Lit]>) {
        self.marks = marks.clone();
        self.blocked.push((CURRENT, lits));
    }

    pub fn clear(&mut self) {
        self.blocked.clear();
    }

    /// The current node has been divided on `lit`. The holes whose models lack it go to the new branch at `depth`.
    #[cold]
    pub fn divide(&mut self, lit: Lit, depth: usize) {
        let mark = [lit, !lit].into_iter().find(|lit| self.marks.binary_search(lit).is_ok());
        let (mark, current) = (mark.expect("a node with holes is divided on a mark"), self.range(CURRENT));
        let blocked = &mut self.blocked[current];
        let lacking =
            blocked.iter_mut().filter(|(_, lits)| lits.binary_search(&mark).is_ok() != (mark == lit));
        lacking.for_each(|answer| answer.0 = depth);
        blocked.sort_by_key(|&(depth, _)| depth);
    }

    /// The current node is closed, and the branch at `depth`, if there is one, takes its place.
    #[inline]
    pub fn move_to(&mut self, depth: Option<usize>) {
        while self.blocked.pop_if(|answer| answer.0 == CURRENT).is_some() {}
        self.blocked
            .iter_mut()
            .rev()
            .take_while(|answer| Some(answer.0) == depth)
            .for_each(|answer| answer.0 = CURRENT);
    }

    /// Disjoint paths that have just the answers of `path`, the branch at `depth`, that are in none of its holes.
    pub fn paths_around(&self, depth: usize, path: Path) -> Vec<Path> {
        if self.at(depth).len() == 0 {
            return vec![path];
        }
        let mut lits = path.to_vec();
        let mut on_path = lits.clone();
        on_path.sort_unstable();
        let is_free = |lit: &Lit| on_path.binary_search(lit).is_err();
        let mut blocked: Vec<Vec<Lit>> =
            self.at(depth).map(|answer| answer.iter().copied().filter(is_free).collect()).collect();
        blocked.sort_unstable();
        // The holes form a binary tree: those that go on with the first one's next mark, and the others, which lack it.
        // Where there are no others, a path takes their place.
        let (mut paths, mut groups) = (Vec::new(), vec![(lits.len(), None, 0, &blocked[..])]);
        while let Some((len, denial, mut from, mut group)) = groups.pop() {
            lits.truncate(len);
            lits.extend(denial);
            from += usize::from(denial.is_some() && group[0].get(from) == denial.as_ref());
            let mut ends = Vec::new();
            for &mark in &group[0][from..] {
                let others;
                (group, others) = group.split_at(group.partition_point(|answer| answer[from] == mark));
                match others {
                    [] => ends.push(lits.len()),
                    _ => groups.push((lits.len(), Some(!mark), from, others)),
                }
                lits.push(mark);
                from += 1;
            }
            let stem = Arc::from(&lits[..]);
            paths.extend(ends.into_iter().map(|kept| Path::new(&stem, kept, vec![!stem[kept]])));
        }
        paths
    }
}
