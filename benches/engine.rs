//! The two searches of `auto`: the CDCL solver, and the bit-set search with each instruction set.

// `criterion_group!` makes a public function without documentation.
#![allow(missing_docs)]

use std::ops::ControlFlow;

use criterion::{Criterion, criterion_group, criterion_main};
use stablemate::{Body, Head, Program, ProgramError, Search, Simd};

/// `n` queens that do not attack each other.
fn queens(n: usize) -> Result<Program, ProgramError> {
    let mut program = Program::new();
    let squares = (0..n * n).map(|_| program.add_atom()).collect::<Result<Vec<_>, _>>()?;
    for row in squares.chunks(n) {
        program.add_rule(Head::Disjunction(row), Body::All(&[]))?;
    }
    for (a, b) in (0..n * n).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (rows, columns) = (a / n - b / n, (a % n).abs_diff(b % n));
        if rows == 0 || columns == 0 || rows == columns {
            program.add_rule(
                Head::Disjunction(&[]),
                Body::All(&[squares[a].positive(), squares[b].positive()]),
            )?;
        }
    }
    Ok(program)
}

fn list(search: &Search) {
    assert!(search.for_each(|_| ControlFlow::Continue(())).expect("the search runs").outcome.is_finished());
}

fn propagation(criterion: &mut Criterion) {
    let search = Search::new(queens(9).expect("the program is small")).threads(1);
    // Without trials, the search never moves to bit sets.
    let search = search.tune("trials=false").expect("the parameter exists");
    criterion.bench_function("propagation/queens-9", |bencher| bencher.iter(|| list(&search)));
}

fn bit_sets(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("bit-sets");
    group.sample_size(20);
    for simd in [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Simd::resolve) {
        let search = Search::new(queens(12).expect("the program is small")).threads(1).simd(simd);
        group.bench_function(format!("queens-12/{simd:?}"), |bencher| bencher.iter(|| list(&search)));
    }
    group.finish();
}

criterion_group!(benches, propagation, bit_sets);
criterion_main!(benches);
