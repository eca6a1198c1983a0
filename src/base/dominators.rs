//! Dominators in a graph with a root, by the semi-NCA algorithm (Georgiadis, Tarjan and Werneck, 2006), without
//! recursion.

use super::lists::Lists;

const UNREACHED: usize = usize::MAX;

/// A node *dominates* another if it lies on every path from the root to that node.
pub(crate) struct Dominators {
    /// The place of each node in a preorder of the dominator tree, and the size of its subtree there.
    subtrees: Vec<Option<(usize, usize)>>,
}

impl Dominators {
    pub fn new(successors: &Lists<u32>, root: usize) -> Self {
        // From here on, a node is its number in the order of a depth-first search.
        let (mut numbers, mut parents) = (vec![UNREACHED; successors.len()], Vec::new());
        let mut stack = vec![(root, 0)];
        while let Some((node, parent)) = stack.pop() {
            if numbers[node] == UNREACHED {
                numbers[node] = parents.len();
                parents.push(parent);
                stack.extend(successors[node].iter().map(|&next| (next as usize, numbers[node])));
            }
        }
        let predecessors = Lists::grouped(parents.len(), || {
            let reached = successors.iter().zip(&numbers).filter(|&(_, &number)| number != UNREACHED);
            reached
                .flat_map(|(next, &number)| next.iter().map(move |&next| (next, number)))
                .map(|(next, number)| (numbers[next as usize], number))
        });
        let semi = semidominators(&parents, &predecessors);
        let mut immediate = parents;
        for node in 1..immediate.len() {
            while immediate[node] > semi[node] {
                immediate[node] = immediate[immediate[node]];
            }
        }
        let mut sizes = vec![1; immediate.len()];
        (1..sizes.len()).rev().for_each(|node| sizes[immediate[node]] += sizes[node]);
        let (mut places, mut next_child) = (vec![0; sizes.len()], vec![1; sizes.len()]);
        for node in 1..sizes.len() {
            places[node] = next_child[immediate[node]];
            next_child[immediate[node]] += sizes[node];
            next_child[node] = places[node] + 1;
        }
        Self { subtrees: numbers.iter().map(|&number| Some((*places.get(number)?, sizes[number]))).collect() }
    }

    /// Whether `above` dominates `below`. False if either node cannot be reached from the root.
    pub fn dominates(&self, above: usize, below: usize) -> bool {
        let subtrees = self.subtrees[above].zip(self.subtrees[below]);
        subtrees.is_some_and(|((start, size), (place, _))| (start..start + size).contains(&place))
    }
}

/// For each node `v`, its semidominator: the lowest node with a path to `v` whose inner nodes are all higher than `v`.
fn semidominators(parents: &[usize], predecessors: &Lists<usize>) -> Vec<usize> {
    let mut semi: Vec<usize> = (0..parents.len()).collect();
    // The finished nodes form a forest with compressed paths. `lowest[v]` is the least semidominator on the path from
    // `v` up to `ancestors[v]`.
    let (mut ancestors, mut lowest, mut path) = (parents.to_vec(), semi.clone(), Vec::new());
    for node in (1..parents.len()).rev() {
        for &predecessor in &predecessors[node] {
            let mut top = predecessor;
            while top > node && ancestors[top] > node {
                path.push(top);
                top = ancestors[top];
            }
            while let Some(below) = path.pop() {
                (lowest[below], ancestors[below]) = (lowest[below].min(lowest[top]), ancestors[top]);
                top = below;
            }
            semi[node] = semi[node].min(lowest[predecessor]);
        }
        lowest[node] = semi[node];
    }
    semi
}

#[test]
fn a_node_dominates_just_those_that_are_cut_off_without_it() {
    for seed in 0..500 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let nodes = rng.usize(1..14);
        let arcs: Vec<_> =
            (0..rng.usize(..2 * nodes + 3)).map(|_| (rng.usize(..nodes), rng.u32(..nodes as u32))).collect();
        let graph = Lists::grouped(nodes, || arcs.iter().copied());
        let reached_without = |gone: usize| {
            let (mut is_reached, mut stack) = (vec![false; nodes], vec![0]);
            while let Some(node) = stack.pop() {
                if node != gone && !std::mem::replace(&mut is_reached[node], true) {
                    stack.extend(graph[node].iter().map(|&next| next as usize));
                }
            }
            is_reached
        };
        let (dominators, is_reached) = (Dominators::new(&graph, 0), reached_without(nodes));
        for (above, below) in (0..nodes).flat_map(|above| (0..nodes).map(move |below| (above, below))) {
            let is_cut_off = is_reached[below] && !reached_without(above)[below];
            assert_eq!(dominators.dominates(above, below), is_cut_off, "{arcs:?}: {above} {below}");
        }
    }
}
