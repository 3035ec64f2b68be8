//! A header, two more for its segments, and a signal file, with form feeds between them.
#![no_main]

const FORM_FEED: u8 = 0x0c;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(4, |&byte| byte == FORM_FEED);
    ecgflow_fuzz::read(&["r.hea", "a.hea", "b.hea", "r.dat"].map(|name| (name, parts.next().unwrap_or_default())));
});
