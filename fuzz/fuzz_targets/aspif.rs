//! Fuzzes the aspif reader. The fuzzer's bytes follow `asp `, and so begin with the major version.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(&[b"asp ", bytes].concat()));
