//! Counts, marginals, weights and samples against brute force, for each way of computing them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use crate::base::Parameters;
use crate::testing::{Case, Features, clusters, costs, feature_model, network, random_program, seeds};
use crate::*;

type Shown = BTreeSet<String>;

/// A random case, in which one name is sometimes shown under several conditions.
fn case(rng: &mut Rng) -> Case {
    let mut case = Case::new(rng);
    let shown: Vec<_> =
        case.program.shown().map(|shown| (shown.text.to_vec(), shown.condition.to_vec())).collect();
    for ((text, _), (_, condition)) in shown.iter().zip(shown.iter().skip(1)).filter(|_| rng.u8(..8) == 0) {
        case.program.add_shown(text, condition).unwrap();
    }
    if rng.u8(..3) == 0 { case.among_sets(rng) } else { case }
}

/// Usually tunes the search so that the component counter runs, although listing would win on so small a program.
fn tuned(mut search: Search, rng: &mut Rng) -> Search {
    if rng.u8(..4) > 0 {
        search.parameters = Parameters {
            count_side: 1,
            redundancy_vars: 0,
            count_formula_places: [0, 4][rng.usize(..2)],
            count_patience: [0, 1, 1000][rng.usize(..3)],
            count_doubling_effort: [0, 1 << 30][rng.usize(..2)],
            count_repeats: 1.0,
            count_most_counters: rng.usize(2..8),
            ..*search.parameters
        }
        .into();
    }
    search
}

fn texts<'t>(texts: impl Iterator<Item = &'t [u8]>) -> Shown {
    texts.map(|text| String::from_utf8_lossy(text).into_owned()).collect()
}

/// One row for each group of models with the same projection: the members of `names` that the group shows. Asserts that
/// all models of a group agree on those names.
fn rows(case: &Case, names: &Shown) -> Vec<Shown> {
    let mut rows = BTreeMap::new();
    for model in &case.models {
        let holding = case.program.shown().zip(case.shown(model)).filter(|(_, holds)| *holds);
        let row = &texts(holding.map(|(shown, _)| shown.text)) & names;
        assert_eq!(*rows.entry(case.class(model)).or_insert(row.clone()), row);
    }
    rows.into_values().collect()
}

fn random_weights(names: &Shown, rng: &mut Rng) -> (Weights, impl Fn(&Shown) -> f64 + use<>) {
    let mut table = Vec::new();
    for name in names {
        let weights = [(); 2].map(|()| if rng.u8(..24) == 0 { 0.0 } else { 0.1 + 3.0 * rng.f64() });
        table.extend(rng.bool().then(|| (name.clone(), weights)));
    }
    let weights =
        table.iter().fold(Weights::new(), |all, (name, [yes, no])| all.with(name, *yes, *no).unwrap());
    (weights, move |row: &Shown| {
        table.iter().map(|(name, weights)| weights[usize::from(!row.contains(name))]).product()
    })
}

#[track_caller]
fn assert_near(found: Weight, expected: f64, seed: u64) {
    assert!((found.to_f64() - expected).abs() <= 1e-11 * expected, "seed {seed}: {found}, not {expected}");
}

fn saved(circuit: &Circuit) -> Vec<u8> {
    let mut bytes = Vec::new();
    circuit.save(Destination::Stream(&mut bytes)).unwrap();
    bytes
}

fn opened(bytes: &[u8]) -> Result<Circuit, Error> {
    match Loader::new().grounder(false).reader("file", bytes).load_any()? {
        Loaded::Circuit(circuit) => Ok(circuit),
        Loaded::Program(_) => panic!("it is taken for a program"),
    }
}

/// Exports the circuit in d4's NNF format, and returns each model of the export as the names of its true variables.
/// Asserts that each model assigns every variable exactly once.
fn nnf_rows(circuit: &Circuit) -> Vec<Shown> {
    fn models(node: i64, lines: &[Vec<&str>]) -> Vec<Vec<i64>> {
        let number = node.to_string();
        let kind = lines
            .iter()
            .find(|line| line.len() == 3 && line[1] == number && line[0].parse::<i64>().is_err())
            .unwrap()[0];
        let edges = lines.iter().filter(|line| line[0] == number).map(|line| {
            let numbers: Vec<i64> =
                line[1..line.len() - 1].iter().map(|word| word.parse().unwrap()).collect();
            models(numbers[0], lines)
                .into_iter()
                .map(|model| [&model, &numbers[1..]].concat())
                .collect::<Vec<_>>()
        });
        match kind {
            "o" | "f" => edges.flatten().collect(),
            _ => edges.fold(vec![Vec::new()], |all, part| {
                all.iter().flat_map(|a| part.iter().map(move |b| [&a[..], b].concat())).collect()
            }),
        }
    }
    let mut text = Vec::new();
    circuit.write_nnf(Destination::Stream(&mut text)).unwrap();
    let lines: Vec<Vec<&str>> =
        str::from_utf8(&text).unwrap().lines().map(|line| line.split(' ').collect()).collect();
    let (mut models, marginals) = (models(1, &lines), circuit.marginals());
    models.iter_mut().for_each(|model| model.sort_by_key(|literal| literal.abs()));
    assert!(
        models.iter().all(|model| model.iter().map(|literal| literal.abs()).eq(1..=models[0].len() as i64))
    );
    assert_eq!(models.iter().collect::<BTreeSet<_>>().len(), models.len());
    let row = |model: &Vec<i64>| {
        texts(marginals.iter().zip(model).filter(|(_, literal)| **literal > 0).map(|(m, _)| m.name))
    };
    sorted(models.iter().map(row))
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

fn assert_answers(circuit: &Circuit, search: &Search, rows: &[Shown], rng: &mut Rng, seed: u64) {
    let names = texts(circuit.marginals().iter().map(|marginal| marginal.name));
    let (weights, weight_of) = random_weights(&names, rng);
    let having = |literals: &[(&String, bool)]| {
        let rows =
            rows.iter().filter(|row| literals.iter().all(|(name, holds)| row.contains(*name) == *holds));
        (BigUint::from(rows.clone().count()), rows.map(&weight_of).sum::<f64>())
    };
    assert_eq!(circuit.count(), having(&[]).0, "seed {seed}");
    assert_near(circuit.weigh(&weights).unwrap(), having(&[]).1, seed);
    match search.weigh(&weights) {
        // `weigh` and `compile` preprocess differently, so `weigh` may refuse a name as outside the projection although
        // `compile` found that the projection determines its value.
        Err(Error::Unprojected(_))
            if search.program.projection().is_some()
                || search.query.projection == Some(Projection::Declared)
                || search.query.sets.is_some() && search.query.projection.is_some() => {}
        weight => assert_near(weight.unwrap(), having(&[]).1, seed),
    }
    for (counted, weighed) in
        circuit.marginals().into_iter().zip(circuit.weighted_marginals(&weights).unwrap())
    {
        let (count, weight) = having(&[(&String::from_utf8_lossy(counted.name).into_owned(), true)]);
        assert_eq!(counted.models, count, "seed {seed}");
        assert_near(weighed.models, weight, seed);
    }
    let (mut counts, mut weighings) = (circuit.queries(), circuit.weighted_queries(&weights).unwrap());
    for _ in 0..6 {
        let literals: Vec<_> =
            (0..rng.usize(..4)).filter_map(|_| Some((rng.choice(&names)?, rng.bool()))).collect();
        let query: Vec<_> = literals
            .iter()
            .map(|(name, holds)| format!("{}{name}", if *holds { "" } else { "not " }))
            .collect();
        let (count, weight) = having(&literals);
        assert_eq!(counts.ask(&query).unwrap(), count, "seed {seed}");
        assert_near(weighings.ask(&query).unwrap(), weight, seed);
        assert_eq!(
            opened(&saved(&circuit.clone().assume_named(&query).unwrap())).unwrap().count(),
            count,
            "seed {seed}"
        );
    }
}

#[test]
fn a_circuit_answers_as_brute_force_does() {
    for seed in seeds(2500) {
        let rng = &mut Rng::with_seed(seed);
        let case = case(rng);
        let search = tuned(case.search(rng), rng);
        let circuit = opened(&saved(&search.compile().unwrap())).unwrap().check(true);
        let names = texts(circuit.marginals().iter().map(|marginal| marginal.name));
        if case.projection.is_none() || case.projection == Some(Projection::Shown) {
            assert_eq!(names, texts(case.program.shown().map(|shown| shown.text)), "seed {seed}");
        }
        let rows = sorted(rows(&case, &names));
        assert_answers(&circuit, &search, &rows, rng, seed);
        assert_eq!(nnf_rows(&circuit), rows, "seed {seed}");

        let all = circuit.sample(&Sampling::new(u64::MAX, seed).distinct(true)).unwrap();
        assert_eq!(sorted(all.iter().map(|model| &texts(model.shown()) & &names)), rows, "seed {seed}");
        let (weights, weigh) = random_weights(&names, rng);
        let heavy = Vec::from_iter(rows.iter().filter(|row| weigh(row) > 0.0).cloned());
        let drawn = circuit.sample(&Sampling::new(u64::MAX, seed).distinct(true).weights(weights));
        let drawn = drawn.unwrap_or_default().into_iter().map(|model| &texts(model.shown()) & &names);
        assert_eq!(sorted(drawn), heavy, "seed {seed}");
        let whole = self::rows(&Case { projection: None, ..case }, &texts(circuit.names()));
        assert!(all.iter().all(|model| whole.contains(&texts(model.shown()))), "seed {seed}");
    }
}

#[test]
fn larger_circuits_answer_as_the_listing_does() {
    let compared = seeds(600).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { projection: false, ..Features::random(rng, 40) };
        let program = match seed % 4 {
            0 => network(rng).parse().unwrap(),
            2 => feature_model(rng).parse().unwrap(),
            1 => clusters(rng).parse().unwrap(),
            _ => random_program(rng, &features),
        };
        let search = Search::new(program).threads(1);
        let rows: Vec<_> =
            search.clone().limit(2000).models().map(|model| texts(model.unwrap().shown())).collect();
        let search = tuned(search, rng);
        (rows.len() < 2000)
            .then(|| assert_answers(&search.compile().unwrap(), &search, &rows, rng, seed))
            .is_some()
    });
    assert!(compared.count() > 250);
}

#[test]
fn several_counters_compile_the_same_circuit_on_any_number_of_threads() {
    let changed = seeds(60).filter(|&seed| {
        let rng = &mut Rng::with_seed(seed);
        let program: Program = [network, feature_model, clusters][seed as usize % 3](rng).parse().unwrap();
        let compile = |threads, counters: usize| {
            let settings = "count_side=1,count_doubling_effort=0,count_repeats=1,count_round_slices=1,slice=1000,count_most_counters=";
            let search = Search::new(program.clone()).threads(threads).tune(&format!("{settings}{counters}"));
            search.unwrap().compile().unwrap()
        };
        let (several, single) = (compile(1, 8), compile(1, 1));
        assert!([2, 5].into_iter().all(|threads| compile(threads, 8).dag == several.dag), "seed {seed}");
        assert_eq!(several.count(), single.count(), "seed {seed}");
        several.dag != single.dag
    });
    assert!(changed.count() > 10);
}

#[test]
fn bounds_on_a_number_of_literals_are_traced_without_a_search() {
    for (least, most) in (0..=7).flat_map(|least| (least..=7).map(move |most| (least, most))) {
        let text = format!("{{a;b;c;d;e;f;g}}. :- not {least} {{a; not b; c; d; not e; f; g}} {most}.");
        let search = Search::new(text.parse::<Program>().unwrap()).tune("count_side=1").unwrap();
        let rows: Vec<_> = search.models().map(|model| texts(model.unwrap().shown())).collect();
        assert_answers(&search.compile().unwrap(), &search, &rows, &mut Rng::with_seed(most), least);
    }
}

#[test]
fn samples_of_a_search_are_its_models_with_or_without_a_circuit() {
    for seed in seeds(2000) {
        let rng = &mut Rng::with_seed(seed);
        let case = case(rng);
        let search = tuned(case.search(rng), rng).memory([0, 1 << 24][rng.usize(..2)]);
        let count = [u64::MAX, case.classes().len() as u64 / 2][rng.usize(..2)];
        let samples = search.sample(&Sampling::new(count, seed).distinct(true)).unwrap();
        let mut classes = BTreeSet::new();
        for sample in &samples {
            let values: Vec<bool> = case.program.atoms().map(|atom| sample.contains(atom)).collect();
            assert!(case.models.contains(&values) && classes.insert(case.class(&values)), "seed {seed}");
            assert!(
                case.optimization == Optimization::Ignore || sample.costs().eq(costs(&case.program, &values)),
                "seed {seed}"
            );
        }
        assert_eq!(classes.len() as u64, count.min(case.classes().len() as u64), "seed {seed}");
        let again = search
            .threads(rng.usize(1..4))
            .check(rng.bool())
            .sample(&Sampling::new(count, seed).distinct(true))
            .unwrap();
        assert!(samples.iter().map(Model::to_string).eq(again.iter().map(Model::to_string)), "seed {seed}");
    }
}

#[test]
fn more_distinct_samples_than_fit_are_refused_without_a_circuit() {
    let chain: String = (0..60).map(|atom| format!("{{a{atom}}}. :- a{atom}, a{}.", atom + 1)).collect();
    let search = Search::new(chain.parse::<Program>().unwrap()).memory(0);
    let distinct = |count| search.sample(&Sampling::new(count, 1).distinct(true));
    assert_eq!(distinct(10).unwrap().len(), 10);
    assert!([1 << 32, u64::MAX].into_iter().all(|count| matches!(distinct(count), Err(Error::Outgrown(_)))));
}

/// Programs on which a fair coin at the first decision would give a distribution that is far from uniform.
const LOPSIDED: [&str; 4] = [
    "{a}. {b; c; d; e; f} :- a.",
    "{a; b; c; d; e; f}. :- a, not b. :- b, not c. :- c, not d. :- d, not e. :- e, not f.",
    "{a; b; c; d; e}. r :- a. s :- r, b. r :- s, c. s :- d, e. :- not s.",
    "{a}. 1 {b; c; d; e; f; g} 2 :- a. x ; y :- b. x :- y, c. y :- x, c.",
];

/// Whether Pearson's statistic is within about five standard deviations of its mean.
fn fits(samples: impl Iterator<Item = Shown>, weights: &BTreeMap<Shown, f64>) -> bool {
    let mut seen: BTreeMap<&Shown, f64> = weights.keys().map(|row| (row, 0.0)).collect();
    samples.for_each(|sample| *seen.get_mut(&sample).unwrap() += 1.0);
    let scale = seen.values().sum::<f64>() / weights.values().sum::<f64>();
    let statistic: f64 =
        weights.iter().map(|(row, weight)| (seen[row] - scale * weight).powi(2) / (scale * weight)).sum();
    let freedom = weights.len() as f64 - 1.0;
    statistic < freedom + 5.0 * (2.0 * freedom).sqrt()
}

#[test]
fn samples_pass_a_chi_squared_test_that_a_fair_coin_fails() {
    for (text, seed) in LOPSIDED.into_iter().zip(0..) {
        let search = Search::new(text.parse::<Program>().unwrap());
        let rows: Vec<_> = search.models().map(|model| texts(model.unwrap().shown())).collect();
        let table = Weights::new().with("a", 0.2, 0.8).unwrap().with("c", 3.0, 1.0).unwrap();
        let weight_of = |row: &Shown| {
            (if row.contains("a") { 0.2 } else { 0.8 }) * (if row.contains("c") { 3.0 } else { 1.0 })
        };
        let uniform: BTreeMap<_, _> = rows.iter().map(|row| (row.clone(), 1.0)).collect();
        let weighted: BTreeMap<_, _> = rows.iter().map(|row| (row.clone(), weight_of(row))).collect();
        let plain = Sampling::new(6000, seed);
        for (sampling, weights) in [(plain.clone(), &uniform), (plain.weights(table), &weighted)] {
            for side in ["count_side=1", "count_side=2"] {
                let search = search.clone().tune(side).unwrap();
                let circuit = search.compile().unwrap();
                for samples in
                    [circuit.sample(&sampling), search.sample(&sampling), search.memory(0).sample(&sampling)]
                {
                    assert!(
                        fits(samples.unwrap().iter().map(|model| texts(model.shown())), weights),
                        "{text} {side}"
                    );
                }
                // Drawing without replacement does not change the distribution of the first sample.
                let first = |seed| {
                    circuit
                        .sample(&Sampling { count: 3, seed, is_distinct: true, ..sampling.clone() })
                        .unwrap()
                        .remove(0)
                };
                assert!(fits((0..3000).map(|seed| texts(first(seed).shown())), weights), "{text} {side}");
            }
        }
        let rng = &mut Rng::with_seed(seed);
        let tossed = |_| {
            let mut left = rows.clone();
            for name in ["a", "b", "c", "d", "e", "f", "g", "x"] {
                let holds = rng.bool();
                let agree = left.iter().any(|row| row.contains(name) == holds);
                left.retain(|row| !agree || row.contains(name) == holds);
            }
            left.remove(0)
        };
        assert!(!fits((0..6000).map(tossed), &uniform), "{text}");
    }
}

#[test]
fn distinct_samples_by_weight_are_all_that_weigh_anything() {
    let circuit = Search::new("{a; b; c; d}.".parse::<Program>().unwrap()).compile().unwrap();
    let weights: Weights = "atom,true,false\na,1,0\nb,1e-300,1\nc,1e300,1".parse().unwrap();
    let samples = circuit.sample(&Sampling::new(100, 1).distinct(true).weights(weights)).unwrap();
    assert_eq!(samples.iter().map(Model::to_string).collect::<BTreeSet<_>>().len(), 8);
    assert!(samples.len() == 8 && samples.iter().all(|sample| sample.to_string().starts_with('a')));
    let nothing = Sampling::new(1, 1).weights(Weights::new().with("a", 0.0, 0.0).unwrap());
    assert!(matches!(circuit.sample(&nothing), Err(Error::Options(_))));
}

#[test]
fn a_damaged_file_is_refused_and_a_forged_one_does_no_harm() {
    let mut accepted = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let bytes = saved(&tuned(case(rng).search(rng), rng).compile().unwrap());
        let start = "stablemate circuit ".len();
        assert!(
            matches!(opened(&bytes[..rng.usize(start..bytes.len())]), Err(Error::Refused { .. })),
            "seed {seed}"
        );
        for _ in 0..30 {
            let mut changed = bytes.clone();
            let end = changed.len() - 4;
            changed[rng.usize(start..end)] ^= 1 << rng.u8(..8);
            assert!(matches!(opened(&changed), Err(Error::Refused { .. })), "seed {seed}");
            let sum = crc32fast::hash(&changed[..end]);
            changed[end..].copy_from_slice(&sum.to_le_bytes());
            let Ok(circuit) = opened(&changed) else { continue };
            accepted += 1;
            let all = circuit.sample(&Sampling::new(u64::MAX, seed).distinct(true)).unwrap();
            assert_eq!(circuit.count(), all.len().into(), "seed {seed}");
            assert!(
                circuit.marginals().iter().all(|marginal| marginal.models <= all.len().into()),
                "seed {seed}"
            );
            circuit.write_nnf(Destination::Stream(&mut Vec::new())).unwrap();
        }
    }
    assert!(accepted > 0);
}
