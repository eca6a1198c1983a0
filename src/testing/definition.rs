//! The definition of a stable model, word for word and with no thought of speed. The checker is tested
//! against it.

use super::all_sets;
use crate::program::{Atom, Body, Head, Lit, Program};

pub(crate) fn is_stable_by_definition(program: &Program, m: &[bool]) -> bool {
    let is_proper_subset = |j: &[bool]| j != m && j.iter().zip(m).all(|(&in_j, &in_m)| in_m || !in_j);
    // M satisfies the program exactly when it satisfies its own reduct.
    satisfies_reduct(program, m, m)
        && is_acyclic(program, m)
        && !all_sets(m.len()).any(|j| is_proper_subset(&j) && satisfies_reduct(program, m, &j))
}

fn satisfies_reduct(program: &Program, m: &[bool], j: &[bool]) -> bool {
    let holds = |lit: Lit| if lit.is_positive() { j[lit.atom().index()] } else { !m[lit.atom().index()] };
    let in_j = |atom: &Atom| j[atom.index()];
    program.rules().all(|rule| {
        let body = match rule.body {
            Body::All(lits) => lits.iter().all(|&lit| holds(lit)),
            Body::Sum { bound, terms } => {
                bound <= terms.iter().filter(|term| holds(term.lit)).map(|term| term.weight).sum()
            }
        };
        let head = match rule.head {
            Head::Disjunction(atoms) => atoms.iter().any(in_j),
            Head::Choice(atoms) => atoms.iter().filter(|atom| m[atom.index()]).all(in_j),
        };
        head || !body
    })
}

/// A walk with more steps than there are edges must go round a cycle.
fn is_acyclic(program: &Program, m: &[bool]) -> bool {
    let holds = |lit: &Lit| m[lit.atom().index()] == lit.is_positive();
    let present: Vec<_> = program.edges().filter(|edge| edge.condition.iter().all(holds)).collect();
    let mut last_steps = present.clone();
    for _ in 0..present.len() {
        let ends: Vec<u32> = last_steps.iter().map(|edge| edge.to).collect();
        last_steps = present.iter().copied().filter(|edge| ends.contains(&edge.from)).collect();
    }
    last_steps.is_empty()
}
