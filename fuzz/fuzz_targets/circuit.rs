//! Fuzzes the reader of compiled files. The fuzzer's bytes follow `stablemate circuit `, and so begin with the version.
//! A valid checksum is appended, since no mutated input would pass that check.

#![no_main]

use stablemate::{Destination, Loaded, Loader, Sampling, Weights};

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let mut bytes = [b"stablemate circuit ", body].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let circuit = match Loader::new().grounder(false).reader("input", &bytes[..]).load_any() {
        Ok(Loaded::Circuit(circuit)) => circuit,
        Ok(Loaded::Program(_)) => panic!("a compiled file was taken for a program"),
        Err(error) => return assert!(error.to_string().contains("input"), "{error}"),
    };
    let count = circuit.count();
    assert!(circuit.marginals().iter().all(|marginal| marginal.models <= count));
    circuit.weigh(&Weights::new()).unwrap();
    for is_distinct in [false, true] {
        let samples = circuit.sample(&Sampling::new(3, 0).distinct(is_distinct)).unwrap();
        assert_eq!(samples.is_empty(), count == 0u32.into());
    }
    circuit.write_nnf(Destination::Stream(&mut std::io::sink())).unwrap();
});
