//! Checks counts against the definition and against the listing, with work donated, saved and resumed at random.

use std::collections::BTreeSet;

use fastrand::Rng;
use num_bigint::BigUint;

use super::cache::Cache;
use super::prepare::prepare_for_count;
use super::shared::Counting;
use super::trace::Untraced;
use crate::api::Search;
use crate::asp::{Asked, Preserve, Question, Request};
use crate::base::{Control, Parameters, Team};
use crate::program::{Atom, Body, Head, Program, View};
use crate::search::auto::Auto;
use crate::search::found::Found;
use crate::search::parallel::Spawn;
use crate::search::work::{Explorer, Work};
use crate::testing::{
    Features, auto_for, clusters, costs, feature_model, network, random_program, seeds, stable_models,
};

fn projection(rng: &mut Rng, program: &Program) -> Option<Vec<Atom>> {
    (rng.u8(..3) == 0).then(|| program.atoms().filter(|_| rng.bool()).collect())
}

fn auto_of(program: &Program, projection: Option<&[Atom]>, parameters: Parameters) -> (Auto, View) {
    (auto_for(program, Asked { projection, ..Asked::default() }, parameters), View::new(program, Vec::new()))
}

fn prepared_for_count(program: &Program, projection: Option<&[Atom]>, parameters: Parameters) -> Auto {
    let parameters = Parameters { redundancy_vars: 0, count_defined_share: 0.0, ..parameters }.into();
    let request = Request {
        preserve: Preserve::Components,
        atoms: projection.unwrap_or_default().to_vec(),
        parameters,
        ..Request::default()
    };
    let (problem, assumptions) =
        &prepare_for_count(program, &request, Asked::default().simd, &Control::new()).unwrap();
    Auto::new(Question::new(problem, Asked { projection, assumptions, ..Asked::default() }))
}

/// Counts with random parameters: mostly with the counter alone, often in tiny slices, and with a cache that may evict
/// constantly.
fn count_erratically(program: &Program, projection: Option<&[Atom]>, rng: &mut Rng) -> BigUint {
    let parameters = Parameters {
        call: 100,
        slice: [1, 3000, 250_000][rng.usize(..3)],
        count_side: usize::from(rng.u8(..4) > 0),
        count_patience: [0, 1, 1000, 1000][rng.usize(..4)],
        count_nodes_per_donation: rng.u64(..3),
        count_spine_frames: [1, 3, 1000, 1000][rng.usize(..4)],
        count_duel: rng.u64(..3),
        count_narrow: [0.0, 48.0, 48.0][rng.usize(..3)],
        count_fill_steps: [0, 1 << 20][rng.usize(..2)],
        count_stretch: [1, 32][rng.usize(..2)],
        count_formula_places: [0, 4, u32::MAX][rng.usize(..3)],
        count_unconfirmed_bytes: [40, 1 << 20, 1 << 20][rng.usize(..3)],
        ..if rng.u8(..4) == 0 { Parameters::random(rng) } else { Parameters::default() }
    };
    let (auto, view) = match rng.bool() {
        true => auto_of(program, projection, parameters),
        false => (prepared_for_count(program, projection, parameters), View::new(program, Vec::new())),
    };
    let mut counting = Counting::new(auto, 1 << 26, Team::ALONE, &Control::new());
    counting.cache = Cache::new([0, 600, 1 << 22, 1 << 22][rng.usize(..4)]);
    count(&counting, &view, rng)
}

/// Counts with two workers that take turns and pass work to each other.
fn count(counting: &Counting, view: &View, rng: &mut Rng) -> BigUint {
    let mut workers = [(counting.explorer(), false), (counting.explorer(), false)];
    let mut found = Found::new(view, false);
    let mut open = vec![Work::root()];
    let mut closed = 0.0;
    let mut disturbances = if rng.bool() { 200 } else { 0 };
    while !open.is_empty() || workers.iter().any(|&(_, is_busy)| is_busy) {
        let (explorer, is_busy) = &mut workers[rng.usize(..2)];
        if !*is_busy {
            let Some(index) = rng.choice(0..open.len()) else { continue };
            explorer.start(open.swap_remove(index));
        }
        *is_busy = explorer.advance(&mut found, disturbances > 0 && rng.bool());
        closed += explorer.take_closed_share();
        if *is_busy && disturbances > 0 {
            disturbances -= 1;
            match rng.u8(..12) {
                0..=3 => open.extend(explorer.donate()),
                4 => {
                    explorer.remaining(&mut open);
                    *is_busy = false;
                }
                _ => {}
            }
        }
    }
    assert!((closed - 1.0f64).abs() < 1e-6, "the closed shares total {closed}");
    found.unvisited
}

/// The number of models that `auto` lists, unless there are too many.
fn listed(auto: &Auto, view: &View) -> Option<BigUint> {
    let mut explorer = auto.explorer();
    let (mut found, mut models) = (Found::new(view, false), BigUint::ZERO);
    explorer.start(Work::root());
    for _ in 0..100 {
        let goes_on = explorer.advance(&mut found, false);
        models += &found.unvisited + found.keys.len();
        found.clear();
        if !goes_on {
            return Some(models);
        }
    }
    None
}

/// Compares several counts under random parameters with the listing. Returns false if there are too many models to
/// list.
fn agrees_with_listing(program: &Program, rng: &mut Rng, seed: u64) -> bool {
    let projection = projection(rng, program);
    let (auto, view) = auto_of(program, projection.as_deref(), Parameters::default());
    let Some(expected) = listed(&auto, &view) else { return false };
    for _ in 0..3 {
        assert_eq!(count_erratically(program, projection.as_deref(), rng), expected, "seed {seed}");
    }
    true
}

#[test]
fn the_count_is_the_number_of_stable_models() {
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 11);
        let program = random_program(rng, &features);
        let projection = projection(rng, &program);
        let atoms = projection.clone().unwrap_or_else(|| program.atoms().collect());
        let project = |model: &Vec<bool>| Vec::from_iter(atoms.iter().map(|atom| model[atom.index()]));
        let expected = stable_models(&program).iter().map(project).collect::<BTreeSet<_>>().len();
        for _ in 0..3 {
            assert_eq!(
                count_erratically(&program, projection.as_deref(), rng),
                expected.into(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_count_agrees_with_the_listing_on_larger_programs() {
    let compared = seeds(600).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let features = Features::random(rng, 40);
        agrees_with_listing(&random_program(rng, &features), rng, seed)
    });
    assert!(compared.count() > 400);
}

#[test]
fn networks_are_counted_by_their_frontiers() {
    let compared = seeds(1200).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        agrees_with_listing(&network(rng).parse().unwrap(), rng, seed)
    });
    assert!(compared.count() > 1000);
}

#[test]
fn gates_that_clauses_spell_out_are_counted_as_the_clauses_are() {
    let compared = seeds(1500).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        agrees_with_listing(&feature_model(rng).parse().unwrap(), rng, seed)
    });
    assert!(compared.count() > 1400);
}

#[test]
fn a_component_without_models_does_not_lower_the_counts_of_its_siblings() {
    for seed in seeds(1200) {
        let rng = &mut Rng::with_seed(seed);
        assert!(agrees_with_listing(&clusters(rng).parse().unwrap(), rng, seed));
    }
}

/// Adds a row of atoms of which no two neighbours are true, and returns the row's number of models.
fn add_row(program: &mut Program, length: usize) -> BigUint {
    let atoms: Vec<Atom> = (0..length).map(|_| program.add_atom().unwrap()).collect();
    program.add_rule(Head::Choice(&atoms), Body::All(&[])).unwrap();
    for pair in atoms.windows(2) {
        program
            .add_rule(Head::Disjunction(&[]), Body::All(&[pair[0].positive(), pair[1].positive()]))
            .unwrap();
    }
    (0..length).fold((BigUint::from(1u8), BigUint::from(1u8)), |(all, before), _| (&all + before, all)).0
}

#[test]
fn threads_count_the_optimal_models_where_listing_cannot() {
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { minimize: rng.bool(), ..Features::random(rng, 11) };
        let mut program = random_program(rng, &features);
        let costs: Vec<_> = stable_models(&program).iter().map(|model| costs(&program, model)).collect();
        let optimal = costs.iter().filter(|&cost| Some(cost) == costs.iter().min()).count();
        let expected = add_row(&mut program, 3000) * add_row(&mut program, 2000) * optimal;
        let search = Search::new(program)
            .threads(rng.usize(1..5))
            .spawn(if rng.bool() { Spawn::Eager } else { Spawn::Demand })
            .memory([0, 1 << 24][rng.usize(..2)]);
        assert_eq!(search.count().unwrap().models, expected, "seed {seed}");
    }
}

#[test]
fn long_chains_and_many_components_take_linear_effort() {
    let effort = |length: usize| {
        let mut program = Program::new();
        let long = add_row(&mut program, length);
        let expected = (0..length / 4).fold(long, |count, _| count * add_row(&mut program, 4));
        let (auto, view) = auto_of(&program, None, Parameters::default());
        let counting = Counting::new(auto, 1 << 28, Team::ALONE, &Control::new());
        let (mut counter, mut found) = (counting.counter(Untraced).unwrap(), Found::new(&view, false));
        counter.start(Work::root());
        while counter.advance(&mut found, false) {}
        assert_eq!(found.unvisited, expected);
        counter.effort()
    };
    assert!(effort(80_000) < 5 * effort(20_000));
}

#[test]
fn long_constraints_and_chains_are_counted_in_nearly_linear_effort() {
    fn list(size: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
        (0..size).map(item).collect::<Vec<_>>().join(separator)
    }
    let atoms = |size, separator| list(size, separator, |atom| format!("e{atom}"));
    let chain = |size: usize| list(size - 1, " ", |atom| format!(":- e{atom}, not e{}.", atom + 1));
    let shapes = |n: usize| {
        [
            (format!("1 {{{}}} 1.", atoms(n, ";")), BigUint::from(n)),
            (format!("{}.", atoms(n, ";")), BigUint::from(n)),
            (format!("{{{}}} 2.", atoms(n, ";")), BigUint::from(1 + n * (n + 1) / 2)),
            (format!("{{{}}}. :- {}.", atoms(n, ";"), atoms(n, ",")), (BigUint::from(1u8) << n) - 1u8),
            (format!("{{{}}}. {}", atoms(n, ";"), chain(n)), BigUint::from(n + 1)),
        ]
    };
    let effort = |(text, expected): (String, BigUint)| {
        let program = crate::Loader::new().grounder(false).reader("test", text.as_bytes()).load().unwrap();
        let (auto, view) =
            auto_of(&program, None, Parameters { count_side: 1, audit: 0, ..Parameters::default() });
        let counting = Counting::new(auto, 1 << 26, Team::ALONE, &Control::new());
        let mut found = Found::new(&view, false);
        let mut counter = counting.counter(Untraced).unwrap();
        counter.start(Work::root());
        while counter.advance(&mut found, false) {}
        assert_eq!(found.unvisited, expected);
        counter.effort()
    };
    for (shape, (small, large)) in shapes(1000).into_iter().zip(shapes(10_000)).enumerate() {
        assert!(effort(large) < 20 * effort(small), "shape {shape}");
    }
}
