//! Runs the inputs in `tests/cases`. Inputs like these have exposed bugs in solvers.
//!
//! A case that needs grounding has its aspif in `tests/cases/ground`, so that it runs without a grounder.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Output;

use crate::peers::{index, run};
use crate::support::BINARY;

const CASES: &str = "tests/cases";
const THREADS: [&str; 4] = ["-t1", "-t2", "-t3", "-t8"];

fn solve(file: &str, flags: &[&str]) -> Output {
    let ground = format!("{CASES}/ground/{}", file.replace(".lp", ".aspif"));
    let path = if Path::new(&ground).exists() { ground } else { format!("{CASES}/{file}") };
    solve_path(&path, flags)
}

fn solve_path(path: &str, flags: &[&str]) -> Output {
    run(BINARY, &[flags, &["--time-limit=20", path]].concat(), b"")
}

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

fn assert_row(row: &[String], solve: impl Fn(&str, &[&str]) -> Output) {
    let [file, flags, models, ..] = row else { panic!("{row:?} is too short") };
    for threads in THREADS {
        let flags = match flags.as_str() {
            "count" => vec!["count", threads],
            "-" | "-t 8" => vec!["--format=lines", "--check", threads],
            flags => flags.split(' ').chain(["--format=lines", "--check", threads]).collect(),
        };
        let output = solve(file, &flags);
        let found = match output.status.code() {
            Some(0) if flags[0] == "count" => text(&output.stdout).trim_end().to_owned(),
            Some(0) => text(&output.stdout).lines().count().to_string(),
            Some(65) if output.stdout.is_empty() => "refuse".to_owned(),
            _ => output.status.to_string(),
        };
        assert_eq!(&found, models, "{file} {flags:?}: {}", text(&output.stderr));
    }
}

#[test]
fn each_case_has_its_count() {
    index(CASES).iter().for_each(|row| assert_row(row, solve));
}

#[test]
#[ignore = "needs a grounder"]
fn each_case_has_its_count_from_its_source() {
    let from_source = |file: &str, flags: &[&str]| solve_path(&format!("{CASES}/{file}"), flags);
    index(CASES).iter().for_each(|row| assert_row(row, from_source));
}

#[test]
fn the_first_model_follows_the_heuristics() {
    for threads in THREADS {
        let output = solve("first-model-by-heuristic.lp", &["--heuristic=Domain", "--format=lines", threads]);
        assert_eq!(text(&output.stdout).lines().next(), Some("taken(1) taken(3) taken(5)"));
    }
}

#[test]
fn threads_never_lose_or_repeat_a_model() {
    for spawn in ["--spawn=demand", "--spawn=eager"].repeat(15) {
        let output = solve("threads-lose-models.lp", &["-t8", "--format=lines", spawn]);
        let lines = text(&output.stdout).lines();
        let distinct: BTreeSet<BTreeSet<&str>> =
            lines.clone().map(|line| line.split(' ').collect()).collect();
        assert_eq!((lines.count(), distinct.len()), (1854, 1854));
    }
}

#[test]
fn models_that_differ_in_hidden_atoms_print_alike() {
    let output = solve("hidden-atoms-print-alike.lp", &["--format=lines"]);
    assert_eq!(text(&output.stdout).lines().collect::<BTreeSet<_>>().len(), 3);
}

#[test]
fn a_limit_shows_in_the_summary_and_in_clasps_exit_code() {
    for threads in THREADS {
        let output = solve("model-limit.lp", &["--clasp", "-n", "25", threads]);
        assert!(text(&output.stdout).contains("Models       : 25+\n"));
        assert_eq!(output.status.code(), Some(10));
    }
}

#[test]
fn only_optimal_models_are_listed() {
    for threads in THREADS {
        let output = solve("optimal-only.lp", &[threads]);
        let costs = text(&output.stdout).lines().filter(|line| line.starts_with("Optimization:"));
        assert_eq!(costs.collect::<Vec<_>>(), ["Optimization: 2 0"; 4]);
    }
}

#[test]
fn what_is_left_out_or_refused_is_named() {
    assert!(text(&solve("project-underscore-name.lp", &["--project"]).stderr).contains('_'));
    assert!(text(&solve("theory-atom-dead-rule.aspif", &[]).stderr).contains(".aspif:6: theory atoms"));
}

/// The models, each with its atoms sorted, and with `|` between them.
fn listed(file: &str, flags: &[&str]) -> String {
    let output = solve(file, &[flags, &["--format=lines"]].concat());
    assert!(output.status.success(), "{}", text(&output.stderr));
    let sorted = |line: &str| Vec::from_iter(line.split(' ').collect::<BTreeSet<_>>()).join(" ");
    let mut models: Vec<_> = text(&output.stdout).lines().map(sorted).collect();
    models.sort();
    models.join("|")
}

#[test]
fn an_external_whose_rule_never_fires_stays_free() {
    assert_eq!(
        listed("external-with-a-rule-that-never-fires.lp", &[]),
        "|alarm|alarm window|door|door window|window"
    );
}

#[test]
fn a_priority_that_cannot_apply_is_not_among_the_costs() {
    let output = solve("cost-level-that-cannot-apply.lp", &[]);
    assert!(text(&output.stdout).contains("\ntram\nOptimization: 0 2\n"), "{}", text(&output.stdout));
}

#[test]
fn a_fact_is_a_consequence_though_it_is_not_projected() {
    assert_eq!(listed("fact-in-projected-consequences.lp", &["-e", "brave"]), "open salad soup");
    assert_eq!(listed("fact-in-projected-consequences.lp", &["-e", "cautious"]), "open");
}

#[test]
fn a_projection_on_an_unknown_atom_is_dropped() {
    assert_eq!(listed("project-on-unknown-atom.lp", &["--project"]), "|hat|hat scarf|scarf");
}

#[test]
fn an_element_of_a_head_without_an_integer_weight_is_dropped() {
    assert_eq!(listed("weight-that-is-no-integer.lp", &[]), "|apple|cherry");
}
