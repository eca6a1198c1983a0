//! Fuzzes the OPB reader. The fuzzer's bytes follow a `*`, which opens the first comment.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(&[b"*", bytes].concat()));
