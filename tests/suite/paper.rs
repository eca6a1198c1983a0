//! `generate`, `analyze` and `--algorithm`, as a user runs them.

use serde_json::{Value, json};

use crate::support::{Scratch, models};

fn generated(arguments: &str) -> Scratch {
    Scratch::with(&Scratch::with("").run(&format!("generate {arguments}")).exits(0).out)
}

#[test]
fn each_family_has_its_number_of_models_in_both_formats() {
    for (family, count) in [
        ("subsets 7 3", "35"),
        ("subsets 3 3", "1"),
        ("t-worst 3 2", "100"),
        ("cliques 2 3 5", "30"),
        ("two-worst 10", "36"),
        ("s6 3", "27"),
    ] {
        for arguments in [family.to_owned(), format!("{family} --as aspif"), format!("--as text {family}")] {
            assert_eq!(generated(&arguments).run("p -q").exits(0).field("Models"), count, "{arguments}");
        }
    }
}

#[test]
fn a_seed_always_gives_the_same_random_program() {
    assert_eq!(
        generated("random --atoms 4 --rules 3 --width 3 --seed 7").read("p"),
        "a1 :- a4, not a2.\na2 :- not a1.\na3 :- not a4, not a2.\n"
    );
}

#[test]
fn absurd_families_are_wrong_usage() {
    let scratch = Scratch::with("");
    scratch.run("generate subsets 60 30").exits(2).says("choose smaller numbers");
    scratch.run("generate subsets 3 4").exits(2).says("at least 4");
    scratch.run("generate cliques").exits(2);
}

#[test]
fn every_algorithm_lists_the_same_models() {
    let scratch = generated("s6 2");
    let expected = scratch.run("p --format lines").exits(0).out;
    for algorithm in stablemate::Algorithm::ALL {
        let ran = scratch.run(&format!("p --format lines --check -t 3 --algorithm {algorithm}")).exits(0);
        assert_eq!(models(&ran.out), models(&expected), "{algorithm}");
    }
    // A model of this program has more than 64 atoms, so its bit row spans several words.
    let wide = generated("cliques 70");
    let checksum = |algorithm| {
        let ran = wide.run(&format!("p --format lines --check --stats --algorithm {algorithm}")).exits(0);
        (models(&ran.out).join("\n"), ran.field("Checksum").to_owned())
    };
    assert_eq!(checksum("two-program"), checksum("auto"));
    let ran = scratch.run("p -q --stats -t 3 --algorithm permutation").exits(0);
    assert_eq!((ran.field("Models"), ran.field("Permutations")), ("9", "924"));
}

#[test]
fn a_program_outside_the_class_is_bad_input() {
    let ran = generated("subsets 4 2").run("p --algorithm two-program").exits(65);
    ran.says("rule 1 (`a1 :- not a2, not a3.`)").says("--algorithm three-program");
    generated("two-worst 70").run("p --algorithm permutation").exits(65).says("112186277816662845432 runs");
}

#[test]
fn analyze_gives_the_class_and_the_bounds() {
    let scratch = generated("two-worst 31");
    let report = scratch.run("analyze p").exits(0);
    assert_eq!(report.field("Class"), "2-program");
    assert_eq!(report.field("Most models"), "78732 (g_n, n = 31)");
    assert_eq!(report.field("permutation"), "at most 300540195 leaves (C(n, n/2), n = 31)");
    assert!(report.field("no-dual").starts_with("does not apply"));

    let object: Value = serde_json::from_str(&scratch.run("analyze p --json").exits(0).out).unwrap();
    assert_eq!(object["components"], json!({ "count": 10, "largest": 4 }));
    assert_eq!((&object["tight"], &object["most_models"]["exact"]), (&json!(true), &json!("78732")));
    assert_eq!(object["algorithms"][0]["name"], "two-program");
    assert_eq!(object["algorithms"][0]["leaves"]["exact"], "85163");
}
