//! What the property tests share: random programs, and their models by brute force.

mod classes;
mod definition;
mod expected;
mod random;

use std::collections::BTreeSet;

use crate::check::Checker;
use crate::program::Program;
pub(crate) use classes::{Clause, program_of, random_in_class, random_rule, rotations};
pub(crate) use definition::is_stable_by_definition;
pub(crate) use expected::{Case, is_impractical, vary};
pub(crate) use random::{Features, random_program};

/// The seeds of a property test: `count` of them, times `STABLEMATE_TEST_SCALE`.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("STABLEMATE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Every set of `atoms` atoms, as one truth value for each.
pub(crate) fn all_sets(atoms: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u64 << atoms).map(move |set| (0..atoms).map(|atom| set >> atom & 1 == 1).collect())
}

/// The stable models, each with one truth value for each atom. Costs and projection play no part.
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
