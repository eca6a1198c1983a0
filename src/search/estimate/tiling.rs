//! Divides a surveyed search into *tiles*: guiding paths of estimated size, for the parts of a job.
//!
//! The path of a child extends its parent's, so the subtrees without children are the leaves of one binary tree for
//! each root. A branch that is missing from that tree was searched by the task of an ancestor, and never set aside. The
//! tiles must cover the missing branches too.

use super::curve::{Curve, Fit};
use super::forest::Forest;
use super::subtree::Cost;
use crate::program::Lit;
use crate::search::path::Path;

pub(crate) struct Tiling {
    /// The path and the estimated size of each tile. Neighbours in the search are adjacent.
    pub tiles: Vec<(Path, f64)>,
    curve: Curve,
}

impl Tiling {
    pub(super) fn new(forest: &Forest, fit: Fit, count: usize, size: impl Fn(Cost) -> f64) -> Self {
        let Forest { subtrees, paths, roots, children, .. } = forest;
        let path = |subtree: usize| paths[subtree].as_ref().expect("a survey for tiling keeps its paths");
        let grain = roots.iter().map(|&root| size(fit.costs[root])).sum::<f64>() / count as f64;
        let mut tiles = Vec::new();
        for &root in roots {
            // The part that a task has searched itself lies next to the last branch that it set aside, so the task's
            // cost is attributed to that branch.
            let (mut leaves, mut stack) = (Vec::new(), vec![(root, 0.0)]);
            while let Some((subtree, above)) = stack.pop() {
                let whole = size(fit.costs[subtree]);
                match children[subtree].split_last().filter(|_| whole > grain) {
                    Some((&last, others)) => {
                        stack.extend(others.iter().map(|&child| (child, 0.0)));
                        stack.push((last, above + size(subtrees[subtree].own)));
                    }
                    None => leaves.push((path(subtree).to_vec(), above + whole)),
                }
            }
            cover(path(root).iter().count(), leaves, grain, &mut tiles);
        }
        Self { tiles, curve: fit.curve }
    }

    /// A number that is proportional to the expected size of a subtree with this `freedom`.
    pub fn weight(&self, freedom: f64) -> f64 {
        self.curve.effort(freedom).unwrap_or(1.0)
    }
}

/// Adds tiles that partition the node at `depth` above all `leaves`. A tile is larger than `grain` only if the leaves
/// do not allow it to be divided.
fn cover(depth: usize, mut leaves: Vec<(Vec<Lit>, f64)>, grain: f64, tiles: &mut Vec<(Path, f64)>) {
    leaves.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    let mut nodes = vec![(depth, &leaves[..])];
    while let Some((mut depth, mut below)) = nodes.pop() {
        debug_assert!(below.iter().all(|leaf| leaf.0.len() >= depth), "a leaf lies above its node");
        let stem = below[0].0[..].into();
        loop {
            let (size, next) = (below.iter().map(|leaf| leaf.1).sum(), below[0].0.get(depth));
            let sides = next.filter(|_| size > grain).map(|&lit| {
                (lit, below.split_at(below.partition_point(|leaf| leaf.0.get(depth) == Some(&lit))))
            });
            match sides {
                Some((lit, (first, []))) => {
                    tiles.push((Path::new(&stem, depth, vec![!lit]), 0.0));
                    below = first;
                }
                Some((lit, (first, others)))
                    if others.iter().all(|leaf| leaf.0.get(depth) == Some(&!lit)) =>
                {
                    nodes.push((depth + 1, others));
                    below = first;
                }
                _ => break tiles.push((Path::new(&stem, depth, Vec::new()), size)),
            }
            depth += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Atom;

    #[test]
    fn tiles_cover_each_assignment_once_whatever_leaves_are_known() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..300 {
            let (mut leaves, mut nodes) = (Vec::new(), vec![Vec::new()]);
            while let Some(path) = nodes.pop() {
                let free =
                    (0..6).map(Atom::new).filter(|&atom| path.iter().all(|lit: &Lit| lit.atom() != atom));
                match rng.choice(free.collect::<Vec<_>>()).filter(|_| rng.u8(..5) > 0) {
                    Some(atom) => {
                        nodes.extend([true, false].map(|sign| [&path[..], &[Lit::new(atom, sign)]].concat()))
                    }
                    None if leaves.is_empty() || rng.bool() => leaves.push((path, rng.f64())),
                    None => {}
                }
            }
            let (total, mut tiles) = (leaves.iter().map(|leaf| leaf.1).sum::<f64>(), Vec::new());
            cover(0, leaves.clone(), rng.f64(), &mut tiles);
            assert!((tiles.iter().map(|tile| tile.1).sum::<f64>() - total).abs() < 1e-9);
            assert!(
                tiles
                    .iter()
                    .all(|(path, size)| *size < 1.0 || leaves.iter().any(|leaf| leaf.0 == path.to_vec()))
            );
            for values in 0..64 {
                let holds = |lit: Lit| (values >> lit.atom().index() & 1 == 1) == lit.is_positive();
                assert_eq!(tiles.iter().filter(|(path, _)| path.iter().all(holds)).count(), 1);
            }
        }
    }
}
