//! A table of samples.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ecgflow_fuzz::read(&[("r.csv", bytes)]));
