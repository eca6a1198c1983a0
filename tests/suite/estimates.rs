//! The `estimate` command, and the forecasts in the progress display.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::{Scratch, seating};

fn free_atoms(atoms: usize) -> String {
    (0..atoms).map(|atom| format!("{{a{atom}}}.\n")).collect()
}

fn estimate(scratch: &Scratch, arguments: &str, code: i32) -> Value {
    serde_json::from_str(&scratch.run(&format!("estimate --json {arguments}")).exits(code).out).unwrap()
}

fn exactly(number: u64) -> Value {
    json!({"low": number, "mid": number, "high": number})
}

#[test]
fn a_short_listing_is_measured_with_its_options_and_writes_nothing() {
    let scratch = Scratch::with(&seating(5, 5));
    for options in [
        "--format lines",
        "--format csv --assume on(0,0)",
        "--format jsonl -n 7 -t1",
        "--format lines --algorithm lookahead",
    ] {
        let (guess, listed) =
            (estimate(&scratch, &format!("p {options} -o out"), 0), scratch.run(&format!("p {options}")));
        assert_eq!(guess["exact"], true);
        assert_eq!(guess["models"], exactly(listed.field("Models").trim_end_matches('+').parse().unwrap()));
        assert_eq!(guess["output_bytes"], exactly(listed.out.len() as u64), "{options}");
    }
    assert_eq!(scratch.snapshot().len(), 1);
    let bytes =
        |name| estimate(&scratch, &format!("p -o {name}"), 0)["output_bytes"]["mid"].as_u64().unwrap();
    assert!(2 * bytes("out.zst") < bytes("out"));
    scratch.run("estimate p -o out.zip").exits(2).says("cannot write .zip");
    assert!(scratch.run("estimate p").exits(0).out.contains("120 (exact)"));
}

#[test]
fn a_hopeless_listing_is_counted_and_a_limit_cuts_it_down() {
    let scratch = Scratch::with(&free_atoms(100));
    let ran = scratch.run("estimate p --time-limit 2").exits(0);
    assert_eq!(ran.field("Models"), format!("{} (exact)", 1u128 << 100));
    assert!(ran.out.contains("Count instead"), "{}", ran.out);

    let guess = estimate(&scratch, "p --time-limit 2 --format csv -n 1000000000000", 0);
    assert_eq!((&guess["exact"], &guess["models"]), (&json!(false), &exactly(1_000_000_000_000)));
    let [low, high] = ["low", "high"].map(|bound| guess["output_bytes"][bound].as_f64().unwrap());
    assert!(1e14 < low && low < 2e14 && 2e14 < high && high < 4e14, "{guess}");
}

#[test]
fn a_few_of_many_atoms_are_sized_by_their_bound() {
    let atoms: Vec<String> = (0..400).map(|atom| format!("a{atom}")).collect();
    let scratch = Scratch::with(&format!("5 <= {{ {} }} <= 5.", atoms.join("; ")));
    // `--check` keeps the estimate from using the exact model counter. With several threads, the guess depends on
    // their timing, and is now and then wrong by orders of magnitude.
    let guess =
        estimate(&scratch, "p -q -t1 --check --time-limit 3 --tune survey_start=1000000,slice=20000", 0);
    assert!((0.2..5.0).contains(&(guess["models"]["mid"].as_f64().unwrap() / 83_218_600_080.0)), "{guess}");
}

#[test]
fn more_models_than_a_float_holds_leave_the_figures_finite() {
    let scratch = Scratch::with(&free_atoms(2000));
    let guess = estimate(&scratch, "p --time-limit 2 --format csv -n 1000000000000", 0);
    assert!((3e15..5e15).contains(&guess["output_bytes"]["mid"].as_f64().unwrap()), "{guess}");
    let text = scratch.run("estimate p --time-limit 2 --json").exits(0).out;
    assert!(!text.contains(r#""mid":null"#) && text.contains("Count instead"), "{text}");
}

#[test]
fn very_deep_paths_are_not_set_aside() {
    let scratch = Scratch::with(&free_atoms(20_000));
    let ran = scratch.run("p -q -t1 --stats --time-limit 1 --tune survey_start=0").exits(75);
    assert_eq!(ran.field("Tasks"), "1");
}

#[test]
fn an_unproved_optimum_has_no_upper_bound() {
    let scratch = Scratch::with(&format!("{}:~ on(0,0). [1]", seating(24, 23)));
    let guess = estimate(&scratch, "p --time-limit 0.3", 75);
    assert_eq!((&guess["cpu_seconds"]["high"], &guess["exact"]), (&Value::Null, &json!(false)));
    assert!(guess["advice"].as_str().unwrap().contains("--time-limit"));
}

#[test]
fn the_progress_tells_what_is_to_come_and_that_it_will_not_fit() {
    let scratch = Scratch::with(&free_atoms(70));
    let mut running = scratch
        .start("p -t1 -o out.xz --progress always --tune survey_start=100000,slice=2000 --time-limit 100");
    let mut lines = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut awaited = vec![" years left", " in all, ", "warning: the rest of the output will take about"];
    while !awaited.is_empty() {
        let line = lines.next().unwrap_or_else(|| panic!("it never said {awaited:?}"));
        awaited.retain(|words| !line.contains(words));
    }
}
