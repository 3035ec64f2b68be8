//! The rhythm vector and heart rate variability of simulated records, and the membrane pipelines.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_mentions};

fn number(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap_or_else(|| panic!("{column} in {row}"))
}

#[test]
fn each_phase_finder_gives_the_simulated_rhythm_without_its_ectopic_beats() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=700 leads=II,V5 heart_rate_bpm=60 variability=0.03 ventricular=0.05 muscle_uv=5",
    );
    let other = "--set phases.enabled=true --set rhythm.inputs.waves=phases --set phases.method=";
    for options in [
        String::new(),
        format!("{other}brodsky-darkhovsky"),
        format!("{other}first-difference"),
    ] {
        scratch.run(&format!("rhythm --input in {options}"));
        assert_eq!(
            scratch.column("out/rhythm", "component"),
            json!(["pp", "rr", "tt", "p", "qrs", "t"])
        );
        // One early beat among these would double the variance.
        for row in &scratch.table("out/rhythm")[..3] {
            assert!(
                (number(row, "mean_ms") - 1000.0).abs() < 5.0
                    && (number(row, "variance_ms2").sqrt() - 30.0).abs() < 3.0,
                "{options} {row}"
            );
        }
        let matrix = scratch.table("out/rhythm_correlations");
        assert_eq!(matrix.len(), 3 * 3 + 4 * 4);
        assert_eq!(matrix[1]["covariance_ms2"][0], matrix[3]["covariance_ms2"][0]);
        assert_eq!(
            scratch.column("out/cycle_moments", "moment"),
            json!(["mean", "variance"])
        );
    }
    let rows = scratch.table("out/hrv");
    assert_eq!(
        scratch.column("out/hrv", "scope"),
        json!(["record", "window", "window"])
    );
    assert!((number(&rows[0], "sdnn_ms") - 30.0).abs() < 2.0, "{}", rows[0]);
}

#[test]
fn the_bands_hold_the_power_of_the_simulated_rhythm() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=700 leads=II heart_rate_bpm=60 variability=0.03 ventricular=0 supraventricular=0",
    );
    scratch.run("rhythm --input in");
    let rows = scratch.table("out/hrv");
    // Of 900 ms^2, each of two sines has 32%, and the noise 36% up to half a hertz.
    assert!(
        [("lf_ms2", 360.0), ("hf_ms2", 450.0)]
            .iter()
            .all(|(band, power)| (number(&rows[0], band) / power - 1.0).abs() < 0.2),
        "{}",
        rows[0]
    );
}

#[test]
fn a_blocked_beat_enters_neither_the_variability_nor_the_vector() {
    let scratch = Scratch::new();
    // A spike every 0.8 s, but for the fortieth.
    let value = |i: u32| {
        if i / 200 == 40 {
            0.0
        } else {
            (-(f64::from(i % 200) - 100.0).powi(2) / 18.0).exp()
        }
    };
    let line = |i: u32| {
        format!(
            "{},{:.4}\n",
            f64::from(i) / 250.0,
            value(i) + 0.002 * f64::from(i).sin()
        )
    };
    scratch.write(
        "in/blocked.csv",
        "time (s),II (mV)\n".to_owned() + &(0..20_000).map(line).collect::<String>(),
    );
    scratch.run("rhythm --input in/blocked.csv");
    let hrv = &scratch.table("out/hrv")[0];
    assert!(hrv["intervals"] == 97 && number(hrv, "rmssd_ms") < 1.0, "{hrv}");
    let rr = scratch
        .table("out/rhythm")
        .into_iter()
        .find(|row| row["component"] == "rr")
        .unwrap();
    assert!(number(&rr, "variance_ms2") < 1.0, "{rr}");
}

#[test]
fn too_few_cycles_are_said_to_be_so() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=3 leads=II");
    scratch.run("rhythm --input in");
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["needs 30 normal cycles", "needs 5 intervals between normal beats"],
    );
    assert!(scratch.table("out/rhythm").is_empty() && scratch.table("out/hrv").is_empty());
}

#[test]
fn the_membrane_pipeline_needs_no_input_and_a_divergent_run_has_a_reason_and_no_rows() {
    let scratch = Scratch::new();
    scratch.run("membrane --jobs 1");
    scratch.run("membrane --out other");
    scratch.assert_same_tables("out", "other");
    let rows = scratch.table("out/action_potentials");
    let firings = |stage: &str| rows.iter().find(|row| row["stage"] == stage).unwrap()["firings"].clone();
    assert_eq!(
        json!(
            [
                "threshold_13",
                "threshold_14",
                "refractory_10",
                "refractory_20",
                "anode-break_m5"
            ]
            .map(firings)
        ),
        json!([0, 1, 1, 2, 1])
    );

    let printed = scratch.run("membrane --set heart.stimulus_ua_cm2=1e9");
    assert_mentions(
        &printed.stdout,
        &[
            "`heart_atrial` was skipped: the solution diverges",
            "lower the stimulus",
        ],
    );
    assert!(
        scratch
            .table("out/membrane_traces")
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
    let rings = scratch.table("out/rings");
    assert_eq!(
        scratch.column("out/rings", "outcome"),
        json!(["block", "decay", "one pass", "sustained"])
    );
    assert!(rings[1]["turn_ms"].is_f64() && rings[2]["turn_ms"].is_null());
    let expected = number(&rings[3], "length_mm") / number(&rings[3], "velocity_m_s");
    assert!(
        (number(&rings[3], "turn_ms") / expected - 1.0).abs() < 0.02,
        "{}",
        rings[3]
    );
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
    assert_mentions(
        &scratch
            .ecgflow("check reentry --set block.length_mm=100")
            .exits(2)
            .stderr,
        &["at least 667"],
    );
    assert_mentions(
        &scratch
            .ecgflow("check membrane --set refractory.duration_ms=12")
            .exits(2)
            .stderr,
        &["the pulses last"],
    );
}
