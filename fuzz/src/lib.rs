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
const READ_RECORDS: usize = 4;

fn write(files: &[(&str, &[u8])]) -> std::path::PathBuf {
    let folder = std::env::temp_dir().join(format!("ecgflow-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).expect("a temporary folder");
    for (name, bytes) in files {
        std::fs::write(folder.join(name), bytes).expect("room on the disk");
    }
    folder
}

/// Opens the first of the files. Any error is a right answer; a panic, a hang or a large allocation is not.
pub fn read(files: &[(&str, &[u8])]) {
    let (first_name, _) = files[0];
    if let Ok(recording) = formats::Recording::open(write(files).join(first_name)) {
        read_recording(&recording);
    }
}

/// The same of the records that are found in a folder with this one file.
pub fn search(name: &str, bytes: &[u8]) {
    let mut options = formats::Options::default();
    options.array.fs = Some(500.0);
    let Ok(discovery) = formats::discover::all(&write(&[(name, bytes)]), &options, |_| false) else {
        return;
    };
    for listed in discovery.records.iter().take(READ_RECORDS) {
        let found = listed.packed.unpack(&listed.name);
        let open = |layout| formats::Recording::new(&found.path, layout, &found.annotation_files);
        if let Ok(recording) = found.layout(&options).and_then(open) {
            read_recording(&recording);
        }
    }
}

fn read_recording(recording: &formats::Recording) {
    recording.calibrations();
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
