//! The min-fill order: repeatedly eliminate the vertex whose neighbours lack the fewest edges among themselves, and add
//! those edges. It is slower than the min-degree order, and often gives a far narrower forest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::graph::Vertex;
use super::order::Subgraph;
use crate::base::{has_bit, members, set_bit};

impl Subgraph<'_> {
    /// The min-fill order, with the fill of each vertex multiplied by its `weight`. Returns `None` if computing it
    /// takes more than `steps`.
    pub fn by_least_fill(
        &self,
        rng: &mut Rng,
        weight: impl Fn(Vertex) -> u64,
        steps: usize,
    ) -> Option<Vec<Vertex>> {
        let mut vertices: Vec<Vertex> = self.vertices().collect();
        let size = vertices.len() + vertices.iter().map(|&v| self.neighbours(v).count()).sum::<usize>();
        if size * vertices.len().div_ceil(64) > steps {
            return None;
        }
        rng.shuffle(&mut vertices);
        let mut rows = vec![0; self.graph.len()];
        vertices.iter().enumerate().for_each(|(row, &vertex)| rows[vertex as usize] = row);
        let mut matrix = Matrix::new(vertices.len());
        for (a, &vertex) in vertices.iter().enumerate() {
            let earlier = self.neighbours(vertex).map(|other| rows[other as usize]).filter(|&b| b < a);
            earlier.for_each(|b| matrix.join(a, b));
            matrix.is_within(steps)?;
        }

        let weights: Vec<u64> = vertices.iter().map(|&vertex| weight(vertex)).collect();
        let entry = |matrix: &Matrix, row: usize| {
            Reverse((matrix.fills[row] * weights[row], matrix.degrees[row], row))
        };
        let (mut queue, mut order) = (BinaryHeap::new(), Vec::new());
        let mut is_left = vec![true; vertices.len()];
        loop {
            queue.extend(members(&matrix.changed).map(|row| entry(&matrix, row)));
            matrix.changed.fill(0);
            let mut entries = std::iter::from_fn(|| queue.pop());
            let Some(Reverse((.., row))) =
                entries.find(|&old| is_left[old.0.2] && old == entry(&matrix, old.0.2))
            else {
                order.reverse();
                return Some(order);
            };
            is_left[row] = false;
            order.push(vertices[row]);
            matrix.eliminate(row, steps)?;
        }
    }
}

/// An adjacency matrix, with a row of bits for each vertex.
struct Matrix {
    words: usize,
    bits: Vec<u64>,
    degrees: Vec<u64>,
    /// The fill of each vertex: the number of pairs of its neighbours that have no edge.
    fills: Vec<u64>,
    /// A bit for each vertex whose fill or degree has changed.
    changed: Vec<u64>,
    common: Vec<u64>,
    steps: usize,
}

impl Matrix {
    fn new(len: usize) -> Self {
        let words = len.div_ceil(64);
        let mut changed = vec![0; words];
        (0..len).for_each(|row| set_bit(&mut changed, row));
        let (bits, degrees, fills) = (vec![0; len * words], vec![0; len], vec![0; len]);
        Self { words, bits, degrees, fills, changed, common: Vec::new(), steps: 0 }
    }

    fn is_within(&self, steps: usize) -> Option<()> {
        (self.steps <= steps).then_some(())
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words..][..self.words]
    }

    /// Adds a new edge, and updates the fills and degrees.
    fn join(&mut self, a: usize, b: usize) {
        debug_assert!(a != b && !has_bit(self.row(a), b));
        let mut common = std::mem::take(&mut self.common);
        common.clear();
        common.extend(self.row(a).iter().zip(self.row(b)).map(|(a, b)| a & b));
        self.changed.iter_mut().zip(&common).for_each(|(changed, common)| *changed |= common);
        let shared = members(&common).inspect(|&row| self.fills[row] -= 1).count();
        for (own, other) in [(a, b), (b, a)] {
            self.fills[own] += self.degrees[own] - shared as u64;
            self.degrees[own] += 1;
            set_bit(&mut self.bits[own * self.words..], other);
        }
        self.steps += self.words + shared;
        self.common = common;
    }

    fn eliminate(&mut self, row: usize, steps: usize) -> Option<()> {
        let bag: Vec<usize> = members(self.row(row)).collect();
        for (index, &a) in bag.iter().enumerate() {
            if self.fills[row] == 0 {
                break;
            }
            for &b in &bag[..index] {
                if !has_bit(self.row(a), b) {
                    self.join(a, b);
                }
            }
            self.steps += index;
            self.is_within(steps)?;
        }
        debug_assert_eq!(self.fills[row], 0, "the neighbours must form a clique");
        for &member in &bag {
            self.fills[member] -= self.degrees[member] - bag.len() as u64;
            self.degrees[member] -= 1;
            self.bits[member * self.words + row / 64] &= !(1 << (row % 64));
            set_bit(&mut self.changed, member);
        }
        Some(())
    }
}

#[test]
fn the_fills_are_kept_up_to_date() {
    for seed in 0..50 {
        let rng = &mut Rng::with_seed(seed);
        let mut left: Vec<usize> = (0..rng.usize(1..90)).collect();
        let mut matrix = Matrix::new(left.len());
        for a in 0..left.len() {
            (0..a).filter(|_| rng.u8(..12) == 0).for_each(|b| matrix.join(a, b));
        }
        rng.shuffle(&mut left);
        while let Some(row) = left.pop() {
            let bag: Vec<usize> = members(matrix.row(row)).collect();
            let lacks = |&a: &usize| bag.iter().filter(|&&b| b < a && !has_bit(matrix.row(a), b)).count();
            assert_eq!(matrix.fills[row], bag.iter().map(lacks).sum::<usize>() as u64, "seed {seed}");
            assert!(bag.iter().all(|member| left.contains(member)), "seed {seed}");
            matrix.eliminate(row, usize::MAX).unwrap();
        }
    }
}
