//! Fuzzes decompression, text encodings and format detection.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(bytes));
