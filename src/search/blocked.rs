//! Blocked answers: reported projections and minimal sets that lie below a search node that is still open.
//!
//! Excluding a reported model by branching on each of its literals needs a separate refutation for each branch. With a
//! blocking clause instead, one search can continue through the whole node (Gebser, Kaufmann and Schaub, 2009). A
//! blocked answer is dropped when its node is closed, so memory does not grow with the number of answers.
//!
//! The *marks* are the literals that identify answers: the target literals, or both literals of each projected atom. A
//! blocked answer is stored as the marks that hold in its model, and no other answer has all those marks.
//!
//! Invariant: the blocked answers are sorted by the depths of the branches that they lie in.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::path::Path;
use crate::program::Lit;

/// The depth that is recorded for the blocked answers of the current node. It sorts after the depth of every open
/// branch.
pub(super) const CURRENT: usize = usize::MAX;

/// The blocked answers of a tree, each with the depth of its branch. `marks` and the literals of each answer are
/// sorted.
#[derive(Debug, Default)]
pub(super) struct BlockedAnswers {
    marks: Arc<[Lit]>,
    answers: Vec<(usize, Arc<[Lit]>)>,
    /// The same answers, for lookups.
    known: FxHashSet<Arc<[Lit]>>,
}

impl BlockedAnswers {
    #[inline]
    pub fn any_in_current(&self) -> bool {
        self.answers.last().is_some_and(|&(depth, _)| depth == CURRENT)
    }

    fn range(&self, depth: usize) -> std::ops::Range<usize> {
        self.answers.partition_point(|&(at, _)| at < depth)
            ..self.answers.partition_point(|&(at, _)| at <= depth)
    }

    pub fn at(&self, depth: usize) -> impl ExactSizeIterator<Item = &Arc<[Lit]>> {
        self.answers[self.range(depth)].iter().map(|(_, lits)| lits)
    }

    pub fn add(&mut self, lits: Arc<[Lit]>, marks: &Arc<[Lit]>) {
        debug_assert!(lits.is_sorted() && marks.is_sorted());
        self.marks = marks.clone();
        self.known.insert(lits.clone());
        self.answers.push((CURRENT, lits));
    }

    pub fn contains(&self, lits: &[Lit]) -> bool {
        self.known.contains(lits)
    }

    pub fn clear(&mut self) {
        self.answers.clear();
        self.known.clear();
    }

    /// Notes that the current node was split on `lit`. The answers in which `lit` is false move to the new branch at
    /// `depth`.
    #[cold]
    pub fn divide(&mut self, lit: Lit, depth: usize) {
        let mark = [lit, !lit].into_iter().find(|lit| self.marks.binary_search(lit).is_ok());
        let (mark, current) =
            (mark.expect("a node with blocked answers is split on a mark"), self.range(CURRENT));
        debug_assert!(self.answers[..current.start].last().is_none_or(|&(at, _)| at < depth));
        let answers = &mut self.answers[current];
        let lacking =
            answers.iter_mut().filter(|(_, lits)| lits.binary_search(&mark).is_ok() != (mark == lit));
        lacking.for_each(|(at, _)| *at = depth);
        answers.sort_by_key(|&(depth, _)| depth);
    }

    /// Removes the answers of the branch at `depth`, and returns them as those of a current node.
    pub fn split_off(&mut self, depth: usize) -> Self {
        let mut branch = Self::default();
        for (_, lits) in self.answers.drain(self.range(depth)) {
            self.known.remove(&lits);
            branch.add(lits, &self.marks);
        }
        branch
    }

    /// Drops the answers of the current node, which is closed. The branch at `depth`, if there is one, becomes current.
    #[inline]
    pub fn move_to(&mut self, depth: Option<usize>) {
        while let Some((_, lits)) = self.answers.pop_if(|(at, _)| *at == CURRENT) {
            self.known.remove(&lits);
        }
        debug_assert!(
            self.answers.last().is_none_or(|&(at, _)| Some(at) <= depth),
            "a blocked answer has no branch"
        );
        self.answers
            .iter_mut()
            .rev()
            .take_while(|(at, _)| Some(*at) == depth)
            .for_each(|(at, _)| *at = CURRENT);
    }

    /// Disjoint paths that cover exactly the unblocked answers below `path`, which is the branch at `depth`.
    pub fn paths_around(&self, depth: usize, path: Path) -> Vec<Path> {
        if self.at(depth).len() == 0 {
            return vec![path];
        }
        let mut lits = path.to_vec();
        let mut on_path = lits.clone();
        on_path.sort_unstable();
        let is_free = |lit: &Lit| on_path.binary_search(lit).is_err();
        let mut answers: Vec<Vec<Lit>> =
            self.at(depth).map(|answer| answer.iter().copied().filter(is_free).collect()).collect();
        answers.sort_unstable();
        // The sorted answers form a binary trie: at each step some continue with the first answer's next mark, and the
        // others lack it. Where no answer lacks the mark, a path with its negation covers that side.
        let (mut paths, mut groups) = (Vec::new(), vec![(lits.len(), None, 0, &answers[..])]);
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
