//! `count` on programs with far too many models to list.

use std::fs;

use crate::peers::{gringo, index, run};
use crate::support::{BINARY, Scratch};

#[track_caller]
fn assert_count(name: &str, program: &[u8], models: &str) {
    for threads in ["-t1", "-t3"] {
        let output = run(BINARY, &["count", threads, "--time-limit=600"], program);
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), models, "{name} {threads}");
    }
}

#[test]
#[ignore = "needs gringo and ../shared"]
fn the_encodings_get_their_known_counts() {
    let rows: Vec<_> = index("../shared/encodings").into_iter().filter(|row| row[4] == "count").collect();
    assert!(!rows.is_empty());
    for row in rows {
        let constants: Vec<String> = row[2].split(' ').map(|constant| format!("-c{constant}")).collect();
        let encoding = fs::read(format!("../shared/encodings/{}.lp", row[0])).unwrap();
        let program = gringo(&Vec::from_iter(constants.iter().map(String::as_str)), &encoding);
        assert_count(&row[0], &program, &row[3]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_corpus_gets_the_counts_of_other_tools() {
    for row in index("../shared/corpus/count").iter().filter(|row| !row[3].starts_with("published")) {
        let program = fs::read(format!("../shared/corpus/count/{}.aspif.zst", row[0])).unwrap();
        assert_count(&row[0], &program, &row[2]);
    }
}

/// A program whose models are the sets of edges of a square grid that connect two opposite corners.
pub fn reliability(side: usize) -> String {
    let mut text = format!("r0. :- not r{}.\n", side * side - 1);
    for from in 0..side * side {
        let right = Some(from + 1).filter(|to| to % side > 0);
        for to in right.into_iter().chain(Some(from + side).filter(|&to| to < side * side)) {
            let up = format!("up({from},{to})");
            text += &format!("{{ {up} }}. r{to} :- r{from}, {up}. r{from} :- r{to}, {up}.\n");
        }
    }
    text
}

#[test]
fn a_full_cache_evicts_and_the_parts_of_a_job_add_up() {
    let scratch = Scratch::with(&reliability(5));
    assert_eq!(scratch.run("count p --memory 1M").exits(0).out, "167176484530\n");
    scratch.run("split p --count --parts 3 --dir job").exits(0);
    (0..3).for_each(|part| _ = scratch.run(&format!("run job --part {part}")).exits(0));
    assert_eq!(scratch.run("merge job").exits(0).out, "167176484530\n");
}
