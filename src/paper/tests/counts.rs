//! The numbers of models that the paper gives for its families.

use super::{PAPER_ALGORITHMS, count};
use crate::paper::algorithm::Algorithm;
use crate::paper::analysis::Analysis;
use crate::paper::family::{Family, FamilyError};
use crate::testing::{shown_texts, stable_models};

fn binomial(n: usize, k: usize) -> u64 {
    (0..k as u64).fold(1, |binomial, i| binomial * (n as u64 - i) / (i + 1))
}

/// Checks that each algorithm that accepts the program, and is fast on it, counts `models`. The algorithm `expected`
/// must be one of them.
fn assert_models(family: Family, models: u64, expected: Algorithm) {
    let program = family.program().unwrap();
    let mut ran = Vec::new();
    for (algorithm, guarantee) in Analysis::of(&program).algorithms {
        let is_slow =
            matches!(algorithm, Algorithm::Permutation | Algorithm::BruteForce) && program.atom_count() > 16;
        if guarantee.is_ok() && !is_slow {
            assert_eq!(count(&program, algorithm).0, models, "{algorithm} on {family:?}");
            ran.push(algorithm);
        }
    }
    assert!(ran.contains(&expected), "{expected} did not take {family:?}");
}

#[test]
fn p_n_t_has_n_choose_t_models() {
    for atoms in 1..=9 {
        for negated in 0..=atoms {
            assert_models(
                Family::Subsets { atoms, negated },
                binomial(atoms, negated),
                Algorithm::Permutation,
            );
        }
    }
}

#[test]
fn k_copies_of_the_worst_t_program_multiply() {
    for (width, most_copies) in [(2, 6), (3, 4), (4, 2), (5, 1)] {
        for copies in 1..=most_copies {
            let models = binomial(2 * width - 1, width).pow(copies as u32);
            assert_models(Family::TWorst { width, copies }, models, Algorithm::TProgram);
        }
    }
}

#[test]
fn the_worst_two_programs_have_g_n_models() {
    let mut g = vec![1, 1, 2, 3, 4];
    (5..=30).for_each(|n| g.push(3 * g[n - 3]));
    for (atoms, &models) in g.iter().enumerate().skip(1) {
        assert_models(Family::TwoWorst { atoms }, models, Algorithm::TwoProgram);
        let analysis = Analysis::of(&Family::TwoWorst { atoms }.program().unwrap());
        assert_eq!((analysis.atoms, analysis.most_models.bound.exact()), (atoms, Some(&models.into())));
    }
    assert_models(Family::Cliques { sizes: vec![2, 5, 1, 7] }, 70, Algorithm::TwoProgram);
}

#[test]
fn s6_has_the_three_models_of_the_paper() {
    let program = Family::S6 { copies: 1 }.program().unwrap();
    let mut models: Vec<_> =
        stable_models(&program).iter().map(|model| shown_texts(&program, model).join(" ")).collect();
    models.sort();
    assert_eq!(models, ["a1 a2 a4 a5", "a1 a3 a4 a6", "a2 a3 a5 a6"]);
    PAPER_ALGORITHMS.iter().for_each(|&algorithm| assert_models(Family::S6 { copies: 1 }, 3, algorithm));
    (2..=7)
        .for_each(|copies| assert_models(Family::S6 { copies }, 3u64.pow(copies as u32), Algorithm::NoDual));
}

#[test]
fn on_the_extremal_families_every_leaf_is_a_model() {
    for (family, algorithm, leaves) in [
        (Family::TwoWorst { atoms: 24 }, Algorithm::TwoProgram, 6561),
        (Family::S6 { copies: 6 }, Algorithm::NoDual, 729),
        (Family::TWorst { width: 3, copies: 3 }, Algorithm::ThreeProgram, 1000),
    ] {
        assert_eq!(count(&family.program().unwrap(), algorithm).1.leaves, leaves);
    }
}

#[test]
fn a_random_program_follows_its_parameters_and_its_seed() {
    let random = |width, seed| Family::Random { atoms: 7, rules: 50, width, seed }.program().unwrap();
    for width in [1, 2, 4, 7, 100] {
        let analysis = Analysis::of(&random(width, 1));
        assert_eq!((analysis.atoms, analysis.rules.all, analysis.width), (7, 50, width.min(7)));
    }
    assert_eq!(random(3, 1), random(3, 1));
    assert_ne!(random(3, 1), random(3, 2));
}

#[test]
fn absurd_parameters_are_refused_at_once() {
    let most = usize::MAX;
    for family in [
        Family::Subsets { atoms: 40, negated: 20 },
        Family::Subsets { atoms: most, negated: most },
        Family::Subsets { atoms: most, negated: most / 2 },
        Family::Subsets { atoms: 100_000, negated: 99_999 },
        Family::TWorst { width: most, copies: 1 },
        Family::TWorst { width: 2, copies: most },
        Family::Cliques { sizes: vec![3, 100_000] },
        Family::TwoWorst { atoms: most },
        Family::S6 { copies: most },
        Family::Random { atoms: 10, rules: most, width: 3, seed: 0 },
        Family::Random { atoms: most, rules: 0, width: 3, seed: 0 },
    ] {
        assert_eq!(family.program(), Err(FamilyError::TooLarge), "{family:?}");
    }
    for family in [
        Family::Subsets { atoms: 3, negated: 4 },
        Family::TWorst { width: 1, copies: 1 },
        Family::Cliques { sizes: vec![3, 0] },
        Family::TwoWorst { atoms: 0 },
        Family::S6 { copies: 0 },
        Family::Random { atoms: 5, rules: 5, width: 0, seed: 0 },
    ] {
        assert!(matches!(family.program(), Err(FamilyError::TooSmall { .. })), "{family:?}");
    }
}
