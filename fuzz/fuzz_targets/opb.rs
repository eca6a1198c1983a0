//! The OPB reader. The input goes on from the `*` of a first comment.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(&[b"*", bytes].concat()));
