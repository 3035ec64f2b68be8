//! A record whose rate, leads or length would take too much memory costs one row, and not the run.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

/// A WFDB record of a sawtooth.
fn record(scratch: &Scratch, name: &str, fs: f64, leads: usize, len: usize) {
    let signals = format!("{name}.dat 16 200/mV 16 0 0 0 0 ECG\n").repeat(leads);
    scratch.write(
        &format!("in/{name}.hea"),
        format!("{name} {leads} {fs} {len}\n{signals}"),
    );
    let samples = (0..leads * len).flat_map(|index| ((index % (90 + name.len())) as i16).to_le_bytes());
    scratch.write(&format!("in/{name}.dat"), Vec::from_iter(samples));
}

fn resampling(scratch: &Scratch) {
    let stages = "[[stage]]\nid = 'slow'\nkind = 'resample'\nfs = 250\n\
                  [[stage]]\nid = 'out'\nkind = 'write-signals'\ninputs = { signal = 'slow' }";
    scratch.write("resample.toml", stages);
}

#[test]
fn a_rate_above_the_limit_is_not_analysed_but_can_be_converted_and_resampled() {
    let scratch = Scratch::new();
    record(&scratch, "fast", 500_000.0, 1, 1_200_000);
    for pipeline in ["holter", "resting", "uhr", "fetal", "late-potentials"] {
        scratch.run(&format!("{pipeline} --input in --out {pipeline}"));
        assert_mentions(
            &scratch.messages(&format!("{pipeline}/skipped")),
            &["500000 Hz is above the limit of 100000 Hz"],
        );
    }
    resampling(&scratch);
    for pipeline in ["convert", "resample.toml"] {
        scratch.run(&format!("{pipeline} --input in"));
        assert!(scratch.table("out/skipped").is_empty());
    }
}

#[test]
fn a_record_beyond_the_budget_fails_alone_until_the_budget_is_raised() {
    let scratch = Scratch::new();
    record(&scratch, "plain", 250.0, 1, 2500);
    record(&scratch, "wide", 50.0, 200, 15_000);
    record(&scratch, "endless", 0.001, 1, 10_000);
    assert_mentions(
        &scratch.ecgflow("run beats --input in").exits(3).stderr,
        &[
            "wide: with 300 s of 200 leads at 50 Hz",
            "may take 512 MB",
            "source.record_memory_mb",
        ],
    );
    assert_eq!(scratch.column("out/failures", "record"), json!(["wide"]));
    assert_eq!(scratch.column("out/skipped", "record"), json!(["endless"]));

    record(&scratch, "wide", 250.0, 12, 2500);
    let run = "run beats --input in --set source.exclude=endless --set source.record_memory_mb";
    scratch.ecgflow(&format!("{run}=1")).exits(3);
    scratch.ecgflow(&format!("{run}=2")).exits(0);
    assert_eq!(scratch.summary("out")["counts"]["computed"], 1);
}

#[test]
fn what_a_chain_of_filters_keeps_adds_up() {
    let scratch = Scratch::new();
    record(&scratch, "long", 10_000.0, 4, 100_000);
    let filter = "[[stage]]\nid = 'band'\nkind = 'butterworth'\nsweep.high_hz = [100, 200, 300, 400, 500]";
    scratch.write("filters.toml", filter);
    // Each keeps 1.6 MB, beside the 2.5 MB of the work itself.
    scratch
        .ecgflow("run filters.toml --input in --set source.record_memory_mb=8")
        .exits(3);
    assert_eq!(scratch.column("out/failures", "stage"), json!(["band_500"]));
}

#[test]
fn a_rate_so_low_that_resampling_explodes_is_skipped() {
    let scratch = Scratch::new();
    record(&scratch, "crawling", 0.01, 1, 5000);
    record(&scratch, "slow", 1.0, 1, 20);
    resampling(&scratch);
    scratch.run("resample.toml --input in");
    assert_eq!(scratch.column("out/skipped", "record"), json!(["crawling", "crawling"]));
    assert_mentions(&scratch.messages("out/skipped"), &["to 125000000 samples"]);
}
