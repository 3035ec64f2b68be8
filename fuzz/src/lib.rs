//! Puts a fuzzer's bytes into files, and reads all of the recording that they are.
#![allow(dead_code, unused_imports)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/signal/mod.rs"]
mod signal;

use error::{Error, Result};

/// Of a longer lead only the two ends are read.
const READ_SAMPLES: u64 = 5000;
const READ_LEADS: usize = 8;

/// Opens the first of the files. Any error is a right answer; a panic, a hang or a large allocation is not.
pub fn read(files: &[(&str, &[u8])]) {
    let folder = std::env::temp_dir().join(format!("ecgflow-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("a temporary folder");
    for (name, bytes) in files {
        std::fs::write(folder.join(name), bytes).expect("room on the disk");
    }

    let (first_name, _) = files[0];
    let Ok(recording) = formats::Recording::open(folder.join(first_name)) else {
        return;
    };
    for (index, lead) in recording.leads().iter().enumerate().take(READ_LEADS) {
        let head = 0..lead.len.min(READ_SAMPLES);
        let tail = lead.len.saturating_sub(READ_SAMPLES)..lead.len;
        for range in [head, tail] {
            if let Ok(values) = recording.read(index, range.clone()) {
                assert_eq!(values.len() as u64, range.end - range.start);
            }
        }
    }
    for annotator in recording.annotators() {
        _ = recording.annotations(annotator);
    }
}
