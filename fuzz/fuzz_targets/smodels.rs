//! The smodels reader. A first rule makes sure that the input is taken for smodels.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stablemate_fuzz::read_and_write_back(
    &[b"1 1 0 0\n", bytes].concat()
));
