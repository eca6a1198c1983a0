//! The text reader. A comment makes sure that the input is taken for text.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(&[b"%\n", bytes].concat()));
