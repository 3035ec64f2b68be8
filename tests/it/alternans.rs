//! Alternans of known size, injected into simulated records.

use serde_json::json;

use crate::support::{Scratch, assert_mentions, number};

const METHODS: [&str; 4] = ["spectral", "scattergram", "pca", "mma"];
const ALTERNANS: &str =
    "alternans-stress --set source.simulate.records=4 --set noisy.sweep.rms_uv=0 --set source.simulate.wander_uv=30";

#[test]
fn each_method_measures_alternans_among_ectopic_beats_and_through_reversals() {
    let scratch = Scratch::new();
    for pattern in ["abab", "reversal"] {
        scratch.run(&format!(
            "{ALTERNANS} --set inject.sweep.amplitude_uv=0,20,100 --set inject.pattern={pattern}"
        ));
        for method in METHODS {
            let metric = |stage, metric| scratch.metric("out", stage, method, metric);
            assert_eq!(metric("score_0_0", "specificity"), 1.0, "{pattern} {method}");
            for stage in ["score_20_0", "score_100_0"] {
                assert_eq!(metric(stage, "sensitivity"), 1.0, "{pattern} {stage} {method}");
                assert_eq!(metric(stage, "within_20_percent"), 1.0, "{pattern} {stage} {method}");
            }
        }
    }

    let reversing = "--set inject.sweep.amplitude_uv=100 --set inject.pattern=reversal";
    scratch.run(&format!(
        "{ALTERNANS} {reversing} --set alternans.follow_reversals=false"
    ));
    assert!(scratch.metric("out", "score_100_0", "spectral", "measured_share") < 0.5);
}

#[test]
fn alternans_that_few_windows_show_is_found_over_the_whole_record() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=0,10 --set noisy.sweep.rms_uv=50";
    scratch.run(&format!("{ALTERNANS} {sweeps} --set source.simulate.duration_s=1200"));
    let metric = |stage, metric| scratch.metric("out", stage, "gross", metric);
    assert_eq!(metric("score_0_50", "false_positive_rate"), 0.0);
    assert!(metric("score_10_50", "sensitivity") > 0.9);
    let rows = scratch.table("out/alternans");
    assert!(
        rows.iter()
            .any(|row| row["positive"] == true && row["onset_bpm"].is_null())
    );
}

#[test]
fn the_scattergram_alone_sees_three_kinds_of_beat() {
    let scratch = Scratch::new();
    scratch.run(&format!(
        "{ALTERNANS} --set inject.sweep.amplitude_uv=50 --set inject.pattern=abcabc"
    ));
    for row in scratch.table("out/alternans") {
        let expected = if row["method"] == "scattergram" {
            json!("ABCABC")
        } else {
            json!(null)
        };
        assert_eq!(row["pattern"], expected, "{row}");
    }
    assert_eq!(
        scratch.metric("out", "score_50_0", "scattergram", "within_20_percent"),
        1.0
    );
}

#[test]
fn alternans_in_a_noisy_record_is_not_negative_and_a_short_one_is_skipped() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=0 --set noisy.sweep.rms_uv=120";
    scratch.run(&format!("alternans-stress --set source.simulate.records=1 {sweeps}"));
    assert_eq!(scratch.metric("out", "score_0_120", "gross", "too_noisy"), 1.0);

    scratch.simulate("in", "records=1 duration_s=20");
    scratch.run("alternans --input in");
    assert_mentions(&scratch.messages("out/skipped"), &["alternans needs 48 beats"]);
}

#[test]
fn each_method_also_gives_its_published_amplitude() {
    let scratch = Scratch::new();
    scratch.run(&format!("{ALTERNANS} --set inject.sweep.amplitude_uv=100"));
    // Half the difference, times the RMS of a raised cosine.
    let v_alt_uv = 50.0 * (3.0_f64 / 8.0).sqrt();
    for (method, column, expected) in [("spectral", "v_alt_uv", v_alt_uv), ("mma", "peak_uv", 100.0)] {
        for row in scratch.table("out/alternans") {
            if row["method"] == method {
                assert!((0.95..1.2).contains(&(number(&row, column) / expected)), "{row}");
            } else {
                assert!(row[column].is_null(), "{row}");
            }
        }
    }
    for row in scratch.table("out/alternans_windows") {
        let expected = if row["method"] == "scattergram" {
            json!(2)
        } else {
            json!(null)
        };
        assert_eq!(row["clusters"], expected, "{row}");
    }
}

#[test]
fn k_alone_passes_alternans_that_is_too_small_for_the_default() {
    let scratch = Scratch::new();
    let small = format!("{ALTERNANS} --set inject.sweep.amplitude_uv=20 --set alternans.min_uv=50");
    let sensitivity = |method| scratch.metric("out", "score_20_0", method, "sensitivity");
    scratch.run(&small);
    assert_eq!(sensitivity("spectral"), 0.0);

    scratch.run(&format!("{small} --set alternans.k_alone=true"));
    assert_eq!([sensitivity("spectral"), sensitivity("pca")], [1.0, 0.0]);
    for row in scratch.table("out/alternans_windows") {
        if row["method"] == "spectral" {
            assert_eq!(row["positive"], number(&row, "score") > 3.0, "{row}");
        }
    }
}
