//! `auto` against the definition, on one thread but with work donated, saved and resumed at random.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Goal, Tuning, explorer};
use crate::check::Checker;
use crate::prepare::{Problem, Request, prepare};
use crate::program::{Atom, Program, View};
use crate::search::{Found, Work};
use crate::testing::{Features, random_program, seeds, stable_models};

/// The keys and rows of the first `most` models or more, from two explorers that pass work to each other.
fn explore(problem: &Problem, view: &View, tuning: Tuning, rng: &mut Rng, most: usize) -> Found {
    let mut explorers = [explorer(problem, Goal::List, tuning), explorer(problem, Goal::List, tuning)];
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

/// Lists models with all their atoms, and checks each key and row against the plain way to get them.
fn models(
    program: &Program,
    projection: Option<&[Atom]>,
    tuning: Tuning,
    rng: &mut Rng,
    most: usize,
) -> Vec<Vec<bool>> {
    let view = View::new(program, program.atoms().collect());
    let found =
        explore(&prepare(program, Request { projection, ..Request::new(&view) }), &view, tuning, rng, most);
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
        for tuning in Tuning::variants() {
            assert_eq!(models(&program, None, tuning, rng, usize::MAX), expected, "seed {seed}, {tuning:?}");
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
        let problem = prepare(&program, Request::new(&view));
        let mut keys = explore(&problem, &view, Tuning::default(), rng, usize::MAX).keys;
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
        for tuning in Tuning::variants() {
            let witnesses = models(&program, Some(&atoms), tuning, rng, usize::MAX);
            assert!(witnesses.iter().all(|witness| all.contains(witness)), "seed {seed}, {tuning:?}");
            let mut projections: Vec<_> = witnesses.iter().map(project).collect();
            projections.sort();
            assert_eq!(projections, expected, "seed {seed}, {tuning:?}");
        }
    }
}

/// Too large for brute force, and large enough for learning, forgetting and the cache to come into play.
#[test]
fn the_fast_paths_agree_on_larger_programs() {
    const MOST: usize = 3000;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 45);
        let program = random_program(rng, &features);
        let mut checker = Checker::new(&program);
        let mut whole_sets = BTreeSet::new();
        for tuning in Tuning::variants() {
            let models = models(&program, None, tuning, rng, MOST);
            assert!(models.is_sorted_by(|a, b| a < b), "seed {seed}, {tuning:?}: a model repeats");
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
