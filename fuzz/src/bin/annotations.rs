//! A WFDB annotation file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ecgflow_fuzz::read(&[("r.hea", b"r 0 360 1000"), ("r.atr", bytes)]));
