//! The positive dependency graph of a program, which leads from heads to positive body atoms.

use crate::base::{Lists, strong_components};
use crate::program::{Atom, Body, Head, Lit, Program};

/// For each atom, its strongly connected component, and whether it lies on a positive loop.
pub(crate) fn positive_loops(program: &Program) -> (Vec<u32>, Vec<bool>) {
    let arcs = positive_arcs(program);
    let mut components = strong_components(&arcs);
    let mut is_cyclic = vec![false; program.atom_count()];
    for (atom, is_cyclic) in is_cyclic.iter_mut().enumerate() {
        *is_cyclic = arcs[atom].iter().any(|&next| components[next as usize] == components[atom]);
    }
    components.truncate(program.atom_count());
    (components, is_cyclic)
}

pub(super) fn positives(body: Body<'_>) -> impl Iterator<Item = Atom> + Clone {
    body.lits().filter(|lit| lit.is_positive()).map(Lit::atom)
}

/// The successors of each node. A rule with several heads is a node too, numbered after the atoms, which keeps the
/// graph linear in the program. No arc leaves a fact or an unconditional choice, since such an atom is in no unfounded
/// set.
fn positive_arcs(program: &Program) -> Lists<u32> {
    let mut arcs: Vec<(u32, u32)> = Vec::new();
    let mut nodes = program.atom_count() as u32;
    let mut is_founded = vec![false; program.atom_count()];
    for rule in program.rules() {
        if let (Head::Choice(atoms) | Head::Disjunction(atoms @ [_]), Body::All([])) = (rule.head, rule.body)
        {
            atoms.iter().for_each(|atom| is_founded[atom.index()] = true);
        }
        let tail = match rule.head.atoms() {
            [] => continue,
            [head] => head.index() as u32,
            heads => {
                arcs.extend(heads.iter().map(|head| (head.index() as u32, nodes)));
                nodes += 1;
                nodes - 1
            }
        };
        positives(rule.body).for_each(|atom| arcs.push((tail, atom.index() as u32)));
    }
    arcs.retain(|&(from, _)| is_founded.get(from as usize) != Some(&true));
    Lists::grouped(nodes as usize, || arcs.iter().map(|&(from, to)| (from as usize, to)))
}
