//! The public API against brute force, at 1, 2 and 16 threads and with both ways of spawning.

mod hard_nodes;
mod minimal_sets;
mod optima;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use fastrand::Rng;
use parking_lot::Mutex;

use super::batches::deliver;
use super::run::{Detail, ModelFilter, Phase, Position, Setup, Sources};
use crate::search::Found;
use crate::search::Goal;
use crate::search::parallel::{Filter, new_pool};
use crate::testing::{
    Case, Features, costs, is_impractical, random_program, random_tours, seeds, shown_texts, stable_models,
    surveyed, vary,
};
use crate::*;

fn values(program: &Program, model: &Model) -> Vec<bool> {
    program.atoms().map(|atom| model.contains(atom)).collect()
}

fn collect(search: &Search) -> (Vec<Model>, Summary) {
    let models = Mutex::new(Vec::new());
    let summary = search.for_each(|model| {
        models.lock().push(model.clone());
        ControlFlow::Continue(())
    });
    (models.into_inner(), summary.unwrap())
}

fn write(search: &Search, format: Format, print: Print) -> (String, Summary) {
    let mut text = Vec::new();
    let summary = search.write(&Style { print, ..format.into() }, Destination::Stream(&mut text)).unwrap();
    (String::from_utf8(text).unwrap(), summary)
}

fn free_atoms(atoms: usize) -> Search {
    Search::new(
        (0..atoms).map(|atom| format!("{{a{atom}}}.")).collect::<String>().parse::<Program>().unwrap(),
    )
}

#[test]
fn preprocessing_in_small_blocks_keeps_the_models() {
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let features = Features { projection: false, ..Features::random(rng, 24) };
        let program = random_program(rng, &features);
        let search = Search::new(program).optimization(Optimization::Ignore).threads(1).limit(3000);
        let whole = collect(&search).1;
        let settings = format!("prepare_block={},shifted_heads={}", rng.usize(1..4), rng.usize(1..7));
        let divided = collect(&search.check(true).tune(&settings).unwrap()).1;
        assert_eq!(divided.models, whole.models, "seed {seed}");
        assert!(whole.outcome != Outcome::Complete || divided.checksum == whole.checksum, "seed {seed}");
    }
}

#[test]
fn each_model_comes_once_under_projection_optimisation_and_inclusion() {
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let case = if seed % 2 == 0 { Case::new(rng) } else { Case::with_sets(rng) };
        let search = if seed % 3 == 0 { surveyed(case.search(rng)) } else { case.search(rng) };
        let (models, summary) = collect(&search);
        let mut classes = Vec::new();
        for model in &models {
            let values = values(&case.program, model);
            assert!(case.models.contains(&values), "seed {seed}");
            let costs = if case.optimization == Optimization::Ignore {
                Vec::new()
            } else {
                costs(&case.program, &values)
            };
            assert_eq!(model.costs().collect::<Vec<_>>(), costs, "seed {seed}");
            classes.push(case.class(&values));
        }
        classes.sort();
        assert_eq!(classes, Vec::from_iter(case.classes()), "seed {seed}");
        assert_eq!(
            (summary.outcome, &summary.models),
            (Outcome::Complete, &classes.len().into()),
            "seed {seed}"
        );
        assert_eq!(case.search(rng).count().unwrap().models, summary.models, "seed {seed}");
    }
}

#[test]
fn tours_and_trees_are_listed_and_counted_as_the_definition_says() {
    let (mut with_models, mut with_fewer_conflicts) = (0, 0);
    for seed in seeds(1000) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_tours(rng);
        let expected = stable_models(&program);
        let (models, _) = collect(&vary(Search::new(program.clone()), rng));
        let mut listed: Vec<_> = models.iter().map(|model| values(&program, model)).collect();
        listed.sort();
        assert_eq!(listed, Vec::from_iter(expected.iter().cloned()), "seed {seed}");
        let counted = vary(Search::new(program.clone()), rng).count().unwrap();
        assert_eq!(counted.models, expected.len().into(), "seed {seed}");
        with_models += usize::from(expected.len() > 1);
        let [conflicts, plain_conflicts] = ["subtours=true", "subtours=false"].map(|tuning| {
            collect(&Search::new(program.clone()).threads(1).tune(tuning).unwrap()).1.statistics.conflicts
        });
        with_fewer_conflicts += usize::from(conflicts < plain_conflicts);
    }
    assert!(with_models > 400 && with_fewer_conflicts > 20, "{with_models} {with_fewer_conflicts}");
}

#[test]
fn the_checksum_of_a_projection_does_not_depend_on_which_models_stand_for_it() {
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::any(rng);
        let checksums = [(); 3].map(|()| write(&case.search(rng), Format::Lines, Print::None).1.checksum);
        assert_eq!(checksums, [checksums[0]; 3], "seed {seed}");
    }
}

#[test]
fn a_brief_try_gives_what_the_threads_give_or_leaves_no_trace() {
    let mut finished_briefly = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (case, notices) = (Case::any(rng), Arc::new(AtomicU64::new(0)));
        let (heard, search) = (notices.clone(), Search { pool: None, ..case.search(rng) });
        let search = if seed % 3 == 0 { surveyed(search) } else { search.spawn(Spawn::Demand) };
        let search = search.threads(1).on_notice(move |_| _ = heard.fetch_add(1, Ordering::Relaxed));
        let times = [Duration::ZERO, Duration::from_micros(rng.u64(..500)), Duration::from_secs(100)];
        let [threaded, cut_short, brief] = times.map(|time| {
            let control = Control::new();
            let mut batches = Batches::start(&search.clone().control(&control), Detail::Inspect, false, time);
            assert!(batches.summary().is_none());
            let mut classes = Vec::new();
            for batch in batches.by_ref().map(Result::unwrap) {
                classes.extend(
                    (0..batch.len()).map(|model| case.class(&values(&case.program, &batch.model(model)))),
                );
            }
            classes.sort();
            let summary = batches.summary().unwrap();
            assert_eq!(control.progress().models, summary.models, "seed {seed}");
            (classes, summary.outcome, summary.costs.clone(), notices.swap(0, Ordering::Relaxed))
        });
        assert_eq!(threaded.0, Vec::from_iter(case.classes()), "seed {seed}");
        assert_eq!((&cut_short, &brief), (&threaded, &threaded), "seed {seed}");
        if let Some(summary) =
            search.clone().try_briefly(Detail::Count, times[2], |setup| deliver(setup, None))
        {
            assert_eq!(summary.models, case.classes().len().into(), "seed {seed}");
            finished_briefly += 1;
        }
    }
    assert!(finished_briefly > 0);
}

#[test]
fn all_algorithms_print_the_same_lines_and_checksum() {
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case { projection: None, ..Case::new(rng) };
        let mut expected: Vec<_> =
            case.models.iter().map(|model| shown_texts(&case.program, model)).collect();
        expected.sort();
        let checksum = write(&case.search(rng), Format::Lines, Print::None).1.checksum;
        for algorithm in [Algorithm::Auto, Algorithm::BruteForce, *rng.choice(Algorithm::ALL).unwrap()] {
            let search = case.search(rng).algorithm(algorithm);
            if is_impractical(&search) {
                continue;
            }
            let (text, summary) = write(&search, Format::Jsonl, Print::All);
            let mut lines: Vec<Vec<String>> =
                text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
            lines.iter_mut().for_each(|line| line.sort());
            lines.sort();
            assert_eq!((lines, summary.checksum), (expected.clone(), checksum), "seed {seed}, {algorithm}");
        }
    }
}

#[test]
fn consequences_are_the_union_and_the_intersection() {
    for seed in seeds(1200) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case { projection: Some(Projection::Shown), ..Case::any(rng) };
        let kind = if rng.bool() { Consequences::Brave } else { Consequences::Cautious };
        let rows: Vec<_> = case.models.iter().map(|model| case.shown(model)).collect();
        let follows = |column: usize| match kind {
            Consequences::Brave => rows.iter().any(|row| row[column]),
            Consequences::Cautious => rows.iter().all(|row| row[column]),
        };
        let texts = case.program.shown().enumerate().filter(|&(column, _)| follows(column));
        let line = texts.map(|(_, shown)| str::from_utf8(shown.text).unwrap()).collect::<Vec<_>>().join(" ");
        let expected = Vec::from_iter((!rows.is_empty()).then_some(line));

        let models = collect(&case.search(rng).consequences(kind)).0;
        assert_eq!(models.iter().map(Model::to_string).collect::<Vec<_>>(), expected, "seed {seed}");
        let text = write(&case.search(rng).consequences(kind), Format::Clasp, Print::All).0;
        let last = text.rsplit_once("Answer: ").and_then(|(_, answer)| answer.lines().nth(1));
        assert_eq!(Vec::from_iter(last), expected, "seed {seed}");
    }
}

/// A small program whose heuristic levels are all different, so that they determine the first model.
fn with_heuristics(rng: &mut Rng) -> Program {
    let mut program = random_program(rng, &Features { minimize: false, ..Features::ALL });
    let mut atoms: Vec<Atom> = program.atoms().collect();
    rng.shuffle(&mut atoms);
    for (&atom, level) in atoms.iter().zip(1..) {
        let modifier = if rng.bool() { Modifier::True } else { Modifier::False };
        program.add_heuristic(atom, modifier, level, 1, &[]).unwrap();
        program.add_heuristic(atom, Modifier::Sign, rng.i32(-1..=1), 0, &[]).unwrap();
    }
    program
}

#[test]
fn the_first_model_is_the_one_that_the_levels_prefer() {
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let program = with_heuristics(rng);
        let wishes: Vec<_> = program.heuristics().filter(|heuristic| heuristic.priority == 1).collect();
        let granted = |model: &Vec<bool>| -> Vec<bool> {
            wishes
                .iter()
                .rev()
                .map(|wish| model[wish.atom.index()] == (wish.modifier == Modifier::True))
                .collect()
        };
        let stable = stable_models(&program);
        let search = vary(Search::new(program.clone()), rng).prefer(Domain::default());
        let first = search.clone().limit(1).models().next().map(|model| values(&program, &model.unwrap()));
        assert_eq!(first, stable.iter().cloned().max_by_key(granted), "seed {seed}");
        assert_eq!(collect(&search).0.len(), stable.len(), "seed {seed}");

        let beats = |other: &[bool], set: &[bool]| other != set && other.iter().zip(set).all(|(a, b)| a >= b);
        let best =
            stable.iter().filter(|model| !stable.iter().any(|other| beats(&granted(other), &granted(model))));
        let models = collect(&search.preferred_sets(Domain::default())).0;
        let mut found: Vec<_> = models.iter().map(|model| values(&program, model)).collect();
        found.sort();
        assert_eq!(found, Vec::from_iter(best.cloned()), "seed {seed}");
    }
}

#[test]
fn a_conditional_heuristic_counts_while_its_condition_holds() {
    let first = |further: &str| {
        let text =
            "{a; b; c}. :- b, c. #heuristic a. [9,true] #heuristic b. [2,true] #heuristic c : a. [3,true] ";
        let search =
            Search::new((text.to_owned() + further).parse::<Program>().unwrap()).prefer(Domain::default());
        search.limit(1).models().next().unwrap().unwrap().to_string()
    };
    assert_eq!(first(""), "a c");
    // `a` is decided first, and is refuted only after additional decisions.
    let refutation = "{x; y}. :- a, x, y. :- a, x, not y. :- a, not x, y. :- a, not x, not y. #show a/0. #show b/0. #show c/0.";
    assert_eq!(first(refutation), "b");
}

#[test]
fn assumptions_filter_the_models() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let program = random_program(rng, &Features::RULES);
        let lit = Lit::new(rng.choice(program.atoms()).unwrap(), rng.bool());
        let search = vary(Search::new(program.clone()), rng).assume(&[lit]).unwrap();
        let models: BTreeSet<_> = search.models().map(|model| values(&program, &model.unwrap())).collect();
        let mut expected = stable_models(&program);
        expected.retain(|model| model[lit.atom().index()] == lit.is_positive());
        assert_eq!(models, expected, "seed {seed}");
    }
}

#[test]
fn a_limit_is_met_exactly_and_answers_come_in_order() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let limit = rng.choice([1, 2, 1000, 8191, 8192, 9000]).unwrap();
        let search = vary(free_atoms(13), rng).limit(limit);
        let expected = limit.min(8192);
        let (text, summary) = write(&search, Format::Clasp, Print::All);
        let lines: Vec<_> = text.lines().skip(3).take_while(|&line| line != "SATISFIABLE").collect();
        assert!(
            lines
                .iter()
                .step_by(2)
                .map(|line| line.to_string())
                .eq((1..=expected).map(|k| format!("Answer: {k}")))
        );
        assert_eq!(lines.iter().skip(1).step_by(2).collect::<BTreeSet<_>>().len() as u64, expected);
        assert_eq!(summary.models, expected.into());
        assert!(
            limit == 8192 || summary.outcome == if limit < 8192 { Outcome::Limit } else { Outcome::Complete }
        );
        assert_eq!(write(&search, Format::Clasp, Print::None).1.models, expected.into());
    }
}

#[test]
fn a_callback_can_end_the_search_and_the_summary_counts_its_calls() {
    for threads in [1, 4] {
        let calls = AtomicU64::new(0);
        let summary =
            free_atoms(60).threads(threads).for_each(|_| match calls.fetch_add(1, Ordering::Relaxed) {
                ..5000 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            });
        let (summary, calls) = (summary.unwrap(), calls.into_inner());
        assert!((5001..=5000 + threads as u64).contains(&calls));
        assert_eq!((summary.outcome, summary.models), (Outcome::Cancelled, calls.into()));
    }
}

#[test]
fn dropping_the_iterator_stops_the_workers() {
    let pool = Arc::new(new_pool(3.try_into().ok()).unwrap());
    let control = Control::new();
    assert_eq!(free_atoms(60).pool(pool.clone()).control(&control).models().take(10).count(), 10);
    assert_eq!(free_atoms(3).control(&control).count().unwrap().outcome, Outcome::Complete);
    let mut models = free_atoms(60).control(&control).models();
    control.cancel();
    models.by_ref().for_each(drop);
    assert_eq!(models.summary().unwrap().outcome, Outcome::Cancelled);
}

#[test]
fn the_pool_stays_usable_while_an_iterator_waits() {
    let pool = Arc::new(new_pool(2.try_into().ok()).unwrap());
    let endless = free_atoms(60).pool(pool.clone());
    for _ in endless.models().zip(endless.models()).take(20) {
        std::thread::sleep(std::time::Duration::from_millis(10));
        assert_eq!(free_atoms(3).pool(pool.clone()).count().unwrap().models, 8u32.into());
        assert_eq!(pool.broadcast(|context| context.index()), [0, 1]);
    }
}

#[test]
fn a_search_can_start_inside_a_callback_or_a_writer_of_another() {
    struct Nesting<'a>(&'a (dyn Fn() + Sync));
    impl Write for Nesting<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0();
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for threads in [1, 3] {
        let pool = Arc::new(new_pool(threads.try_into().ok()).unwrap());
        let on_pool = |atoms| free_atoms(atoms).pool(pool.clone()).spawn(Spawn::Eager);
        // This lock deadlocks the test if a thread runs a task of the outer search while it is inside the inner search.
        let lock = Mutex::new(());
        let nest = || {
            let _held = lock.lock();
            assert_eq!(collect(&on_pool(4)).0.len(), 16);
            assert_eq!(free_atoms(4).threads(2).count().unwrap().models, 16u32.into());
        };
        let summary = on_pool(5).for_each(|_| {
            nest();
            ControlFlow::Continue(())
        });
        assert_eq!(summary.unwrap().models, 32u32.into());
        let summary = on_pool(6).write(&Format::Lines.into(), Destination::Stream(&mut Nesting(&nest)));
        assert_eq!(summary.unwrap().models, 64u32.into());
    }
}

#[test]
fn a_search_can_start_on_the_only_thread_of_its_pool() {
    let pool = Arc::new(new_pool(1.try_into().ok()).unwrap());
    let search = free_atoms(15).pool(pool.clone());
    pool.install(|| {
        assert_eq!(write(&search, Format::Lines, Print::All).0.lines().count(), 1 << 15);
        assert_eq!(search.models().count(), 1 << 15);
        let on_pool = |_: &Model| {
            pool.current_thread_index().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        };
        assert_eq!(search.for_each(on_pool).unwrap().outcome, Outcome::Complete);
    });
}

#[test]
fn a_callback_may_use_the_pool_that_it_runs_on() {
    let pool = Arc::new(new_pool(2.try_into().ok()).unwrap());
    let summary = free_atoms(8).pool(pool.clone()).spawn(Spawn::Eager).for_each(|_| {
        // This runs another task of the search inside the current one.
        pool.yield_now();
        ControlFlow::Continue(())
    });
    assert_eq!(summary.unwrap().models, 256u32.into());
}

#[test]
fn a_panic_ends_the_search_with_an_error() {
    struct Faulty(usize);
    impl Write for Faulty {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(1).expect("the writer gave up");
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for threads in [1, 16] {
        let (search, calls) = (free_atoms(60).threads(threads), AtomicU64::new(0));
        let result = search.for_each(|_| {
            assert!(calls.fetch_add(1, Ordering::Relaxed) != 5000, "the worker gave up");
            ControlFlow::Continue(())
        });
        assert!(matches!(result, Err(Error::Panic(message)) if message == "the worker gave up"));
        let result = search.write(&Style::default(), Destination::Stream(&mut Faulty(30)));
        assert!(matches!(result, Err(Error::Panic(message)) if message == "the writer gave up"));
    }
}

#[test]
fn progress_can_be_watched_and_the_search_cancelled() {
    let control = Control::new();
    let search = free_atoms(60).control(&control).threads(2);
    let summary = std::thread::scope(|threads| {
        let run = threads.spawn(|| write(&search, Format::Lines, Print::None).1);
        while control.progress().models == BigUint::ZERO {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        control.cancel();
        run.join().unwrap()
    });
    assert_eq!((summary.outcome, summary.models), (Outcome::Cancelled, control.progress().models));

    let control = Control::new();
    write(&free_atoms(16).control(&control), Format::Lines, Print::None);
    assert!(control.progress().share > 0.999);
}

#[test]
fn a_survey_changes_the_order_alike_on_every_run() {
    let search = free_atoms(12).threads(1).tune("bit_variables=0").unwrap();
    let [plain, first, second] = [search.clone(), surveyed(search.clone()), surveyed(search)]
        .map(|search| write(&search, Format::Lines, Print::All).0);
    assert!(first == second && first != plain);
    assert_eq!(first.lines().collect::<BTreeSet<_>>(), plain.lines().collect());
    assert_eq!(first.len(), plain.len());
}

#[test]
fn a_long_listing_forecasts_its_models_and_bytes() {
    let control = Control::new();
    let search = free_atoms(50).control(&control).threads(2).tune("survey_start=1000000").unwrap();
    let is_near = |guess: Interval, truth: f64| {
        (0.5..2.0).contains(&(guess.mid / truth)) && guess.high < 3.0 * guess.low
    };
    // An average line has 95 bytes: half of the 50 names, of which 10 take 3 bytes with their separator and 40 take 4.
    let (models, bytes) = (2f64.powi(50), 2f64.powi(50) * 95.0);
    std::thread::scope(|threads| {
        threads.spawn(|| search.write(&Format::Lines.into(), Destination::Stream(&mut io::sink())).unwrap());
        let is_right =
            |forecast: Forecast| is_near(forecast.models, models) && is_near(forecast.bytes_left, bytes);
        while !control.progress().forecast.is_some_and(is_right) && control.elapsed().as_secs() < 100 {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        control.cancel();
    });
    assert!(control.elapsed().as_secs() < 100, "{:?}", control.progress());
    assert!(control.progress().share < 1e-5);
}

#[test]
fn an_estimate_that_finishes_is_the_listing_itself() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let case = Case::any(rng);
        let search = surveyed(case.search(rng));
        let estimate = search.estimate(&Format::Csv.into(), None, std::time::Duration::MAX).unwrap();
        assert_eq!(
            (estimate.exact, estimate.count),
            (true, Some(case.classes().len().into())),
            "seed {seed}"
        );
        assert_eq!(estimate.models, Interval::exactly(case.classes().len() as f64), "seed {seed}");
        let bytes = write(&search, Format::Csv, Print::All).0.len();
        assert_eq!(estimate.output_bytes, Interval::exactly(bytes as f64), "seed {seed}");
    }
}

#[test]
fn a_stop_is_heeded_while_preparing() {
    let program = Arc::new("{a; b}. c :- a, b. :~ c. [1]".parse::<Program>().unwrap());
    for (control, outcome) in [
        (Control::new(), Outcome::Cancelled),
        (Control::with_time_limit(Default::default()), Outcome::TimeLimit),
    ] {
        if outcome == Outcome::Cancelled {
            control.cancel();
        }
        assert!(Prepared::with_control(program.clone(), &control).is_none());
        let search = Search::new(program.clone()).control(&control);
        for summary in [search.count().unwrap(), collect(&search).1, collect(&search.check(true)).1] {
            assert_eq!((summary.outcome, summary.models), (outcome, BigUint::ZERO));
        }
    }
}

#[test]
fn the_check_stops_what_is_no_model() {
    let program: Program = "a :- b. b :- a. a :- c. {c}. :~ c. [1]".parse().unwrap();
    let search = Search::new(program.clone()).check(true);
    let setup = Setup::new(&search, Detail::Visit).unwrap();
    let verdict = |true_atoms: &str, key_error: u64| {
        let mut found = Found::new(&setup.costed.view, true);
        found.push_model(&program, &setup.costed.view, |atom| {
            true_atoms.contains(&program.describe_atom(atom))
        });
        found.keys[0] ^= key_error;
        let verdict = ModelFilter::new(&setup, &setup.costed, &Goal::List, Some(&[0]), false)
            .filter(&mut found, &mut Vec::new());
        verdict.map_or_else(|error| error.to_string(), |_| "passed".to_owned())
    };
    assert_eq!(verdict("", 0), "passed");
    assert!(verdict("a", 0).contains("violates"));
    assert!(verdict("ab", 0).contains("nothing founds"));
    assert!(verdict("abc", 0).contains("past the bound"));
    assert!(verdict("", 1).contains("does not follow"));
}

#[test]
fn many_simulated_workers_share_the_models_of_one() {
    let search = Search::new(Family::TwoWorst { atoms: 18 }.program().unwrap());
    let pool = Arc::new(new_pool(64.try_into().ok()).unwrap());
    for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Algorithm::NoDual) {
        let search = search.clone().algorithm(algorithm).tune("trial_warm_up=0,simulate=true").unwrap();
        let [alone, together] =
            [search.clone().threads(1), search.pool(pool.clone())].map(|it| collect(&it).1);
        assert_eq!((alone.models, alone.statistics.tasks), (729u32.into(), 1));
        assert_eq!((together.models, together.checksum), (729u32.into(), alone.checksum));
        assert!(together.statistics.tasks > 1 && !together.statistics.simulated.is_zero(), "{algorithm}");
    }
}
