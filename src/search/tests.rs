//! Tests `auto` against the definition of stable models, on one thread, with work donated, saved and resumed at random.

use std::collections::BTreeSet;
use std::io::Write;

use fastrand::Rng;

use super::auto::{Auto, Reporting};
use super::found::Found;
use super::work::{Handover, Wanted, Work};
use crate::asp::Asked;
use crate::base::{Parameters, Simd, Statistics, has_bit};
use crate::program::check::Checker;
use crate::program::{Atom, Program, View};
use crate::testing::{
    Features, auto_for, fast_paths, random_parameters, random_program, random_simd, seeds, stable_models,
};

/// The keys and rows that two explorers find while they pass work to each other. Stops after `most` models or more.
fn explore(auto: &Auto, view: &View, rng: &mut Rng, most: usize) -> Found {
    let mut explorers = [auto.explorer(), auto.explorer()];
    let (mut all, mut found) = (Found::new(view, true), Found::new(view, true));
    let mut open = vec![Work::root()];
    let mut closed = 0.0;
    let is_disturbed = rng.bool();
    while !open.is_empty() {
        let explorer = &mut explorers[rng.usize(..2)];
        explorer.start(open.swap_remove(rng.usize(..open.len())));
        let mut goes_on = true;
        while goes_on {
            goes_on = explorer.advance(&mut found, is_disturbed && rng.bool());
            all.keys.append(&mut found.keys);
            all.rows.append(&mut found.rows);
            closed += explorer.take_closed_share();
            if all.keys.len() >= most {
                return all;
            }
            match rng.u8(..8) {
                0..=2 if is_disturbed => open.extend(explorer.donate()),
                3 if is_disturbed => {
                    explorer.remaining(&mut open);
                    break;
                }
                _ => {}
            }
        }
    }
    assert!((closed - 1.0f64).abs() < 1e-6, "the closed shares total {closed}");
    all
}

/// Lists models with all their atoms, and checks each key and row against the view's direct computation.
fn models(
    program: &Program,
    projection: Option<&[Atom]>,
    parameters: Parameters,
    rng: &mut Rng,
    most: usize,
) -> Vec<Vec<bool>> {
    let view = View::new(program, program.atoms().collect());
    let auto = auto_for(
        program,
        Asked { view: Some(&view), projection, simd: random_simd(rng), ..Asked::default() },
        parameters,
    );
    let found = explore(&auto, &view, rng, most);
    let rows = found.rows.chunks(view.row_words()).zip(&found.keys).map(|(row, &key)| {
        let columns = (view.keys().len()..).take(program.atom_count());
        let model: Vec<bool> = columns.map(|column| row[column / 64] >> (column % 64) & 1 == 1).collect();
        let mut expected = vec![0; row.len()];
        assert_eq!(key, view.observe(program, |atom| model[atom.index()], Some(&mut expected)));
        assert_eq!(row, expected);
        model
    });
    let mut models: Vec<_> = rows.collect();
    models.sort();
    models
}

#[test]
fn every_fast_path_lists_the_stable_models_once() {
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 11);
        let program = random_program(rng, &features);
        let expected = Vec::from_iter(stable_models(&program));
        for parameters in fast_paths().into_iter().chain([random_parameters(rng)]) {
            assert_eq!(
                models(&program, None, parameters, rng, usize::MAX),
                expected,
                "seed {seed}, {parameters:?}"
            );
        }
    }
}

#[test]
fn dropping_hidden_atoms_keeps_what_is_shown() {
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 10);
        let program = random_program(rng, &features);
        let view = View::new(&program, Vec::new());
        let key = |model: &Vec<bool>| view.observe(&program, |atom| model[atom.index()], None);
        let mut expected: Vec<u64> = stable_models(&program).iter().map(key).collect();
        let auto =
            auto_for(&program, Asked { view: Some(&view), ..Asked::default() }, random_parameters(rng));
        let mut keys = explore(&auto, &view, rng, usize::MAX).keys;
        expected.sort_unstable();
        keys.sort_unstable();
        assert_eq!(keys, expected, "seed {seed}");
    }
}

#[test]
fn every_fast_path_lists_each_projection_once() {
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 11);
        let program = random_program(rng, &features);
        let atoms: Vec<_> = program.atoms().filter(|_| rng.bool()).collect();
        let project = |model: &Vec<bool>| atoms.iter().map(|atom| model[atom.index()]).collect::<Vec<_>>();
        let all = stable_models(&program);
        let expected = Vec::from_iter(all.iter().map(project).collect::<BTreeSet<_>>());
        for parameters in fast_paths().into_iter().chain([random_parameters(rng)]) {
            let witnesses = models(&program, Some(&atoms), parameters, rng, usize::MAX);
            assert!(witnesses.iter().all(|witness| all.contains(witness)), "seed {seed}, {parameters:?}");
            let mut projections: Vec<_> = witnesses.iter().map(project).collect();
            projections.sort();
            assert_eq!(projections, expected, "seed {seed}, {parameters:?}");
        }
    }
}

/// The programs are too large for brute force, and large enough to exercise learning, reduction and the memo.
#[test]
fn the_fast_paths_agree_on_larger_programs() {
    const MOST: usize = 3000;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 45);
        let program = random_program(rng, &features);
        let mut checker = Checker::new(&program);
        let mut whole_sets = BTreeSet::new();
        for parameters in fast_paths().into_iter().chain([random_parameters(rng)]) {
            let models = models(&program, None, parameters, rng, MOST);
            assert!(models.is_sorted_by(|a, b| a < b), "seed {seed}, {parameters:?}: a model repeats");
            if models.len() >= MOST || whole_sets.is_empty() {
                assert!(
                    models.iter().all(|model| checker.is_stable(|atom| model[atom.index()])),
                    "seed {seed}"
                );
            }
            whole_sets.insert((models.len() < MOST).then_some(models));
        }
        assert_eq!(whole_sets.len(), 1, "seed {seed}");
    }
}

#[test]
fn each_vector_kernel_lists_what_the_portable_one_does() {
    for simd in [Simd::Avx2, Simd::Avx512] {
        if simd.resolve().is_none() {
            // The harness captures `eprintln!`, and this note must be visible even when the test passes.
            let _ = writeln!(
                std::io::stderr(),
                "note: the {simd:?} kernel was NOT tested: this processor lacks it"
            );
            continue;
        }
        for seed in seeds(100) {
            let rng = &mut Rng::with_seed(seed);
            let features =
                Features { atoms: 150, head_cycles: false, edges: false, ..Features::random(rng, 0) };
            let program = random_program(rng, &features);
            let view = View::new(&program, program.atoms().collect());
            let parameters = fast_paths()[4 + rng.usize(..3)];
            let [vectorised, portable] = [simd, Simd::Portable].map(|simd| {
                let auto =
                    auto_for(&program, Asked { view: Some(&view), simd, ..Asked::default() }, parameters);
                explore(&auto, &view, &mut Rng::with_seed(seed), 2000).rows
            });
            assert!(vectorised == portable, "seed {seed}, {simd:?}");
        }
    }
}

fn text(source: &str) -> Program {
    crate::Loader::new().grounder(false).reader("test", source.as_bytes()).load().unwrap()
}

/// Random clauses of four literals, near the satisfiability threshold. Listing the models takes thousands of conflicts.
fn random_formula(rng: &mut Rng) -> Program {
    random_formula_of(rng, 60, 540)
}

fn random_formula_of(rng: &mut Rng, atoms: usize, clauses: usize) -> Program {
    let mut source: String = (0..atoms).map(|atom| format!("{{a{atom}}}. ")).collect();
    for _ in 0..clauses {
        let literals = [(); 4].map(|()| format!("{}a{}", ["", "not "][rng.usize(..2)], rng.usize(..atoms)));
        source += &format!(":- {}. ", literals.join(", "));
    }
    text(&source)
}

/// The sorted keys of all models, and the statistics of the search.
fn keys_and_statistics(program: &Program, parameters: Parameters) -> (Vec<u64>, Statistics) {
    let view = View::new(program, Vec::new());
    let auto = auto_for(program, Asked { view: Some(&view), ..Asked::default() }, parameters);
    let (mut explorer, mut found) = (auto.explorer(), Found::new(&view, false));
    let mut keys = Vec::new();
    explorer.start(Work::root());
    while explorer.advance(&mut found, false) {
        keys.append(&mut found.keys);
    }
    keys.append(&mut found.keys);
    keys.sort_unstable();
    (keys, explorer.statistics())
}

#[test]
fn vivifying_loses_no_model() {
    for seed in seeds(6) {
        let program = random_formula(&mut Rng::with_seed(seed));
        let usual = Parameters { trials: false, audit: 2000, ..Parameters::default() };
        let (expected, plain) = keys_and_statistics(&program, Parameters { vivify_glue: 0, ..usual });
        let eager = Parameters { vivify_uses: 0, vivify_age: 0, vivify_share: 1, ..usual };
        let (keys, statistics) = keys_and_statistics(&program, eager);
        assert_eq!(keys, expected, "seed {seed}");
        assert!(plain.vivified == 0 && statistics.vivified > 0, "seed {seed}");
    }
}

/// The parameters make the clause matrix use several blocks, overflow, and alternate with the watches.
#[test]
fn the_matrix_and_the_watches_find_the_same_models() {
    for seed in seeds(6) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_formula(rng);
        let watched = Parameters { trials: false, matrix_density: 2.0, audit: 2000, ..Parameters::default() };
        let expected = models(&program, None, watched, rng, usize::MAX);
        let mut checker = Checker::new(&program);
        assert!(expected.iter().all(|model| checker.is_stable(|atom| model[atom.index()])));
        for (matrix_density, matrix_bits, reduce_first) in
            [(0.0, 1 << 27, 2500), (0.0, 1 << 16, 900), (0.2, 1 << 27, 40)]
        {
            let parameters =
                Parameters { matrix_density, matrix_bits, reduce_first, reduce_step: 1, ..watched };
            assert_eq!(
                models(&program, None, parameters, rng, usize::MAX),
                expected,
                "seed {seed}, {parameters:?}"
            );
        }
    }
}

/// A program that chooses edges of a signed path, and demands by saturation that no labelling of the nodes fits their
/// signs. Some labelling always fits, so each choice fails the stability check.
fn signed_path() -> Program {
    let mut source = String::from(":- not spoilt. ");
    for i in 0..=30 {
        source += &format!("up{i}; down{i}. up{i} :- spoilt. down{i} :- spoilt. ");
    }
    for (i, next) in (0..30).zip(1..) {
        let (after_up, after_down) = if i % 3 == 0 { ("down", "up") } else { ("up", "down") };
        source += &format!("{{on{i}}}. spoilt :- on{i}, up{i}, {after_up}{next}. ");
        source += &format!("spoilt :- on{i}, down{i}, {after_down}{next}. ");
    }
    let on: Vec<String> = (0..30).map(|i| format!("on{i}")).collect();
    text(&format!("{source} :- 4 {{{}}}.", on.join("; ")))
}

fn checks_of_signed_path(widening_nodes: usize, check_patience: u64) -> u64 {
    let parameters = Parameters { widening_nodes, check_patience, ..Parameters::default() };
    let (keys, statistics) = keys_and_statistics(&signed_path(), parameters);
    assert!(keys.is_empty());
    statistics.minimality_checks
}

/// Widening the unfounded set gives a labelling that fits more edges, and so refutes more choices at once.
#[test]
fn a_widened_set_refutes_the_candidates_that_switch_on_other_rules() {
    let [plain, widened] = [0, 64].map(|widening_nodes| checks_of_signed_path(widening_nodes, u64::MAX));
    assert!(2 * plain > 3 * widened, "{plain} checks, and {widened} with widening");
}

#[test]
fn candidates_that_are_built_afresh_take_fewer_checks() {
    let [plain, afresh] = [u64::MAX, 16].map(|check_patience| checks_of_signed_path(0, check_patience));
    assert!(afresh < plain, "{plain} checks, and {afresh} with candidates built afresh");
}

/// The single explorer here later searches each branch that it has donated. If a trial (a second search of a finished
/// subtree) had added a blocking clause for a projection in such a branch, that projection would be missed.
#[test]
fn trials_block_no_projection_in_a_branch_that_was_given_away() {
    let mut trials = 0;
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_formula_of(rng, 30, 130);
        let (view, projection) = (View::new(&program, Vec::new()), Vec::from_iter(program.atoms().take(12)));
        let asked = Asked { view: Some(&view), projection: Some(&projection), ..Asked::default() };
        let busy = Parameters {
            call: 300,
            slice: 300,
            trial_least_rest: 0,
            trial_most_rest: 1,
            ..Parameters::default()
        };
        let busy =
            Parameters { blocking_conflicts: 0, most_blocked: 3, trial_winning_ratio: 0.0, audit: 0, ..busy };
        let [plain, blocking] = [Reporting::Repeated, Reporting::Final].map(|reporting| {
            let auto = Auto { reporting, ..auto_for(&program, asked, busy) };
            let (mut explorer, mut found) = (auto.explorer(), Found::new(&view, false));
            let (mut open, mut models) = (vec![Work::root()], 0);
            while let Some(work) = open.pop() {
                explorer.start(work);
                while explorer.advance(&mut found, false) {
                    if rng.u8(..4) == 0 {
                        open.extend(explorer.donate());
                    }
                    models += found.keys.drain(..).count();
                }
                models += found.keys.drain(..).count();
            }
            trials += explorer.statistics().trials;
            models
        });
        assert_eq!(blocking, plain, "seed {seed}");
    }
    assert!(trials > 100);
}

/// A handover is either taken over, or turned into plain units as it is for a checkpoint.
#[test]
fn a_branch_that_is_handed_over_with_blocked_answers_gives_each_other_projection_once() {
    let mut with_blocked = 0;
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_formula_of(rng, 30, 130);
        let projection = Vec::from_iter(program.atoms().take(10));
        let view = View::new(&program, projection.clone());
        let asked = Asked { view: Some(&view), projection: Some(&projection), ..Asked::default() };
        let (call, slice, most_blocked) = (300, 300, rng.usize(2..50));
        let usual = Parameters { call, slice, audit: 0, ..Parameters::default() };
        let parameters = Parameters { blocking_conflicts: 0, divide_conflicts: 0, most_blocked, ..usual };
        let [plain, blocking] = [Reporting::Repeated, Reporting::Final].map(|reporting| {
            let auto = Auto { reporting, ..auto_for(&program, asked, parameters) };
            let (mut explorers, mut found) = ([auto.explorer(), auto.explorer()], Found::new(&view, true));
            let (mut open, mut answers) = (vec![Handover::from(Work::root())], Vec::new());
            while let Some(handover) = open.pop() {
                with_blocked += usize::from(handover.blocked.any_in_current());
                if handover.blocked.any_in_current() && rng.u8(..4) == 0 {
                    open.extend(handover.to_units().into_iter().map(Handover::from));
                    continue;
                }
                let explorer = &mut explorers[rng.usize(..2)];
                explorer.set_wanted(Wanted::Branch);
                explorer.take_over(handover);
                let mut goes_on = true;
                while goes_on {
                    let has_idle_worker = rng.u8(..30) == 0;
                    goes_on = explorer.advance(&mut found, has_idle_worker);
                    open.extend((goes_on && has_idle_worker).then(|| explorer.hand_over()).flatten());
                    let values =
                        |row: &[u64]| Vec::from_iter((0..10).map(|at| has_bit(row, view.keys().len() + at)));
                    answers.extend(found.rows.chunks(view.row_words()).map(values));
                    found.clear();
                }
            }
            answers.sort_unstable();
            answers
        });
        assert_eq!(blocking, plain, "seed {seed}");
    }
    assert!(with_blocked > 100, "{with_blocked}");
}
