//! Strongly connected components, without recursion: ground programs have chains millions long.

use super::lists::Lists;

const UNSEEN: u32 = u32::MAX;

/// Numbers the component of each node of a graph that is given by its lists of successors. An arc never
/// leads to a higher number than it comes from.
pub(crate) fn strong_components(successors: &Lists<u32>) -> Vec<u32> {
    let nodes = successors.len();
    let mut component = vec![UNSEEN; nodes];
    // The lowest place in `pending` that a node is known to reach.
    let mut lowest = vec![UNSEEN; nodes];
    let mut pending: Vec<u32> = Vec::new();
    // A node, its place in `pending`, and how many of its arcs have been followed.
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
    }
    component
}
