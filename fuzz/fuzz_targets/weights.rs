//! Fuzzes the reader of weight tables.

#![no_main]

use std::sync::LazyLock;

use stablemate::{Circuit, Program, Search, Weights};

static CIRCUIT: LazyLock<Circuit> =
    LazyLock::new(|| Search::new("{a; b; p(1,2)}.".parse::<Program>().unwrap()).compile().unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    let weight = text.parse::<Weights>().map_err(Into::into).and_then(|weights| CIRCUIT.weigh(&weights));
    match weight {
        Ok(weight) => assert!(weight.to_string().starts_with(|first: char| first.is_ascii_digit())),
        Err(error) => assert!(error.to_string().starts_with("<string>"), "{error}"),
    }
});
