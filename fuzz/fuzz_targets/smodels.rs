//! Fuzzes the smodels reader. A fixed first rule ensures that the input is detected as smodels.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(
    &[b"1 1 0 0\n", bytes].concat()
));
