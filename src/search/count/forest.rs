//! The elimination forest for a vertex order: a tree decomposition with one bag for each vertex.
//!
//! Every edge joins a vertex to one of its ancestors, and every subtree is connected. Vertices are numbered in
//! preorder, so a subtree is a range of *places*. Branching on the first variable of each component then follows the
//! decomposition, and the search handles an unchanged subtree in time proportional to its boundary.

use super::graph::{Graph, Vertex};
use crate::base::{Lists, Parameters};

/// A vertex's position in the preorder. Place 0 is the constant variable, which is the parent of all roots.
pub(super) type Place = u32;

/// The limit on the total length of all boundaries. A subtree's boundary lists the ancestors that have a neighbour in
/// the subtree. Very short boundaries are kept regardless.
const BOUNDARY_BUDGET: usize = 1 << 25;
const NONE: u32 = u32::MAX;

pub(super) struct Forest {
    /// The *place* of each vertex: its position in the forest's preorder. All the other tables are indexed by place.
    pub places: Vec<Place>,
    pub vertices: Vec<Vertex>,
    pub parents: Vec<Place>,
    /// The end of each subtree's range of places. Vertices that are not in the order get places after those of the
    /// whole forest.
    pub ends: Vec<Place>,
    /// For each place, the neighbours that are its ancestors.
    pub uplinks: Lists<Place>,
    /// The boundary of each subtree: the ancestors that have a neighbour in it. The lists are stored in reverse order
    /// of place, and are empty where `is_wide`.
    boundaries: Lists<Place>,
    /// For each place, whether its boundary, or a boundary below it, is too long to store.
    is_wide: Vec<bool>,
}

impl Forest {
    /// `order` lists vertices from the top down, without the constant. Vertices that it omits count as deleted.
    pub fn new(graph: &Graph, order: &[Vertex], parameters: &Parameters) -> Self {
        debug_assert!(!order.contains(&0), "the constant is not ordered");
        let parents = elimination_parents(graph, order);
        let mut sizes = vec![1; graph.len()];
        order.iter().rev().for_each(|&v| sizes[parents[v as usize] as usize] += sizes[v as usize]);

        // Siblings are ordered by ascending size. While a subtree is searched, its later siblings may still belong to
        // the same component, and so appear in each cache key.
        let mut by_size = order.to_vec();
        by_size.sort_by_key(|&vertex| sizes[vertex as usize]);
        let (mut offsets, mut filled) = (vec![0; graph.len()], vec![1; graph.len()]);
        for vertex in by_size.into_iter().map(|vertex| vertex as usize) {
            offsets[vertex] = filled[parents[vertex] as usize];
            filled[parents[vertex] as usize] += sizes[vertex];
        }
        let mut places = vec![NONE; graph.len()];
        places[0] = 0;
        order
            .iter()
            .for_each(|&v| places[v as usize] = places[parents[v as usize] as usize] + offsets[v as usize]);
        places.iter_mut().filter(|place| **place == NONE).zip(sizes[0]..).for_each(|(place, at)| *place = at);
        let mut vertices = vec![0; graph.len()];
        places.iter().zip(0..).for_each(|(&place, vertex)| vertices[place as usize] = vertex);

        let mut uplinks = Lists::default();
        for (&vertex, place) in vertices.iter().zip(0..sizes[0]) {
            let neighbours = graph.neighbours[vertex as usize].iter().map(|&other| places[other as usize]);
            uplinks.push(neighbours.filter(|other| (1..place).contains(other)));
        }
        let mut forest = Self {
            parents: vertices.iter().map(|&vertex| places[parents[vertex as usize] as usize]).collect(),
            ends: vertices.iter().zip(0..).map(|(&vertex, place)| place + sizes[vertex as usize]).collect(),
            places,
            vertices,
            uplinks,
            boundaries: Lists::default(),
            is_wide: vec![true; graph.len()],
        };
        debug_assert!(
            forest
                .uplinks
                .iter()
                .zip(0..)
                .all(|(uplinks, place)| uplinks.iter().all(|&up| place < forest.ends[up as usize])),
            "an edge joins two subtrees"
        );
        forest.find_boundaries(parameters.count_boundary);
        forest
    }

    fn find_boundaries(&mut self, longest: usize) {
        let longest = (BOUNDARY_BUDGET / self.len()).clamp(8, longest);
        let mut seen = vec![NONE; self.len()];
        let mut boundary = Vec::new();
        for place in (1..self.len() as Place).rev() {
            boundary.clear();
            let mut is_wide = self.children(place).any(|child| !self.can_be_whole(child));
            if !is_wide {
                let inherited = self.children(place).flat_map(|child| self.boundary(child));
                let is_new = |&&other: &&Place| {
                    other != place && std::mem::replace(&mut seen[other as usize], place) != place
                };
                boundary.extend(inherited.chain(&self.uplinks[place as usize]).filter(is_new));
                is_wide = boundary.len() > longest;
            }
            self.is_wide[place as usize] = is_wide;
            self.boundaries.push(boundary.iter().copied().filter(|_| !is_wide));
        }
    }

    /// The number of places in the forest, including the constant's.
    pub fn len(&self) -> usize {
        self.ends[0] as usize
    }

    pub fn children(&self, place: Place) -> impl Iterator<Item = Place> {
        let within = move |child: Place| Some(child).filter(|&child| child < self.ends[place as usize]);
        std::iter::successors(within(place + 1), move |&child| within(self.ends[child as usize]))
    }

    /// Whether the boundary of the subtree at `place` is stored, so that the subtree can be a single fragment.
    pub fn can_be_whole(&self, place: Place) -> bool {
        !self.is_wide[place as usize]
    }

    #[inline]
    pub fn boundary(&self, place: Place) -> &[Place] {
        &self.boundaries[self.len() - 1 - place as usize]
    }
}

/// The parent of each vertex. From the bottom up, each vertex becomes the parent of the trees that contain its
/// neighbours.
fn elimination_parents(graph: &Graph, order: &[Vertex]) -> Vec<Vertex> {
    let mut parents = vec![0; graph.len()];
    let mut ancestors = vec![NONE; graph.len()];
    for &vertex in order.iter().rev() {
        ancestors[vertex as usize] = vertex;
        for &neighbour in &graph.neighbours[vertex as usize] {
            let mut climber = neighbour;
            while climber != vertex && ancestors[climber as usize] != NONE {
                let above = std::mem::replace(&mut ancestors[climber as usize], vertex);
                if above == climber {
                    parents[climber as usize] = vertex;
                }
                climber = above;
            }
        }
    }
    parents
}
