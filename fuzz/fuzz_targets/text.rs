//! Fuzzes the text reader. A leading comment ensures that the input is detected as text.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(&[b"%\n", bytes].concat()));
