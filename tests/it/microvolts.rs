//! Late potentials and alternans of known size, injected into simulated records.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

#[test]
fn a_late_potential_turns_the_verdict_and_noise_withholds_it() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=0,15 --set noisy.sweep.rms_uv=5,30";
    scratch.run(&format!(
        "late-potential-stress --set source.simulate.records=3 {sweeps} --set inject.shape=modulated"
    ));
    let metric = |stage, metric| scratch.metric("out", stage, "gross", metric);
    assert_eq!(
        [metric("score_0_5", "specificity"), metric("score_15_5", "sensitivity")],
        [1.0; 2]
    );
    assert_eq!(
        [metric("score_0_30", "too_noisy"), metric("score_15_30", "too_noisy")],
        [1.0; 2]
    );
    let rows = scratch.table("out/late_potentials");
    assert!(
        rows.iter()
            .all(|row| row["leads"] == "frank" && row["positive"].is_null() == (row["verdict"] == "too noisy"))
    );
}

#[test]
fn twelve_leads_are_said_to_be_derived_and_a_slow_or_short_record_says_what_is_needed() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("in")).unwrap();
    scratch.simulate(
        "in/good",
        "records=1 fs=1000 duration_s=100 muscle_uv=3 mains_uv=0 burst_uv=100 burst_hz=120",
    );
    scratch.simulate("in/short", "records=1 fs=1000 duration_s=10");
    scratch.simulate("in/slow", "records=1 fs=500 duration_s=100");
    scratch.simulate("in/two", "records=1 fs=1000 duration_s=10 leads=II,V5");
    scratch.run("late-potentials --input in");
    let row = &scratch.table("out/late_potentials")[..];
    assert_eq!(
        json!([row.len(), row[0]["leads"], row[0]["positive"]]),
        json!([1, "derived", false])
    );
    // A Gaussian P wave has nothing above 40 Hz.
    assert!(
        scratch.table("out/atrial_potentials")[0]["rmsp_uv"]
            .as_f64()
            .is_none_or(|rms| rms < 2.0)
    );
    assert_mentions(
        &scratch.messages("out/skipped"),
        &[
            "needs 50 matching normal beats",
            "at least 1000 Hz; the leads have 500",
            "needs X, Y and Z",
        ],
    );
}

#[test]
fn the_combined_method_recovers_atrial_potentials_and_separates_the_classes() {
    let scratch = Scratch::new();
    scratch.run("atrial-potential-stress --set source.simulate.records=12");
    assert!(scratch.metric("out", "recovery", "gross", "correlation") > 0.92);
    assert_eq!(scratch.metric("out", "separation", "gross", "accuracy"), 1.0);
}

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
            assert_eq!(
                scratch.metric("out", "score_0_0", method, "specificity"),
                1.0,
                "{method}"
            );
            for (stage, metric) in ["score_20_0", "score_100_0"]
                .into_iter()
                .flat_map(|own| [(own, "sensitivity"), (own, "within_20_percent")])
            {
                assert_eq!(
                    scratch.metric("out", stage, method, metric),
                    1.0,
                    "{pattern} {stage} {method} {metric}"
                );
            }
        }
    }
    scratch.run(&format!("{ALTERNANS} --set inject.sweep.amplitude_uv=100 --set inject.pattern=reversal --set alternans.follow_reversals=false"));
    assert!(scratch.metric("out", "score_100_0", "spectral", "measured_share") < 0.5);
}

#[test]
fn alternans_that_few_windows_show_is_found_over_the_whole_record() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=0,10 --set noisy.sweep.rms_uv=50";
    scratch.run(&format!("{ALTERNANS} {sweeps} --set source.simulate.duration_s=1200"));
    let metric = |stage, metric| scratch.metric("out", stage, "gross", metric);
    assert!(metric("score_0_50", "false_positive_rate") == 0.0 && metric("score_10_50", "sensitivity") > 0.9);
    assert!(
        scratch
            .table("out/alternans")
            .iter()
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
        assert_eq!(
            row["pattern"],
            if row["method"] == "scattergram" {
                json!("ABCABC")
            } else {
                json!(null)
            },
            "{row}"
        );
    }
    assert_eq!(
        scratch.metric("out", "score_50_0", "scattergram", "within_20_percent"),
        1.0
    );
}

#[test]
fn alternans_in_a_noisy_record_is_not_negative_and_a_short_one_is_skipped() {
    let scratch = Scratch::new();
    scratch.run("alternans-stress --set source.simulate.records=1 --set inject.sweep.amplitude_uv=0 --set noisy.sweep.rms_uv=120");
    assert_eq!(scratch.metric("out", "score_0_120", "gross", "too_noisy"), 1.0);
    scratch.simulate("in", "records=1 duration_s=20");
    scratch.run("alternans --input in");
    assert_mentions(&scratch.messages("out/skipped"), &["alternans needs 48 beats"]);
}
