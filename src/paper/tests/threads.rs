//! Under the parallel driver, each algorithm finds the same models as brute force, each exactly once, on any number of
//! threads.

use std::ops::ControlFlow;
use std::sync::Arc;

use fastrand::Rng;
use parking_lot::Mutex;

use super::PAPER_ALGORITHMS;
use crate::api::{Optimization, Search};
use crate::paper::algorithm::Algorithm;
use crate::paper::analysis::Analysis;
use crate::program::Program;
use crate::search::parallel::{Spawn, new_pool};
use crate::testing::{Features, random_in_class, random_program, seeds, stable_models};

/// Checks each of `algorithms` against brute force, on each program that it accepts and can finish quickly.
fn check(algorithms: &[Algorithm], programs: impl Iterator<Item = Program>) {
    let pools = [1, 2, 16].map(|threads| Arc::new(new_pool(std::num::NonZeroUsize::new(threads)).unwrap()));
    let mut shared = 0;
    for (seed, program) in programs.enumerate() {
        let expected = Vec::from_iter(stable_models(&program));
        let program = Arc::new(program);
        for (algorithm, verdict) in Analysis::of(&program).algorithms {
            let is_quick = verdict.is_ok_and(|leaves| algorithm != Algorithm::Permutation || leaves.n <= 12);
            if !is_quick || !algorithms.contains(&algorithm) {
                continue;
            }
            let search = Search::new(program.clone()).algorithm(algorithm).optimization(Optimization::Ignore);
            let mut leaves = Vec::new();
            for (pool, spawn) in pools.iter().flat_map(|pool| [(pool, Spawn::Demand), (pool, Spawn::Eager)]) {
                let models = Mutex::new(Vec::new());
                let summary = search.clone().pool(pool.clone()).spawn(spawn).for_each(|model| {
                    models.lock().push(Vec::from_iter(program.atoms().map(|atom| model.contains(atom))));
                    ControlFlow::Continue(())
                });
                let (statistics, mut models) = (summary.unwrap().statistics, models.into_inner());
                models.sort();
                let threads = pool.current_num_threads();
                assert_eq!(models, expected, "{algorithm}, seed {seed}, {threads} threads, {spawn:?}");
                leaves.push(statistics.leaves);
                shared += usize::from(statistics.tasks > 1);
            }
            // The atom that lookahead branches on can depend on the order in which it found the failed literals.
            assert!(
                algorithm == Algorithm::Lookahead || leaves.iter().all(|&n| n == leaves[0]),
                "{leaves:?}"
            );
        }
    }
    assert!(shared > 0, "no search was split into tasks");
}

#[test]
fn each_branching_algorithm_on_its_class() {
    for algorithm in [Algorithm::NoDual, Algorithm::TwoProgram, Algorithm::ThreeProgram, Algorithm::TProgram]
    {
        let programs = seeds(40).map(|seed| random_in_class(&mut Rng::with_seed(seed), algorithm, 12));
        check(&[algorithm, Algorithm::Lookahead], programs);
    }
}

#[test]
fn every_algorithm_on_the_whole_language() {
    let features = Features { atoms: 7, head_cycles: false, projection: false, ..Features::ALL };
    check(PAPER_ALGORITHMS, seeds(60).map(|seed| random_program(&mut Rng::with_seed(seed), &features)));
}
