//! Each algorithm finds the same models as brute force, each exactly once, however its work is divided.

use fastrand::Rng;

use super::{PAPER_ALGORITHMS, count};
use crate::paper::algorithm::Algorithm;
use crate::paper::analysis::Analysis;
use crate::paper::space::SearchSpace;
use crate::program::{Atom, Program, View};
use crate::search::{Found, Work};
use crate::testing::{Features, random_in_class, random_program, seeds, stable_models};

/// The sorted models found by two workers that donate work, stop and resume at random.
fn models_when_interrupted(program: &Program, algorithm: Algorithm, rng: &mut Rng) -> Vec<Vec<bool>> {
    let view = View::new(program, program.atoms().collect());
    let space = SearchSpace::new(program, algorithm).unwrap();
    let mut found = Found::new(&view, true);
    let mut explorers = [space.explorer(program, &view, 250_000), space.explorer(program, &view, 250_000)];
    let (mut open, mut closed_share) = (vec![space.root()], 0.0);
    while !open.is_empty() {
        let work = open.swap_remove(rng.usize(..open.len()));
        assert!(space.admits(std::slice::from_ref(&work)));
        let explorer = &mut explorers[rng.usize(..2)];
        explorer.start(work);
        while explorer.advance(&mut found, rng.u8(..8) > 0) {
            match rng.u8(..4) {
                0 => {
                    explorer.remaining(&mut open);
                    break;
                }
                1 => open.extend(explorer.donate()),
                _ => {}
            }
        }
        closed_share += explorer.take_closed_share();
    }
    assert!((closed_share - 1.0).abs() < 1e-9, "{algorithm} ended at {closed_share}");
    for (row, &key) in found.rows.chunks(view.row_words()).zip(&found.keys) {
        let is_set = |column: usize| row[column / 64] >> (column % 64) & 1 == 1;
        let mut expected = vec![0; row.len()];
        let is_true = |atom: Atom| is_set(program.shown().len() + atom.index());
        assert_eq!((view.observe(program, is_true, Some(&mut expected)), &expected[..]), (key, row));
    }
    let columns = program.shown().len()..program.shown().len() + program.atom_count();
    let model =
        |row: &[u64]| columns.clone().map(|column| row[column / 64] >> (column % 64) & 1 == 1).collect();
    let mut models: Vec<Vec<bool>> = found.rows.chunks(view.row_words()).map(model).collect();
    models.sort();
    models
}

/// Checks each algorithm that accepts `program` against brute force and against its bound. Returns those algorithms.
fn check(program: &Program, seed: u64) -> Vec<Algorithm> {
    let expected = Vec::from_iter(stable_models(program));
    let analysis = Analysis::of(program);
    assert!(
        analysis.most_models.bound.exact().is_none_or(|most| *most >= expected.len().into()),
        "seed {seed}"
    );
    let mut checked = Vec::new();
    for (algorithm, guarantee) in analysis.algorithms {
        let Ok(guarantee) = guarantee else { continue };
        if algorithm == Algorithm::Permutation && guarantee.n > 16 {
            continue;
        }
        let models = models_when_interrupted(program, algorithm, &mut Rng::with_seed(seed));
        assert_eq!(models, expected, "{algorithm}, seed {seed}");
        let counters = count(program, algorithm).1;
        let Some(bound) = guarantee.bound.exact().map(|bound| u64::try_from(bound).unwrap_or(u64::MAX))
        else {
            continue;
        };
        match algorithm {
            Algorithm::Permutation => assert_eq!(counters.permutations, bound, "seed {seed}"),
            Algorithm::BruteForce => assert_eq!(counters.leaves, bound, "seed {seed}"),
            _ => assert!(
                counters.leaves <= bound && counters.nodes / 4 <= bound,
                "{algorithm}, seed {seed}: {counters:?} against {bound}"
            ),
        }
        checked.push(algorithm);
    }
    checked
}

#[test]
fn each_algorithm_is_right_and_within_its_bound_on_its_class() {
    for algorithm in [Algorithm::NoDual, Algorithm::TwoProgram, Algorithm::ThreeProgram, Algorithm::TProgram]
    {
        for seed in seeds(500) {
            let checked = check(&random_in_class(&mut Rng::with_seed(seed), algorithm, 11), seed);
            assert!(checked.contains(&algorithm) && checked.contains(&Algorithm::Permutation), "seed {seed}");
        }
    }
}

#[test]
fn each_algorithm_is_right_on_the_whole_language() {
    let mut checked = Vec::new();
    for seed in seeds(1500) {
        let features = Features { atoms: 3 + seed as usize % 7, head_cycles: seed % 5 == 0, ..Features::ALL };
        checked.extend(check(&random_program(&mut Rng::with_seed(seed), &features), seed));
    }
    for algorithm in PAPER_ALGORITHMS.iter().filter(|&&algorithm| algorithm != Algorithm::NoDual) {
        assert!(checked.iter().filter(|&other| other == algorithm).count() > 50, "{algorithm} hardly ran");
    }
}

#[test]
fn the_empty_set_and_the_empty_program_are_tested() {
    assert_eq!(check(&Program::new(), 0), PAPER_ALGORITHMS);
    assert!(check(&super::parse("a :- b. b :- a."), 0).contains(&Algorithm::Permutation));
}

#[test]
fn subcase_6b_lists_the_models_of_a_four_cycle_once() {
    let cycle =
        "a :- not b. b :- not a. b :- not c. c :- not b. c :- not d. d :- not c. d :- not a. a :- not d.";
    assert_eq!(count(&super::parse(cycle), Algorithm::TwoProgram).0, 2);
}

#[test]
fn a_round_of_lookahead_can_pause() {
    let chain: String =
        (0..400).map(|i| format!("a{i} :- not b{i}. b{i} :- not a{i}. :- a{i}, b{}.", i + 1)).collect();
    let program = super::parse(&chain);
    let view = View::new(&program, Vec::new());
    let space = SearchSpace::new(&program, Algorithm::Lookahead).unwrap();
    let mut explorer = space.explorer(&program, &view, 250_000);
    explorer.start(space.root());
    assert!(explorer.advance(&mut Found::new(&view, false), false));
    assert_eq!(explorer.statistics().nodes, 0);
    assert_eq!(count(&super::parse(&chain[..chain.find("a100 :-").unwrap()]), Algorithm::Lookahead).0, 101);
}

#[test]
fn foreign_work_is_not_admitted() {
    let program = super::parse("{a; b}.");
    let admits = |algorithm, work| SearchSpace::new(&program, algorithm).unwrap().admits(&[work]);
    let path = |atom| Work::Path { lits: [Atom::new(atom).negative()].into_iter().collect(), share: 0.5 };
    assert!(admits(Algorithm::TwoProgram, path(3)) && !admits(Algorithm::TwoProgram, path(4)));
    assert!(
        admits(Algorithm::Permutation, Work::Ranks(2..6))
            && !admits(Algorithm::Permutation, Work::Ranks(2..7))
    );
    assert!(
        admits(Algorithm::BruteForce, Work::Ranks(0..4)) && !admits(Algorithm::BruteForce, Work::Ranks(0..5))
    );
    assert!(!admits(Algorithm::BruteForce, path(0)) && !admits(Algorithm::Lookahead, Work::Ranks(0..1)));
}

#[test]
fn the_last_ranks_of_64_atoms_can_be_searched() {
    // The last rank of brute force tests the set of all atoms. That of the permutations tests only the odd atoms.
    let rules = |rule: fn(usize) -> String| super::parse(&(0..32).map(rule).collect::<String>());
    let all_true = rules(|i| format!("a{i}. b{i}."));
    let odd_true = rules(|i| format!("a{i} :- not b{i}. b{i} :- not a{i}."));
    for (algorithm, program) in [(Algorithm::BruteForce, all_true), (Algorithm::Permutation, odd_true)] {
        let view = View::new(&program, Vec::new());
        let space = SearchSpace::new(&program, algorithm).unwrap();
        let Work::Ranks(all) = space.root() else { panic!("{algorithm} has ranks") };
        let (mut explorer, mut found) = (space.explorer(&program, &view, 250_000), Found::new(&view, false));
        explorer.start(Work::Ranks(all.end - 1..all.end));
        assert!(!explorer.advance(&mut found, false));
        assert_eq!(found.keys.len(), 1, "{algorithm}");
    }
}
