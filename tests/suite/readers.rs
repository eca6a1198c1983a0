//! The readers against gringo. clasp solves both sides, so that a difference can only come from reading.

use stablemate::Loader;

use crate::peers::{Models, clasp, gringo, seeds};
use crate::random_text::random_text;

/// All the models, and the optimal ones.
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
