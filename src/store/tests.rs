//! Tests that interrupted runs and jobs find the same models as brute force.

use std::fs;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::envelope::Stored;
use super::saved::Saved;
use crate::api::{Detail, Position, Run, Setup, Source, Sources};
use crate::search::Goal;
use crate::testing::{Case, is_impractical, seeds, shown_texts, surveyed, vary, vertex_cover};
use crate::*;

/// A writer that collects its input, and cancels the search after `writes` writes.
struct Impatient<'a> {
    text: &'a mut Vec<u8>,
    writes: usize,
    control: Control,
}

impl Write for Impatient<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writes = self.writes.saturating_sub(1);
        if self.writes == 0 {
            self.control.cancel();
        }
        self.text.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A random case, and a search of it with an algorithm that accepts it.
fn random_search(rng: &mut Rng) -> (Case, Search) {
    let case = Case::any(rng);
    let auto = case.search(rng);
    let other = auto.clone().algorithm(*rng.choice(Algorithm::ALL).unwrap());
    let search =
        if case.projection.is_some() || case.sets.is_some() || is_impractical(&other) { auto } else { other };
    (case, search)
}

/// Asserts that `text` has one line for each expected model. Under projection, a line may show any of the models that
/// agree on the projected atoms.
fn assert_lines(case: &Case, text: &[u8], seed: u64) {
    let parse = |line| {
        let mut texts: Vec<String> = serde_json::from_str(line).unwrap();
        texts.sort();
        texts
    };
    let mut lines: Vec<_> = str::from_utf8(text).unwrap().lines().map(parse).collect();
    let mut expected: Vec<_> = case.models.iter().map(|model| shown_texts(&case.program, model)).collect();
    lines.sort();
    expected.sort();
    assert_eq!(lines.len(), case.classes().len(), "seed {seed}");
    if case.projection.is_none() {
        assert_eq!(lines, expected, "seed {seed}");
    }
    assert!(lines.iter().all(|line| expected.contains(line)), "seed {seed}");
}

/// A control with a random time limit that grows with `attempt`, so that repeated runs eventually finish.
fn impatient_control(rng: &mut Rng, attempt: u64) -> Control {
    Control::with_time_limit(Duration::from_micros(rng.u64(..400 + 50 * attempt * attempt)))
}

#[test]
fn stopped_runs_add_up_to_each_model_once() {
    let (dir, mut resumed_midway) = (tempfile::tempdir().unwrap(), 0);
    for seed in seeds(220) {
        let rng = &mut Rng::with_seed(seed);
        let (case, search) = random_search(rng);
        let path = dir.path().join("run");
        let checkpoint = Checkpoint::new(&path).every(Duration::from_micros(rng.u64(1..500)));
        let mut text = Vec::new();
        for attempt in 0.. {
            let control = impatient_control(rng, attempt);
            let mut stream = Impatient { text: &mut text, writes: rng.usize(1..5), control: control.clone() };
            let search = vary(search.clone(), rng).control(&control);
            let search = if seed % 3 == 0 { surveyed(search) } else { search };
            let summary =
                checkpoint.write(&search, &Format::Jsonl.into(), Destination::Stream(&mut stream)).unwrap();
            assert_eq!(
                summary.models,
                text.iter().filter(|&&byte| byte == b'\n').count().into(),
                "seed {seed}"
            );
            if summary.outcome.is_finished() {
                break;
            }
            resumed_midway += usize::from(summary.statistics.tasks > 0);
        }
        // A finished checkpoint adds nothing.
        checkpoint.write(&search, &Format::Jsonl.into(), Destination::Stream(&mut text)).unwrap();
        assert_lines(&case, &text, seed);
        fs::remove_file(path).unwrap();
    }
    assert!(resumed_midway > 0);
}

#[test]
fn stopped_counts_and_consequences_come_to_the_same() {
    for seed in seeds(150) {
        let (rng, dir) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let case = Case::any(rng);
        let counts = rng.bool();
        let kind = if rng.bool() { Consequences::Brave } else { Consequences::Cautious };
        let search = if counts { case.search(rng) } else { case.search(rng).consequences(kind) };
        let (checkpoint, style) = (Checkpoint::new(dir.path().join("run")), Format::Lines.into());
        let (mut text, mut undisturbed) = (Vec::new(), Vec::new());
        let mut summaries = (0..).map(|attempt| {
            let search = vary(search.clone(), rng).control(&impatient_control(rng, attempt));
            if counts {
                checkpoint.count(&search)
            } else {
                checkpoint.write(&search, &style, Destination::Stream(&mut text))
            }
        });
        let summary =
            summaries.find(|summary| summary.as_ref().unwrap().outcome.is_finished()).unwrap().unwrap();
        if counts {
            assert_eq!(summary.models, case.classes().len().into(), "seed {seed}");
        } else {
            search.write(&style, Destination::Stream(&mut undisturbed)).unwrap();
            assert_eq!(text, undisturbed, "seed {seed}");
        }
    }
}

/// Whether an optimisation that resumes from `position` starts with the solvers of its first worker.
fn inherits_solvers(search: &Search, position: &Position) -> bool {
    let setup = Setup::new(search, Detail::Print).unwrap();
    let sources = Sources::new(&setup).unwrap().unwrap();
    let source = sources.for_optimizing(&setup.costed.view, position).unwrap();
    matches!(source.goal(), Goal::Improve(optimum) if optimum.first_worker.lock().is_some())
}

#[test]
fn a_proof_that_resumes_from_its_learned_clauses_finds_the_same_optimal_models() {
    const EAGER_PROVER: &str =
        "core_prover_effort=0,inprocess_share=2,inprocess_conflicts=5,encode_ratio=1000";
    let (mut resumed_with_solvers, planned) = (0, seeds(60).end);
    // Whether a time limit falls within a proof depends on the machine, so the programs grow until enough have done so.
    for seed in 0.. {
        let growth = u64::saturating_sub(seed, planned) as usize;
        if growth > 0 && resumed_with_solvers >= 5 {
            break;
        }
        assert!(growth < 60, "hardly any proof has resumed with its solvers");
        let (rng, dir) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let program = vertex_cover(rng.usize(25..38) + growth, rng);
        let (plain, path) = (Search::new(program).threads(1), dir.path().join("run"));
        let style = Format::Lines.into();
        let expected = plain.write(&style, Destination::Stream(&mut io::sink())).unwrap();
        // The clauses are used only under the parameters that they were learned with.
        let search = plain
            .threads(rng.usize(1..4))
            .tune("call=2000,slice=2000,core_turn=4,divide_conflicts=5")
            .unwrap();
        let search = search
            .tune(
                rng.choice([
                    "tie_patience=0,tie_conflicts=0",
                    EAGER_PROVER,
                    EAGER_PROVER,
                    "seed=1",
                    "saved_size=0",
                    "bit_proof_start=0,bit_proof_lead=1000",
                ])
                .unwrap(),
            )
            .unwrap();
        let mut summaries = (0..).map(|attempt| {
            let saved = path.exists().then(|| Saved::read(&path).unwrap().position.restore(&path).unwrap());
            resumed_with_solvers +=
                usize::from(saved.is_some_and(|position| inherits_solvers(&search, &position)));
            let search = search.clone().control(&impatient_control(rng, 2 * attempt));
            Checkpoint::new(&path).write(&search, &style, Destination::Stream(&mut io::sink())).unwrap()
        });
        let found = summaries.find(|summary| summary.outcome.is_finished()).unwrap();
        assert_eq!(
            (found.costs, found.models, found.checksum),
            (expected.costs, expected.models, expected.checksum),
            "seed {seed}"
        );
    }
}

#[test]
fn the_parts_of_a_job_add_up_to_each_model_once() {
    for seed in seeds(180) {
        let (rng, dir) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let (case, search) = random_search(rng);
        let product = if rng.u8(..4) == 0 { Product::Count } else { Product::Models(Format::Jsonl.into()) };
        Job::create(dir.path(), &search, product.clone(), rng.usize(1..5)).unwrap();
        let job = Job::open(dir.path()).unwrap();
        for attempt in 0.. {
            let parts = job.parts().unwrap();
            let Some(part) = parts.iter().find(|part| !part.is_finished()) else { break };
            assert!(matches!(
                job.merge(Destination::Stream(&mut io::sink()), |search| search),
                Err(Error::Unfinished(_))
            ));
            if parts.len() < 8 && rng.u8(..4) == 0 {
                let children = job.split(part.number, 2, |search| vary(search, rng)).unwrap();
                assert_eq!(children, [parts.len(), parts.len() + 1]);
            } else {
                let control =
                    |rng: &mut Rng| if rng.bool() { impatient_control(rng, attempt) } else { Control::new() };
                job.run(part.number, Duration::from_millis(1), |search| {
                    vary(search, rng).control(&control(rng))
                })
                .unwrap();
            }
        }
        let mut text = Vec::new();
        job.merge(Destination::Stream(&mut text), |search| search).unwrap();
        if product == Product::Count {
            assert_eq!(text, format!("{}\n", case.classes().len()).as_bytes(), "seed {seed}");
        } else {
            assert_lines(&case, &text, seed);
        }
    }
}

#[test]
fn the_parts_of_a_surveyed_job_take_over_its_warm_start() {
    let (mut shared, mut taught) = (0, 0);
    for seed in seeds(200) {
        let (rng, dir) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let case = Case::any(rng);
        let search = surveyed(case.search(rng));
        let product = if rng.u8(..4) == 0 { Product::Count } else { Product::Models(Format::Jsonl.into()) };
        let job = Job::create(dir.path(), &search, product.clone(), rng.usize(2..5)).unwrap();
        let (checks, path) = (rng.u8(..4) == 0, dir.path().join("groundwork"));
        let configure = |mut part: Search| {
            part.parameters = search.parameters.clone();
            part.threads(2).check(checks)
        };
        let part = job.load_for_search(job.configured(configure)).unwrap().unwrap();
        if let Some(warm_start) = &part.warm_start {
            let setup = Setup::new(&part, product.detail()).unwrap();
            let run = Run::new(&setup).unwrap().unwrap();
            let source = run.source(&run.start());
            shared += usize::from(source.is_some() && Arc::strong_count(&warm_start.problem) > 1);
            if let Some(Source::Auto(auto)) = &source {
                taught += auto
                    .lemmas
                    .iter()
                    .filter(|lemmas| lemmas.iter().any(|(_, clause)| clause.len() > 1))
                    .count();
            }
        }
        for number in 0..job.first_parts() {
            job.run(number, Duration::MAX, configure).unwrap();
            // Damage the cache of the preprocessed problem, so that the later parts must run without it.
            if let (Ok(mut bytes), true) = (fs::read(&path), rng.u8(..4) == 0) {
                let place = rng.usize(..bytes.len());
                bytes[place] ^= 1 << rng.u8(..8);
                fs::write(&path, bytes).unwrap();
                assert!(
                    job.load_for_search(job.configured(configure)).unwrap().unwrap().warm_start.is_none()
                );
            }
        }
        let mut text = Vec::new();
        job.merge(Destination::Stream(&mut text), |search| search).unwrap();
        match product {
            Product::Count => {
                assert_eq!(text, format!("{}\n", case.classes().len()).as_bytes(), "seed {seed}")
            }
            _ => assert_lines(&case, &text, seed),
        }
    }
    assert!(shared > 100 && taught > 0, "{shared} {taught}");
}

#[test]
fn a_job_restores_the_options_that_it_was_made_with() {
    let dir = tempfile::tempdir().unwrap();
    let search =
        Search::new("{a; b}. :~ a. [1]".parse::<Program>().unwrap()).optimization(Optimization::Enumerate);
    let style = Style {
        statistics: true,
        costs: false,
        verbose: false,
        dialect: Dialect::Clasp(FormulaStyle::default()),
        input: "name".into(),
        separator: ";".into(),
        around_atoms: Some(("<".into(), ">".into())),
        hide_auxiliary: true,
        ..Format::Competition.into()
    };
    Job::create(
        dir.path(),
        &search.cost_bound(&[0]).project(Projection::Shown),
        Product::Models(style.clone()),
        1,
    )
    .unwrap();
    let job = Job::open(dir.path()).unwrap();
    assert_eq!(job.product(), &Product::Models(style));
    let changed = job.run(0, Checkpoint::DEFAULT_INTERVAL, |search| search.cost_bound(&[1]));
    assert!(matches!(changed, Err(Error::Refused { reason: Refusal::OtherOptions { .. }, .. })));
    assert_eq!(job.run(0, Checkpoint::DEFAULT_INTERVAL, |search| search).unwrap().models, 2u32.into());
}
