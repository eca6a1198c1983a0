//! Minimal and maximal sets through the public API.

use super::*;

#[test]
fn sets_are_minimal_as_they_are_printed() {
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let mut program = random_program(rng, &Features { minimize: false, ..Features::ALL });
        let atoms: Vec<Atom> = program.atoms().collect();
        for &atom in rng.choose_multiple(&atoms, 4) {
            let name = rng.choice(["a0", "a1", "_hidden", "_other"]).unwrap();
            program.add_shown(name, &[if rng.bool() { atom.positive() } else { atom.negative() }]).unwrap();
        }
        let printed = |model: &[bool]| -> BTreeSet<Vec<u8>> {
            let holds = |lit: &Lit| model[lit.atom().index()] == lit.is_positive();
            let shown = program.shown().filter(|shown| shown.condition.iter().all(holds));
            shown.map(|shown| shown.text.to_vec()).collect()
        };
        let sets: Vec<_> = stable_models(&program).iter().map(|model| printed(model)).collect();
        let is_maximal = rng.bool();
        let beats = |other: &BTreeSet<_>, set| {
            other != set && if is_maximal { other.is_superset(set) } else { other.is_subset(set) }
        };
        let mut expected: Vec<_> =
            sets.iter().filter(|set| !sets.iter().any(|other| beats(other, set))).cloned().collect();
        let search = Search::new(program.clone());
        let search =
            if is_maximal { search.maximal(Projection::Shown) } else { search.minimal(Projection::Shown) };
        let (models, _) = collect(&vary(search, rng));
        let mut found: Vec<BTreeSet<_>> =
            models.iter().map(|model| model.shown().map(<[u8]>::to_vec).collect()).collect();
        expected.sort();
        found.sort();
        assert_eq!(found, expected, "seed {seed}");
    }
}

#[test]
fn moves_spare_the_tests_of_tight_programs_and_not_of_loops() {
    let subset_checks = |text: &str| {
        let search = Search::new(text.parse::<Program>().unwrap())
            .minimal(Projection::Shown)
            .tune("move_advance=1000000000")
            .unwrap();
        let (models, summary) = collect(&search);
        (models.len(), summary.statistics.subset_checks > 0)
    };
    let pairs = "{a; b; c; d}. :- a, not b. :- b, not a, not d. :- not a, not c. :- d, not a.";
    assert_eq!(subset_checks(pairs), (2, false));
    let reach = "{a; b; c}. x :- a. y :- b. x :- y, c. y :- x, c. :- not x. :- not y. #show a/0. #show b/0. #show c/0.";
    assert_eq!(subset_checks(reach), (3, true));
}

#[test]
fn cores_spare_most_tests_of_minimal_sets_that_are_alike() {
    let ring = |ring: usize| {
        let seed = |at: usize| format!("{{s({ring},{at})}}. r({ring},{at}) :- s({ring},{at}).");
        let link = |at: usize| format!("r({ring},{at}) :- r({ring},{}), not cut.", (at + 1) % 4);
        (0..4).map(|at| seed(at) + &link(at)).collect::<String>() + &format!(":- not r({ring},0).")
    };
    let text = (0..5).map(ring).collect::<String>() + "{cut}. :- cut. #show s/2.";
    let search = Search::new(text.parse::<Program>().unwrap()).minimal(Projection::Shown).threads(1);
    let run = |cores: usize| {
        let summary =
            collect(&search.clone().tune(&format!("move_growth=0,necessity_cores={cores}")).unwrap()).1;
        (summary.models, summary.checksum, summary.statistics.subset_checks)
    };
    let (with, without) = (run(16), run(0));
    assert_eq!((&with.0, with.1), (&without.0, without.1));
    assert!(with.0 == 1024u32.into() && without.2 >= 1024 && with.2 < 200, "{with:?} {without:?}");
}

#[test]
fn the_check_stops_a_model_that_is_not_minimal() {
    let program: Program = "{a; b}. :- not a.".parse().unwrap();
    let search = Search::new(program.clone()).check(true).minimal(Projection::Auto);
    let setup = Setup::new(&search, Detail::Visit).unwrap();
    let position = Position::new(Phase::List, Vec::new());
    let minimality_question = Sources::new(&setup).unwrap().unwrap().plain_question(&position).unwrap();
    let verdict = |true_atoms: &str| {
        let mut found = Found::new(&setup.costed.view, true);
        found.push_model(&program, &setup.costed.view, |atom| {
            true_atoms.contains(&program.describe_atom(atom))
        });
        let mut filter = ModelFilter::new(&setup, &setup.costed, &Goal::List, None, false)
            .with_minimality_check(Some(&minimality_question));
        filter.filter(&mut found, &mut Vec::new()).map_err(|error| error.to_string())
    };
    assert_eq!(verdict("a"), Ok(true));
    assert!(verdict("ab").unwrap_err().contains("by inclusion"));
}
