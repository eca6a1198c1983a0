//! Strongly connected components, without recursion: ground programs have chains millions long.

use std::ops::Range;

use super::lists::Lists;
use super::team::Team;

const UNSEEN: u32 = u32::MAX;

/// Returns the component number of each node, by Tarjan's algorithm. The numbers are in reverse topological order: no
/// arc leads to a component with a higher number.
pub(crate) fn strong_components(successors: &Lists<u32>) -> Vec<u32> {
    let nodes = successors.len();
    let mut component = vec![UNSEEN; nodes];
    // For each node, the lowest index in `pending` that it is known to reach.
    let mut lowest = vec![UNSEEN; nodes];
    let mut pending: Vec<u32> = Vec::new();
    // The depth-first stack: a node, its index in `pending`, and how many of its arcs have been followed.
    let mut calls: Vec<(u32, u32, u32)> = Vec::new();
    let mut components = 0;
    for root in 0..nodes {
        let mut entering = (lowest[root] == UNSEEN).then_some(root as u32);
        loop {
            if let Some(node) = entering.take_if(|node| successors[*node as usize].is_empty()) {
                (lowest[node as usize], component[node as usize]) = (0, components);
                components += 1;
            } else if let Some(node) = entering.take() {
                lowest[node as usize] = pending.len() as u32;
                calls.push((node, pending.len() as u32, 0));
                pending.push(node);
            }
            let Some((node, place, followed)) = calls.last_mut() else { break };
            let node = *node as usize;
            for &next in &successors[node][*followed as usize..] {
                if lowest[next as usize] == UNSEEN {
                    entering = Some(next);
                    break;
                }
                if component[next as usize] == UNSEEN {
                    lowest[node] = lowest[node].min(lowest[next as usize]);
                }
                *followed += 1;
            }
            if entering.is_none() {
                if lowest[node] == *place {
                    pending
                        .drain(*place as usize..)
                        .for_each(|member| component[member as usize] = components);
                    components += 1;
                }
                calls.pop();
            }
        }
        debug_assert!(pending.is_empty(), "a node below root {root} has no component");
    }
    debug_assert!(
        successors
            .iter()
            .zip(&component)
            .all(|(arcs, &own)| arcs.iter().all(|&next| component[next as usize] <= own)),
        "the components are not in reverse topological order"
    );
    component
}

/// The strongly connected components of a graph that may be large.
#[derive(Default)]
pub(crate) struct Components {
    pub of_node: Vec<u32>,
    /// For each component, whether it has a cycle.
    is_cyclic: Vec<bool>,
}

impl Components {
    /// Finds the components within each block of nodes, and then those of the graph in which they are contracted. That
    /// graph is small if cycles are mostly among nodes with nearby numbers, as a grounder gives them.
    ///
    /// `successors` appends those of a node to a vector.
    pub fn new(team: Team, nodes: usize, successors: impl Fn(usize, &mut Vec<u32>) + Sync) -> Self {
        let (mut inner, mut exits) = (Self::default(), Lists::default());
        team.for_blocks(
            nodes,
            |block| Self::within(block, &successors, team.divides(nodes)),
            |(part, own_exits)| {
                let first = inner.is_cyclic.len() as u32;
                inner.of_node.extend(part.of_node.iter().map(|component| first + component));
                inner.is_cyclic.extend(part.is_cyclic);
                exits.append(&own_exits, |node| node);
            },
        );
        if exits.items().is_empty() {
            return inner;
        }
        team.update(exits.items_mut(), |node| *node = inner.of_node[*node as usize]);
        let outer = strong_components(&exits);
        let (mut is_cyclic, mut is_used) = (vec![false; outer.len()], vec![false; outer.len()]);
        for (&component, &has_cycle) in outer.iter().zip(&inner.is_cyclic) {
            is_cyclic[component as usize] |=
                has_cycle | std::mem::replace(&mut is_used[component as usize], true);
        }
        team.update(&mut inner.of_node, |component| *component = outer[*component as usize]);
        Self { of_node: inner.of_node, is_cyclic }
    }

    /// The components of the subgraph on the nodes of `block`. If it `is_part` of the graph, also the successors of each
    /// component's nodes outside that component.
    fn within(
        block: Range<usize>,
        successors: impl Fn(usize, &mut Vec<u32>),
        is_part: bool,
    ) -> (Self, Lists<u32>) {
        let (first, mut arcs, mut exits) = (block.start as u32, Lists::default(), Vec::new());
        let mut own = Vec::new();
        for node in block.clone() {
            successors(node, &mut own);
            own.drain(..).for_each(|next| match block.contains(&(next as usize)) {
                true => arcs.stage(next - first),
                false => exits.push((node - block.start, next)),
            });
            arcs.push([]);
        }
        let of_node = strong_components(&arcs);
        let mut is_cyclic = vec![false; of_node.iter().max().map_or(0, |&last| last as usize + 1)];
        for (node, arcs) in arcs.iter().enumerate() {
            for &next in arcs {
                if of_node[next as usize] == of_node[node] {
                    is_cyclic[of_node[node] as usize] = true;
                } else if is_part {
                    exits.push((node, first + next));
                }
            }
        }
        let exits = Lists::grouped(is_cyclic.len(), || {
            exits.iter().map(|&(node, next)| (of_node[node] as usize, next))
        });
        (Self { of_node, is_cyclic }, exits)
    }

    pub fn is_on_cycle(&self, node: usize) -> bool {
        self.is_cyclic[self.of_node[node] as usize]
    }
}

#[test]
fn the_components_of_blocks_join_to_those_of_the_graph() {
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let nodes = rng.usize(1..60);
        let arcs: Vec<_> =
            (0..rng.usize(..2 * nodes)).map(|_| (rng.usize(..nodes), rng.u32(..nodes as u32))).collect();
        let graph = Lists::grouped(nodes, || arcs.iter().copied());
        let found = Components::new(Team::new(rng.usize(1..4), rng.usize(1..8)), nodes, |node, next| {
            next.extend(&graph[node])
        });
        let expected = strong_components(&graph);
        for (a, own) in expected.iter().enumerate() {
            assert!(
                (0..a).all(|b| (found.of_node[a] == found.of_node[b]) == (*own == expected[b])),
                "seed {seed}"
            );
            assert_eq!(
                found.is_on_cycle(a),
                graph[a].iter().any(|&b| expected[b as usize] == *own),
                "seed {seed}"
            );
        }
    }
}
