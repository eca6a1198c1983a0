//! Random programs that choose a predecessor for each vertex of a graph, and forbid cycles.

use fastrand::Rng;

use crate::program::Program;

/// Tours, paths or trees, by `#edge` or by reachability. Some vertices may have no predecessor, or two.
pub(crate) fn random_tours(rng: &mut Rng) -> Program {
    let vertices = rng.usize(3..6);
    let pairs = (0..vertices).flat_map(|from| (0..vertices).map(move |to| (from, to)));
    let count = rng.usize(5..11);
    let arcs = rng.choose_multiple(pairs.filter(|&(from, to)| from != to || from == 1), count);
    let name = |&(from, to): &(usize, usize)| format!("in({from},{to})");
    let mut text: String = arcs.iter().map(|arc| format!("{{{}}}. ", name(arc))).collect();
    for is_incoming in [true, false] {
        let (sloppiness, needs_one) =
            (rng.choice([0, 0, 2, 8]).unwrap(), rng.u8(..4) == 0 || is_incoming && rng.bool());
        for vertex in 0..vertices {
            let meets = |&&(from, to): &&(usize, usize)| vertex == if is_incoming { to } else { from };
            let names: Vec<String> = arcs.iter().filter(meets).map(name).collect();
            if names.is_empty() || rng.u8(..8) < sloppiness {
                continue;
            } else if rng.bool() {
                text += &format!(":- 2 {{{}}}. ", names.join("; "));
            } else {
                for (place, one) in names.iter().enumerate() {
                    names[..place].iter().for_each(|other| text += &format!(":- {one}, {other}. "));
                }
            }
            if needs_one && vertex > 0 {
                text += &format!(":- not {}. ", names.join(", not "));
            }
        }
    }
    let (uses_edges, is_start_open) = (rng.bool(), rng.bool());
    for arc @ (from, to) in arcs.iter().filter(|&&(_, to)| to > 0 || is_start_open) {
        // An arc may be guarded by the atom of another, so that one literal stands for several.
        let literal = name(if rng.u8(..12) == 0 { rng.choice(&arcs).unwrap() } else { arc });
        text += &match uses_edges {
            true => format!("#edge ({from},{to}) : {literal}. "),
            false => format!("r{to} :- r{from}, {literal}. "),
        };
    }
    if !uses_edges {
        text += "r0. ";
        let entered = (1..vertices).filter(|&vertex| arcs.iter().any(|&(_, to)| to == vertex));
        entered.filter(|_| rng.u8(..8) > 0).for_each(|vertex| text += &format!(":- not r{vertex}. "));
    }
    text.parse().unwrap()
}
