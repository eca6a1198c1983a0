//! Compares the command with clasp and with known counts, on real programs.
//!
//! The corpus is other people's work and not part of the repository. `.ci/run` finds it beside the checkout.

use std::fs;

use crate::peers::{clasp, gringo, index, run, seeds, stablemate};
use crate::random_text::random_text;
use crate::support::BINARY;

const CORPUS: &str = "../shared/corpus";
const ENCODINGS: &str = "benches/encodings";

/// A corpus program and its true number of models. clasp 3.4.1 loses two of them unless it translates the weight bodies
/// first, and the corpus records clasp's wrong count.
const MISCOUNTED: (&str, &str) = ("clasp-dlp-builder-349.aspif", "4");

/// Compares every kind of answer with clasp's, and returns the number of models.
fn assert_answers_as_clasp(name: &str, program: &[u8]) -> usize {
    const ALL: &str = "--opt-mode=ignore";
    let workaround: &[&str] = if name == MISCOUNTED.0 { &["--trans-ext=all"] } else { &[] };
    let clasp = |flags: &[&str], program| clasp(&[flags, workaround].concat(), program);
    let expected = clasp(&[ALL], program);
    for flags in [&[ALL, "-t1", "--check"][..], &[ALL, "-t1"], &[ALL, "-t3", "--spawn=eager"]] {
        assert!(stablemate(flags, program) == expected, "{flags:?} on {name}");
    }
    assert!(stablemate(&["-t2"], program) == clasp(&["--opt-mode=optN"], program), "the optimum of {name}");
    for mode in ["--enum-mode=brave", "--enum-mode=cautious"] {
        assert_eq!(
            stablemate(&[ALL, mode, "-t2"], program),
            clasp(&[ALL, mode], program),
            "{mode} on {name}"
        );
    }
    // Under projection, a solver may report any of the models that have the same projection.
    for mode in ["--project", "--project=show"] {
        let ours = stablemate(&[ALL, mode, "-t2"], program);
        assert_eq!(ours.len(), clasp(&[ALL, mode], program).len(), "{mode} on {name}");
        assert!(ours.iter().all(|model| expected.binary_search(model).is_ok()), "{mode} on {name}");
    }
    assert_eq!(
        stdout(&["count", "-t2"], &without_costs(program)).trim_end(),
        expected.len().to_string(),
        "{name}"
    );
    expected.len()
}

/// The program without its minimize statements. It is first rewritten as aspif, which has one statement per line.
fn without_costs(program: &[u8]) -> Vec<u8> {
    let mut aspif = Vec::new();
    stablemate::Loader::new().reader("program", program).load().unwrap().write_aspif(&mut aspif).unwrap();
    aspif
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| !line.starts_with(b"2 "))
        .flatten()
        .copied()
        .collect()
}

fn stdout(arguments: &[&str], input: &[u8]) -> String {
    let output = run(BINARY, arguments, input);
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn assert_lists(arguments: &[&str], models: &str) {
    let summary = stdout(&[&["-q", "--time-limit=120"], arguments].concat(), b"");
    assert!(
        summary.contains(&format!("Models       : {models}\n")),
        "{arguments:?} has {models}:\n{summary}"
    );
}

/// For each encoding whose row in the index has this `usage`: the arguments that ground it, and its number of models.
fn encodings(usage: &str) -> impl Iterator<Item = (Vec<String>, String)> {
    index(ENCODINGS).into_iter().filter(move |row| row[4] == usage).map(|row| {
        let constants = row[2].split(' ').filter(|&word| word != "-").map(|word| format!("--const={word}"));
        (constants.chain([format!("{ENCODINGS}/{}.lp", row[0])]).collect(), row[3].clone())
    })
}

fn borrowed(words: &[String]) -> Vec<&str> {
    words.iter().map(String::as_str).collect()
}

#[test]
#[ignore = "needs clasp and the corpus"]
fn the_conformance_programs_have_clasps_answers() {
    for row in index(&format!("{CORPUS}/conformance")) {
        let program = fs::read(format!("{CORPUS}/conformance/{}", row[0])).unwrap();
        let models = if row[0] == MISCOUNTED.0 { MISCOUNTED.1 } else { &row[2] };
        assert_eq!(assert_answers_as_clasp(&row[0], &program).to_string(), models, "{}", row[0]);
    }
}

#[test]
#[ignore = "needs gringo and clasp"]
fn the_small_encodings_have_clasps_answers_in_every_format() {
    for (arguments, models) in encodings("test") {
        let (name, arguments) = (arguments.join(" "), borrowed(&arguments));
        let aspif = gringo(&arguments, b"");
        assert_eq!(assert_answers_as_clasp(&name, &aspif).to_string(), models, "{name}");
        let expected = clasp(&[], &aspif);
        assert!(stablemate(&arguments, b"") == expected, "{name} from its source");
        for format in ["--text", "--output=smodels"] {
            let ground = gringo(&[&arguments[..], &[format]].concat(), b"");
            assert!(stablemate(&[], &ground) == expected, "{name} through {format}");
        }
    }
}

#[test]
#[ignore = "needs gringo and clasp"]
fn random_programs_have_clasps_answers() {
    for source in seeds(150).map(|seed| random_text(seed, true)) {
        assert_answers_as_clasp(&source, &gringo(&[], source.as_bytes()));
    }
}

#[test]
#[ignore = "needs gringo, and a release build"]
fn the_large_encodings_list_their_counts() {
    encodings("list").for_each(|(arguments, models)| assert_lists(&borrowed(&arguments), &models));
}

#[test]
#[ignore = "needs the corpus, and a release build"]
fn the_benchmark_programs_list_their_counts() {
    for row in index(&format!("{CORPUS}/bench")) {
        assert_lists(&[&format!("{CORPUS}/bench/{}.aspif.zst", row[0])], &row[4]);
    }
}

#[test]
#[ignore = "needs gringo and clyngor"]
fn clyngor_reads_our_output_as_it_does_clingos() {
    let output = run("peer-python", &["tests/clients/compare_clyngor.py", BINARY], b"");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
