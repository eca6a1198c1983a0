//! Strongly connected components, without recursion: ground programs have chains millions long.

use super::lists::Lists;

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
            if let Some(node) = entering.take() {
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
