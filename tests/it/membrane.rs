//! The membrane pipelines: action potentials, and the wave in a ring.

use serde_json::json;

use crate::support::{Scratch, assert_mentions, assert_near, number};

#[test]
fn the_membrane_pipeline_needs_no_input_and_a_divergent_run_has_a_reason_and_no_rows() {
    let scratch = Scratch::new();
    scratch.run("membrane --jobs 1");
    scratch.run("membrane --out other");
    scratch.assert_same_tables("out", "other");
    let rows = scratch.table("out/action_potentials");
    for (stage, firings) in [
        ("threshold_13", 0),
        ("threshold_14", 1),
        ("refractory_10", 1),
        ("refractory_20", 2),
        ("anode-break_m5", 1),
    ] {
        let row = rows.iter().find(|row| row["stage"] == stage).unwrap();
        assert_eq!(row["firings"], firings, "{stage}");
    }

    // The rest is Table I's; the others are from a separate solution of its equations with NumPy.
    let book = rows
        .iter()
        .find(|row| row["stage"] == "heart_book-ventricular")
        .unwrap();
    assert_near(book, "rest_mv", -85.0, 0.001);
    assert_near(book, "peak_mv", 32.0, 1.0);
    assert_near(book, "apd90_ms", 271.0, 3.0);

    let printed = scratch.run("membrane --set heart.stimulus_ua_cm2=1e9");
    assert_mentions(
        &printed.stdout,
        &[
            "`heart_atrial` was skipped: the solution diverges",
            "lower the stimulus",
        ],
    );
    let traces = scratch.table("out/membrane_traces");
    assert!(
        traces
            .iter()
            .all(|row| !row["stage"].as_str().unwrap().starts_with("heart"))
    );

    scratch.write(
        "ring.toml",
        "stage = [{ id = 'ring', kind = 'reentry-ring', resistivity_ohm_m = 0.2 }]",
    );
    assert_mentions(&scratch.run("ring.toml").stdout, &["would diverge", "`step_ms` under"]);
}

#[test]
fn the_ring_shows_all_four_outcomes_and_a_turn_takes_its_length_over_the_velocity() {
    let scratch = Scratch::new();
    scratch.run("reentry");
    assert_eq!(
        scratch.column("out/rings", "outcome"),
        json!(["block", "decay", "one pass", "sustained"])
    );
    let [_, decay, one_pass, sustained] = &scratch.table("out/rings")[..] else {
        panic!("there are four rings");
    };
    assert!(decay["turn_ms"].is_f64());
    assert!(one_pass["turn_ms"].is_null());
    let expected_ms = number(sustained, "length_mm") / number(sustained, "velocity_m_s");
    assert!(
        (number(sustained, "turn_ms") / expected_ms - 1.0).abs() < 0.02,
        "{sustained}"
    );
}

#[test]
fn at_the_books_velocity_its_ring_sustains_the_wave_with_its_time_for_a_turn() {
    let scratch = Scratch::new();
    let ring = "length_mm = 10, cells = 100, resistivity_ohm_m = 145, duration_ms = 600";
    scratch.write(
        "ring.toml",
        format!("stage = [{{ id = 'ring', kind = 'reentry-ring', {ring} }}]"),
    );
    scratch.run("ring.toml");
    let row = &scratch.table("out/rings")[0];
    assert_eq!(row["outcome"], "sustained");
    assert_near(row, "velocity_m_s", 0.068, 0.001);
    assert_near(row, "turn_ms", 147.0, 2.0);
}

#[test]
fn a_train_of_action_potentials_is_a_late_potential() {
    let scratch = Scratch::new();
    let sweeps = "--set inject.sweep.amplitude_uv=15 --set noisy.sweep.rms_uv=3 --set inject.shape=action-potentials";
    scratch.run(&format!(
        "late-potential-stress --set source.simulate.records=2 {sweeps}"
    ));
    assert_eq!(scratch.metric("out", "score_15_3", "gross", "sensitivity"), 1.0);
}

#[test]
fn cells_too_long_and_a_pulse_too_late_are_faults() {
    let scratch = Scratch::new();
    let too_long = scratch.ecgflow("check reentry --set block.length_mm=100").exits(2);
    assert_mentions(&too_long.stderr, &["at least 667"]);
    let too_late = scratch
        .ecgflow("check membrane --set refractory.duration_ms=12")
        .exits(2);
    assert_mentions(&too_late.stderr, &["the pulses last"]);
}
