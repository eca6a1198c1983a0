//! Random programs that decompose into independent components as their atoms are assigned.

use fastrand::Rng;

/// Reachability in a narrow random network. Its positive loops split into components as links are assigned.
pub(crate) fn network(rng: &mut Rng) -> String {
    let nodes = rng.usize(4..10);
    let is_plain = rng.bool();
    let mut text = format!("{{ s }}. r0 :- s. r{} :- not s.\n", rng.usize(..nodes));
    for link in 0..rng.usize(nodes..nodes + 6) {
        let from = link % nodes;
        let [to, third] = [(); 2].map(|()| (from + rng.usize(1..4)) % nodes);
        let up = if rng.u8(..8) == 0 { rng.usize(..=link) } else { link };
        text += &format!("{{ e{link} }}.\n");
        text += &match rng.u8(..if is_plain { 6 } else { 13 }) {
            0..=2 => format!("r{to} :- r{from}, e{up}. r{from} :- r{to}, e{up}.\n"),
            3..=5 => format!("r{to} :- r{from}, e{up}.\n"),
            6 => format!("r{to} :- r{from}.\n"),
            7 => format!("r{to} :- r{from}, r{third}, not e{up}.\n"),
            8 => format!("{{ r{to} }} :- r{from}, e{up}.\n"),
            9 => format!("r{to} :- 3 #sum {{ 2,a : r{from}; 1,b : r{third}; 1,c : e{up}; 1,d : s }}.\n"),
            10 => format!("r{to} ; r{third} :- r{from}, e{up}.\n"),
            11 => format!("r{to} :- e{up}.\n"),
            _ => format!(":- r{to}, not r{from}, e{up}.\n"),
        };
    }
    let demanded = [0, 2, 8][rng.usize(..3)];
    (0..nodes).filter(|_| rng.u8(..8) < demanded).for_each(|node| text += &format!(":- not r{node}.\n"));
    text
}

/// Clusters of clauses whose satisfiability depends on a few shared atoms, so that learned clauses span components.
pub(crate) fn clusters(rng: &mut Rng) -> String {
    let mut text = String::from("{ s0; s1; s2; s3 }.\n");
    for cluster in 0..rng.usize(2..4) {
        let size = rng.usize(4..8);
        (0..size).for_each(|atom| text += &format!("{{ a{cluster}_{atom} }}.\n"));
        for _ in 0..rng.usize(3 * size..9 * size) {
            let mut atoms: Vec<String> =
                rng.choose_multiple(0..size, 3).iter().map(|atom| format!("a{cluster}_{atom}")).collect();
            atoms.extend((0..rng.usize(..3)).map(|_| format!("s{}", rng.usize(..4))));
            let body: Vec<String> =
                atoms.iter().map(|atom| ["", "not "][rng.usize(..2)].to_owned() + atom).collect();
            text += &format!(":- {}.\n", body.join(", "));
        }
    }
    text
}

/// A feature model: free atoms constrained by clauses. Many clauses encode AND gates, and some imply a unit or are
/// redundant.
pub(crate) fn feature_model(rng: &mut Rng) -> String {
    let atoms = rng.usize(6..17);
    let mut text: String = (0..atoms).map(|atom| format!("{{ f{atom} }}.\n")).collect();
    let mut forbid = |body: &[(usize, bool)]| {
        let body = body.iter().map(|&(atom, holds)| format!("{}f{atom}", if holds { "" } else { "not " }));
        text += &format!(":- {}.\n", body.collect::<Vec<_>>().join(", "));
    };
    let not = |(atom, holds): (usize, bool)| (atom, !holds);
    for _ in 0..rng.usize(3..atoms) {
        let [a, b, c] = [0, 1, 2].map(|_| (rng.usize(..atoms), rng.u8(..3) > 0));
        match rng.u8(..8) {
            0..=3 => [&[a, not(b)][..], &[a, not(c)], &[not(a), b, c]].into_iter().for_each(&mut forbid),
            4 => [&[a, b][..], &[a, not(b)]].into_iter().for_each(&mut forbid),
            5 => [[a, not(b)], [b, not(c)], [a, not(c)]].iter().for_each(|body| forbid(body)),
            _ => forbid(&[a, b, c]),
        }
    }
    text
}
