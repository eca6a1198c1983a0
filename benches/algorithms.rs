//! Each of the paper's algorithms on the family that is hardest for it, and the gain from a second thread.

// `criterion_group!` makes a public function without documentation.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use stablemate::{Algorithm, Family, Search};

fn search(family: &Family, algorithm: Algorithm) -> Search {
    Search::new(family.program().expect("the family is small")).algorithm(algorithm)
}

/// Counts the models. The paper's algorithms can count only by visiting every model.
fn run(search: &Search) {
    assert!(search.count().expect("the algorithm takes the family").outcome.is_finished());
}

fn bench_group(criterion: &mut Criterion, name: &str, runs: &[(Algorithm, &str, Family, usize)]) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (algorithm, label, family, threads) in runs {
        let search = search(family, *algorithm).threads(*threads);
        let id = BenchmarkId::new(algorithm.name(), format!("{label}, -t {threads}"));
        group.bench_function(id, |bencher| bencher.iter(|| run(&search)));
    }
    group.finish();
}

fn extremal(criterion: &mut Criterion) {
    let runs = [
        (Algorithm::TwoProgram, "two-worst 33", Family::TwoWorst { atoms: 33 }, 1),
        (Algorithm::NoDual, "s6 10", Family::S6 { copies: 10 }, 1),
        (Algorithm::ThreeProgram, "t-worst 3 5", Family::TWorst { width: 3, copies: 5 }, 1),
        (Algorithm::TProgram, "t-worst 4 3", Family::TWorst { width: 4, copies: 3 }, 1),
        (Algorithm::Lookahead, "two-worst 33", Family::TwoWorst { atoms: 33 }, 1),
        (Algorithm::Permutation, "subsets 12 6", Family::Subsets { atoms: 12, negated: 6 }, 1),
        (Algorithm::BruteForce, "subsets 12 6", Family::Subsets { atoms: 12, negated: 6 }, 1),
    ];
    bench_group(criterion, "extremal", &runs);
}

fn at_26_atoms(criterion: &mut Criterion) {
    let random = Family::Random { atoms: 26, rules: 78, width: 3, seed: 1 };
    for (label, family) in [("two-worst 26", Family::TwoWorst { atoms: 26 }), ("random 26", random)] {
        let runs = [(Algorithm::BruteForce, 1), (Algorithm::Permutation, 1), (Algorithm::Permutation, 2)];
        bench_group(
            criterion,
            "n26",
            &runs.map(|(algorithm, threads)| (algorithm, label, family.clone(), threads)),
        );
    }
}

fn two_threads(criterion: &mut Criterion) {
    let runs = [1, 2]
        .map(|threads| (Algorithm::TwoProgram, "two-worst 45", Family::TwoWorst { atoms: 45 }, threads));
    bench_group(criterion, "threads", &runs);
}

criterion_group!(benches, extremal, at_26_atoms, two_threads);
criterion_main!(benches);
