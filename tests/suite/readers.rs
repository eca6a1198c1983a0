//! Compares our readers with gringo. clasp solves both programs, so that a difference can only come from reading.

use fastrand::Rng;
use stablemate::Loader;

use crate::peers::{Models, clasp, gringo, seeds, stablemate};
use crate::random_text::random_text;

/// All models of `program` and its optimal models, according to clasp.
fn answers(program: &[u8]) -> [Models; 2] {
    ["--opt-mode=ignore", "--opt-mode=optN"].map(|mode| clasp(&[mode], program))
}

fn read_natively(input: &[u8]) -> Vec<u8> {
    let program = Loader::new().grounder(false).reader("input", input).load();
    let program = program.unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(input)));
    let mut aspif = Vec::new();
    program.write_aspif(&mut aspif).unwrap();
    aspif
}

#[test]
#[ignore = "needs gringo and clasp"]
fn handwritten_text_means_what_it_does_to_gringo() {
    for text in seeds(250).map(|seed| random_text(seed, false)) {
        assert_eq!(
            answers(&read_natively(text.as_bytes())),
            answers(&gringo(&[], text.as_bytes())),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs gringo and clasp"]
fn every_output_of_gringo_means_what_it_does_to_clasp() {
    for source in seeds(250).map(|seed| random_text(seed, true)) {
        let [aspif, text, smodels] =
            [&[][..], &["--text"], &["--output=smodels"]].map(|flags| gringo(flags, source.as_bytes()));
        let expected = answers(&aspif);
        assert_eq!(answers(&read_natively(&aspif)), expected, "aspif of {source}");
        assert_eq!(answers(&read_natively(&text)), expected, "text of {source}");
        // The smodels format has no edges, so its models can differ from those of the aspif.
        assert_eq!(answers(&read_natively(&smodels)), answers(&smodels), "smodels of {source}");
    }
}

#[test]
#[ignore = "needs gringo and clasp"]
fn gringo_reads_the_text_that_we_write() {
    for source in seeds(100).map(|seed| random_text(seed, true)) {
        let mut text = Vec::new();
        Loader::new().reader("source", source.as_bytes()).load().unwrap().write_text(&mut text).unwrap();
        assert_eq!(answers(&gringo(&[], &text)), answers(&gringo(&[], source.as_bytes())), "{source}");
    }
}

/// A random aspif program with externals. It has only four atoms, so that a body often contains its own head, or is
/// refuted by facts and constraints.
fn random_externals(rng: &mut Rng) -> String {
    let atom = |rng: &mut Rng| rng.i32(1..=4);
    let literal = |rng: &mut Rng| atom(rng) * if rng.u8(..3) == 0 { -1 } else { 1 };
    let list = |rng: &mut Rng, length: usize, item: &dyn Fn(&mut Rng) -> String| {
        (0..length).fold(length.to_string(), |list, _| format!("{list} {}", item(rng)))
    };
    let statements = (0..rng.usize(2..8)).map(|_| {
        let (heads, length) = (rng.choice([0, 1, 1, 1, 1, 2]).unwrap(), rng.usize(..3));
        let head =
            format!("1 {} {}", u8::from(rng.u8(..5) == 0), list(rng, heads, &|rng| atom(rng).to_string()));
        match rng.u8(..12) {
            0..4 => format!("5 {} {}\n", atom(rng), rng.choice([0, 0, 0, 1, 1, 2, 3]).unwrap()),
            4 => format!("6 1 {}\n", literal(rng)),
            5 => format!(
                "{head} 1 {} {}\n",
                rng.u8(1..4),
                list(rng, length + 1, &|rng| format!("{} {}", literal(rng), rng.u8(1..3)))
            ),
            _ => format!(
                "{head} 0 {}\n",
                list(rng, length.max(usize::from(heads == 0)), &|rng| literal(rng).to_string())
            ),
        }
    });
    format!("asp 1 0 0\n{}4 1 a 1 1\n4 1 b 1 2\n4 1 c 1 3\n4 1 d 1 4\n0\n", statements.collect::<String>())
}

#[test]
#[ignore = "needs clasp"]
fn externals_are_open_where_they_are_to_clasp() {
    let differ =
        |aspif: &String| clasp(&[], &read_natively(aspif.as_bytes())) != clasp(&[], aspif.as_bytes());
    let differing: Vec<String> =
        seeds(1000).map(|seed| random_externals(&mut Rng::with_seed(seed))).filter(differ).collect();
    assert!(differing.is_empty(), "{} differ: {:#?}", differing.len(), &differing[..differing.len().min(12)]);
}

#[test]
#[ignore = "needs gringo and clasp"]
fn an_external_in_a_text_is_open_where_it_is_to_clingo() {
    let texts = [
        "#external e(1..2). [free] l(1,1). e(Y) :- e(X), l(X,Y).",
        "#external a. [free] a :- b. {b}. :- b.",
        ":- b. #external a. [free] a :- b. {b}.",
    ];
    for text in texts.map(str::as_bytes) {
        assert_eq!(stablemate(&[], text), clasp(&[], &gringo(&[], text)));
        let smodels = gringo(&["--output=smodels"], text);
        assert_eq!(stablemate(&[], &smodels), clasp(&[], &smodels));
    }
}
