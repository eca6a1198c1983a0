//! The definition of a stable model, implemented literally and without regard for speed. The `Checker` is tested
//! against this implementation.

use std::collections::BTreeSet;

use crate::program::check::Checker;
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

/// Whether the edges that hold in `m` are acyclic. A walk with more steps than there are edges must contain a cycle.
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

/// Every set of `atoms` atoms, as one truth value for each.
pub(crate) fn all_sets(atoms: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u64 << atoms).map(move |set| (0..atoms).map(|atom| set >> atom & 1 == 1).collect())
}

/// The stable models by brute force, each as a truth value for every atom. Costs and projection are ignored.
pub(crate) fn stable_models(program: &Program) -> BTreeSet<Vec<bool>> {
    let atoms = program.atom_count();
    assert!(atoms <= 26, "{atoms} atoms are too many for brute force");
    let mut checker = Checker::new(program);
    (0..1u32 << atoms)
        .filter(|set| checker.is_stable(|atom| set >> atom.index() & 1 == 1))
        .map(|set| (0..atoms).map(|atom| set >> atom & 1 == 1).collect())
        .collect()
}

/// The texts that `model` shows, sorted.
pub(crate) fn shown_texts(program: &Program, model: &[bool]) -> Vec<String> {
    let mut texts: Vec<String> = program
        .shown()
        .filter(|shown| shown.condition.iter().all(|lit| model[lit.atom().index()] == lit.is_positive()))
        .map(|shown| String::from_utf8_lossy(shown.text).into_owned())
        .collect();
    texts.sort();
    texts
}

/// The costs of `model`, highest priority first.
pub(crate) fn costs(program: &Program, model: &[bool]) -> Vec<i64> {
    let levels = program.costs().map(|(_, terms)| {
        let paid = terms.iter().filter(|term| model[term.lit.atom().index()] == term.lit.is_positive());
        paid.map(|term| term.weight).sum()
    });
    levels.collect()
}
