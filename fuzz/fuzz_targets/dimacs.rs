//! Fuzzes the DIMACS reader. The fuzzer's bytes follow `p cnf `, and so begin with the counts of the header.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(
    &[b"p cnf ", bytes].concat()
));
