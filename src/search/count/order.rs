//! Heuristic vertex orders that tend to give an elimination forest of small width. An order lists the top of the forest
//! first, so it is the reverse of an elimination order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::graph::{Graph, Vertex};

/// The subgraph that remains after propagation at the root.
pub(super) struct Subgraph<'a> {
    pub graph: &'a Graph,
    /// For each vertex, whether it is in the subgraph.
    pub is_left: Vec<bool>,
}

impl Subgraph<'_> {
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        (0..self.graph.len() as Vertex).filter(|&vertex| self.is_left[vertex as usize])
    }

    pub fn neighbours(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.graph.neighbours[vertex as usize].iter().copied().filter(|&other| self.is_left[other as usize])
    }

    /// The min-degree order: repeatedly eliminates the vertex with the fewest neighbours, and makes those a clique.
    /// After about `steps`, the remaining vertices are ordered by their current degrees.
    pub fn by_least_degree(&self, rng: &mut Rng, mut steps: usize) -> Vec<Vertex> {
        let mut neighbours = vec![Vec::new(); self.graph.len()];
        self.vertices().for_each(|v| neighbours[v as usize] = self.neighbours(v).collect());
        let mut degrees: Vec<u32> = neighbours.iter().map(|list| list.len() as u32).collect();
        let ties: Vec<u32> = degrees.iter().map(|_| rng.u32(..)).collect();
        let entry = |degrees: &[u32], v: Vertex| Reverse((degrees[v as usize], ties[v as usize], v));
        let mut queue: BinaryHeap<_> = self.vertices().map(|vertex| entry(&degrees, vertex)).collect();
        let mut is_left = self.is_left.clone();
        let mut is_joined = vec![false; self.graph.len()];
        let mut order = Vec::new();
        while let Some(Reverse((degree, _, vertex))) = queue.pop() {
            if degree != degrees[vertex as usize] || !std::mem::take(&mut is_left[vertex as usize]) {
                continue;
            }
            order.push(vertex);
            let mut bag = std::mem::take(&mut neighbours[vertex as usize]);
            bag.retain(|&member| is_left[member as usize]);
            for &member in if steps > 0 { &bag[..] } else { &[] } {
                let list = &mut neighbours[member as usize];
                degrees[member as usize] -= 1;
                // A vertex of high degree would be scanned once for each neighbour. Skip its update, since it ends up
                // near the root of the forest anyway.
                if list.len() <= 256 + 16 * bag.len() {
                    steps = steps.saturating_sub(list.len() + bag.len());
                    list.retain(|&other| is_left[other as usize]);
                    list.iter().for_each(|&other| is_joined[other as usize] = true);
                    list.extend(bag.iter().filter(|&&other| other != member && !is_joined[other as usize]));
                    list.iter().for_each(|&other| is_joined[other as usize] = false);
                    degrees[member as usize] = list.len() as u32;
                } else {
                    degrees[member as usize] = degrees[member as usize].max(256);
                }
                queue.push(entry(&degrees, member));
            }
        }
        order.reverse();
        order
    }

    /// A path-like order: repeatedly picks the vertex in the order that has the fewest neighbours outside it, and
    /// appends those neighbours. Each connected component is entered at the first of its vertices in `starts`.
    pub fn by_sweep(&self, starts: &[Vertex]) -> Vec<Vertex> {
        let mut untaken: Vec<u32> =
            (0..self.graph.len() as Vertex).map(|vertex| self.neighbours(vertex).count() as u32).collect();
        let mut ages = vec![None; self.graph.len()];
        let mut order = Vec::new();
        let mut queue = BinaryHeap::new();
        let mut next = Vec::new();
        for &start in starts {
            next.push(start);
            while !next.is_empty() {
                next.retain(|&vertex| ages[vertex as usize].is_none());
                next.sort_by_key(|&vertex| untaken[vertex as usize]);
                for vertex in next.drain(..) {
                    ages[vertex as usize] = Some(order.len() as u32);
                    order.push(vertex);
                    self.neighbours(vertex).for_each(|other| untaken[other as usize] -= 1);
                    for other in self.neighbours(vertex).chain([vertex]).filter(|&v| untaken[v as usize] > 0)
                    {
                        queue.extend(
                            ages[other as usize].map(|age| Reverse((untaken[other as usize], age, other))),
                        );
                    }
                }
                while next.is_empty()
                    && let Some(Reverse((count, _, vertex))) = queue.pop()
                {
                    if count == untaken[vertex as usize] {
                        next.extend(self.neighbours(vertex));
                    }
                }
            }
        }
        order
    }

    /// A breadth-first order. Each connected component is entered at the first of its vertices in `starts`.
    pub fn by_distance(&self, starts: &[Vertex]) -> Vec<Vertex> {
        let mut is_unseen = self.is_left.clone();
        let mut order = Vec::new();
        for &start in starts {
            let mut next = order.len();
            order.extend(std::mem::take(&mut is_unseen[start as usize]).then_some(start));
            while let Some(&vertex) = order.get(next) {
                next += 1;
                order.extend(self.neighbours(vertex).filter(|&v| std::mem::take(&mut is_unseen[v as usize])));
            }
        }
        order
    }

    /// Extends the order of `leaders` to all vertices. Each other vertex comes just after the last of its neighbours
    /// that is nearer to a leader.
    pub fn around(&self, leaders: &[Vertex]) -> Vec<Vertex> {
        // For each vertex, the leader that it follows and its distance from the leaders.
        let mut keys = vec![(u32::MAX, u32::MAX); self.graph.len()];
        leaders.iter().zip(0..).for_each(|(&leader, rank)| keys[leader as usize] = (rank, 0));
        let mut queue = leaders.to_vec();
        let mut next = 0;
        while let Some(&vertex) = queue.get(next) {
            next += 1;
            let (rank, distance) = keys[vertex as usize];
            for other in self.neighbours(vertex) {
                let key = &mut keys[other as usize];
                if key.1 == u32::MAX {
                    *key = (rank, distance + 1);
                    queue.push(other);
                } else if key.1 == distance + 1 {
                    key.0 = key.0.max(rank);
                }
            }
        }
        let mut order: Vec<Vertex> = self.vertices().collect();
        order.sort_by_key(|&vertex| keys[vertex as usize]);
        order
    }
}
