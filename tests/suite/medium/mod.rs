//! Programs of about 50 to 500 atoms, under random parameters and thread counts. Unlike programs small enough for
//! brute force, these keep the solver busy long enough to restart, delete clauses, share clauses and steal work.
//!
//! For a long run, use `STABLEMATE_TEST_SCALE=100 cargo test --release --test suite medium -- --include-ignored`.
//! `STABLEMATE_TEST_SEED` selects a single program.

mod case;
mod definition;
mod enumerator;
mod families;
mod generator;
mod judge;
mod options;
mod run;
mod statement;

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::peers::seeds;
use crate::shrinking::check;
use case::Case;
use generator::generate;
use judge::{Reference, judge};
use options::Options;

/// For each program, its `--stats` counters summed over all runs. A label such as `Stress Conflicts` covers one kind of
/// run.
struct Coverage(Vec<BTreeMap<String, u64>>);

impl Coverage {
    fn programs(&self, label: &str, values: impl std::ops::RangeBounds<u64>) -> usize {
        self.0.iter().filter(|counters| values.contains(counters.get(label).unwrap_or(&0))).count()
    }

    /// Asserts that the counter `label` reaches `least` for at least one in every `parts` programs.
    #[track_caller]
    fn assert(&self, label: &str, least: u64, parts: usize) {
        let reached = self.programs(label, least..);
        assert!(reached * parts >= self.0.len(), "only {reached} programs have reached {least} for {label}");
    }
}

/// The extent of one test.
struct Plan {
    reference: Reference,
    programs: u64,
    /// The size that is passed to each family of programs.
    size: usize,
    /// No generated program has more models than this.
    most_models: usize,
    /// Runs with random options for each program, after one with the defaults and one with `Options::stress`.
    random_runs: usize,
}

/// Judges every run of `plan`. Returns no coverage if `STABLEMATE_TEST_SEED` selects a single program.
fn compare(Plan { reference, programs, size, most_models, random_runs }: Plan) -> Option<Coverage> {
    let only = std::env::var("STABLEMATE_TEST_SEED").ok().map(|seed| seed.parse::<u64>().unwrap());
    let counters = only.map_or(seeds(programs), |seed| seed..seed + 1).map(|seed| {
        let (families, program) = generate(seed, size, most_models);
        let models = reference.models(&program, most_models);
        let models = models.unwrap_or_else(|| panic!("seed {seed} has more models than stablemate counted"));
        let test = |case: &Case| {
            if case.program == program {
                return judge(&program, &case.options, &models);
            }
            // A shrunk program with too many models counts as passing, so proptest takes that step back.
            let models = reference.models(&case.program, most_models);
            models.map_or(Ok(Default::default()), |models| judge(&case.program, &case.options, &models))
        };
        let (mut rng, mut totals) = (Rng::with_seed(!seed), BTreeMap::new());
        let random = (0..random_runs).map(|_| ("Random", Options::random(&mut rng, &program)));
        for (run, options) in
            [("Default", Options::default()), ("Stress", Options::stress())].into_iter().chain(random)
        {
            let answers = check(Case { program: program.clone(), options }, Case::strategy, test);
            let answers = answers.unwrap_or_else(|(case, error)| {
                panic!(
                    "STABLEMATE_TEST_SEED={seed} ({families}): {error}\nto reproduce it:\n{}",
                    case.commands()
                )
            });
            for (label, count) in answers.counters {
                *totals.entry(format!("{run} {label}")).or_default() += count;
                *totals.entry(label).or_default() += count;
            }
        }
        let (atoms, models) = (statement::atoms(&program).len(), models.len());
        totals.extend([("Atoms".into(), atoms as u64), ("Models".into(), models as u64)]);
        println!(
            "{seed} {families}: {atoms} atoms, {models} models, {} conflicts",
            totals["Default Conflicts"]
        );
        totals
    });
    Some(Coverage(counters.collect())).filter(|_| only.is_none())
}

#[test]
fn the_answers_are_those_of_a_plain_enumerator() {
    let plan =
        Plan { reference: Reference::Enumerator, programs: 45, size: 65, most_models: 1000, random_runs: 4 };
    let Some(coverage) = compare(plan) else { return };
    for (label, least) in [("Conflicts", 200), ("Restarts", 30), ("Deleted", 150), ("Tasks", 5)] {
        coverage.assert(&format!("Stress {label}"), least, 2);
    }
    for label in ["Imported", "Unfounded", "Stability", "Bit-set nodes"] {
        coverage.assert(label, 100, 9);
    }
}

#[test]
#[ignore = "needs clasp"]
fn the_answers_are_clasps_and_every_technique_is_reached() {
    let plan =
        Plan { reference: Reference::Clasp, programs: 18, size: 100, most_models: 4000, random_runs: 10 };
    let Some(coverage) = compare(plan) else { return };
    assert_eq!(coverage.programs("Atoms", 50..=500), coverage.0.len());
    assert!(coverage.programs("Models", ..1) * 5 <= coverage.0.len());
    coverage.assert("Models", 100, 2);
    coverage.assert("Default Conflicts", 2000, 4);
    coverage.assert("Conflicts", 5000, 2);
    for (label, least) in [("Restarts", 100), ("Deleted", 2000), ("Imported", 100), ("Bit-set nodes", 1000)] {
        coverage.assert(label, least, 3);
    }
    for (label, least) in [
        ("Unfounded", 1000),
        ("Stability", 1000),
        ("Cache hits", 100),
        ("Trials", 10),
        ("Cores", 10),
        ("Resumes", 1),
    ] {
        coverage.assert(label, least, 9);
    }
}
