//! How fast each reader turns bytes in memory into a program.
//!
//! With `STABLEMATE_READ=FILE`, the benchmark reads that file once instead, and prints the CPU time and the peak
//! memory.

use std::ffi::OsString;
use std::fmt::Write;
use std::{env, fs};

use criterion::{Criterion, Throughput};
use stablemate::{Loader, Program};

const SIDE: usize = 200;

/// Reachability on a grid with edges that can fail: short rules over many atoms, as most programs have.
fn grid_text() -> String {
    let mut text = "reached(0,0).\n".to_owned();
    for (row, column) in (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column))) {
        let here = format!("{row},{column}");
        for there in [format!("{},{column}", row + 1), format!("{row},{}", column + 1)] {
            writeln!(text, "{{down({here},{there})}}.").unwrap();
            writeln!(text, "reached({there}):-reached({here}),not down({here},{there}).").unwrap();
            writeln!(text, "reached({here}):-reached({there}),not down({here},{there}).").unwrap();
        }
    }
    text + "#show down/4.\n"
}

fn reading(criterion: &mut Criterion) {
    let text = grid_text();
    let program: Program = text.parse().unwrap();
    let mut aspif = Vec::new();
    program.write_aspif(&mut aspif).unwrap();
    let packed = zstd::encode_all(&aspif[..], 3).unwrap();

    let mut group = criterion.benchmark_group("reading");
    group.sample_size(20).throughput(Throughput::Elements(program.rules().len() as u64));
    for (name, bytes) in [("aspif", &aspif[..]), ("aspif.zst", &packed), ("text", text.as_bytes())] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| Loader::new().reader(name, bytes).load().unwrap())
        });
    }
    group.finish();
}

/// Reads `path` once, and prints the CPU time and peak memory of the whole process, taken from Linux's `/proc`.
fn read_once(path: OsString) {
    let program = Loader::new().file(path).load().unwrap_or_else(|error| panic!("{error}"));
    let [times, status] =
        ["schedstat", "status"].map(|name| fs::read_to_string(format!("/proc/self/{name}")).unwrap());
    let nanoseconds: f64 = times.split(' ').next().unwrap().parse().unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap().trim();
    println!("{} rules, {:.3} s, {peak}", program.rules().len(), nanoseconds / 1e9);
}

fn main() {
    match env::var_os("STABLEMATE_READ") {
        Some(path) => read_once(path),
        None => reading(&mut Criterion::default().configure_from_args()),
    }
}
