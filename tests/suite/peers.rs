//! Runs the peers (gringo and clasp), which the ignored tests find on `PATH`, and parses the output of a solver.

use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::thread;

use crate::support::BINARY;

/// A sorted list of models, each a sorted list of shown texts. Both lists may have duplicates.
pub type Models = Vec<Vec<String>>;

pub fn run(program: &str, arguments: &[&str], input: &[u8]) -> Output {
    let mut child = Command::new(program)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("cannot run {program} ({error}); see scripts/install-peers.sh"));
    let mut stdin = child.stdin.take().unwrap();
    thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    })
}

pub fn gringo(arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let output = run("gringo", arguments, input);
    assert!(
        output.status.success(),
        "{}{}",
        String::from_utf8_lossy(&output.stderr),
        String::from_utf8_lossy(input)
    );
    output.stdout
}

/// The models that clasp reports for a program in aspif or smodels.
pub fn clasp(arguments: &[&str], program: &[u8]) -> Models {
    final_models(&run("clasp", &[&["-n0", "--outf=2"], arguments].concat(), program), &[20, 30])
}

/// The models that the stablemate command reports.
pub fn stablemate(arguments: &[&str], program: &[u8]) -> Models {
    final_models(&run(BINARY, &[&["--outf=2"], arguments].concat(), program), &[0])
}

/// The models in a JSON report, without the improving models before an optimum or the estimates before consequences.
fn final_models(output: &Output, exit_codes: &[i32]) -> Models {
    let has_finished = output.status.code().is_some_and(|code| exit_codes.contains(&code));
    assert!(has_finished, "{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let summary = &report["Models"];
    let kept = summary.get("Consequences").map(|_| 1).or(summary["Optimal"].as_u64());
    let witnesses = report["Call"][0]["Witnesses"].as_array().into_iter().flatten();
    let last = witnesses.rev().take(kept.map_or(usize::MAX, |kept| kept as usize));
    let mut models: Models =
        last.map(|witness| serde_json::from_value(witness["Value"].clone()).unwrap()).collect();
    models.iter_mut().for_each(|model| model.sort());
    models.sort();
    models
}

/// The rows of an `index.tsv`, without its header.
pub fn index(folder: &str) -> Vec<Vec<String>> {
    let path = format!("{folder}/index.tsv");
    let table = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    let rows: Vec<_> =
        table.lines().skip(1).map(|row| row.split('\t').map(str::to_owned).collect()).collect();
    assert!(!rows.is_empty(), "{path} is empty");
    rows
}

/// The seeds of a random test: `count` of them, times `STABLEMATE_TEST_SCALE`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("STABLEMATE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
