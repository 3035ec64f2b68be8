//! An EDF, EDF+ or BDF file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ecgflow_fuzz::read(&[("r.edf", bytes)]));
