//! Late potentials of known size, injected into simulated records.

use crate::support::{Scratch, assert_mentions};

#[test]
fn a_late_potential_turns_the_verdict_and_noise_withholds_it() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=0,15 --set noisy.sweep.rms_uv=5,30";
    scratch.run(&format!(
        "late-potential-stress --set source.simulate.records=3 {sweeps} --set inject.shape=modulated"
    ));
    let metric = |stage, metric| scratch.metric("out", stage, "gross", metric);
    assert_eq!(metric("score_0_5", "specificity"), 1.0);
    assert_eq!(metric("score_15_5", "sensitivity"), 1.0);
    assert_eq!(metric("score_0_30", "too_noisy"), 1.0);
    assert_eq!(metric("score_15_30", "too_noisy"), 1.0);
    for row in scratch.table("out/late_potentials") {
        assert_eq!(row["leads"], "frank");
        assert_eq!(row["positive"].is_null(), row["verdict"] == "too noisy", "{row}");
    }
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

    let rows = scratch.table("out/late_potentials");
    assert_eq!(rows.len(), 1);
    assert_eq!(rows[0]["leads"], "derived");
    assert_eq!(rows[0]["positive"], false);
    // A Gaussian P wave has nothing above 40 Hz.
    let rmsp_uv = scratch.table("out/atrial_potentials")[0]["rmsp_uv"].as_f64();
    assert!(rmsp_uv.is_none_or(|rms| rms < 2.0));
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

    // The potentials lie under 200 Hz. The first level starts at 250, and three levels reach down to 62.
    let first_levels = || scratch.metric("out", "ivanko-recovery", "gross", "correlation");
    assert!(first_levels() < 0.4);
    scratch.run("atrial-potential-stress --set source.simulate.records=12 --set ivanko.levels=3");
    assert!(first_levels() > 0.92);
}
