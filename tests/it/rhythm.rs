//! The rhythm vector and heart rate variability of simulated records.

use serde_json::json;

use crate::support::{Scratch, assert_mentions, assert_near, number};

#[test]
fn each_phase_finder_gives_the_simulated_rhythm_without_its_ectopic_beats() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=700 leads=II,V5 heart_rate_bpm=60 variability=0.03 ventricular=0.05 muscle_uv=5",
    );
    let find_phases_by = "--set phases.enabled=true --set rhythm.inputs.waves=phases --set phases.method=";
    for options in [
        String::new(),
        format!("{find_phases_by}brodsky-darkhovsky"),
        format!("{find_phases_by}first-difference"),
    ] {
        scratch.run(&format!("rhythm --input in {options}"));
        assert_eq!(
            scratch.column("out/rhythm", "component"),
            json!(["pp", "rr", "tt", "p", "qrs", "t"])
        );
        // One early beat among these would double the variance.
        for row in &scratch.table("out/rhythm")[..3] {
            assert!((number(row, "mean_ms") - 1000.0).abs() < 5.0, "{options} {row}");
            assert!(
                (number(row, "variance_ms2").sqrt() - 30.0).abs() < 3.0,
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

    assert_eq!(
        scratch.column("out/hrv", "scope"),
        json!(["record", "window", "window"])
    );
    assert_near(&scratch.table("out/hrv")[0], "sdnn_ms", 30.0, 2.0);
}

#[test]
fn the_bands_hold_the_power_of_the_simulated_rhythm() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=700 leads=II heart_rate_bpm=60 variability=0.03 ventricular=0 supraventricular=0",
    );
    scratch.run("rhythm --input in");
    let hrv = &scratch.table("out/hrv")[0];
    // Of 900 ms^2, each of two sines has 32%, and the noise 36% up to half a hertz.
    for (band, power) in [("lf_ms2", 360.0), ("hf_ms2", 450.0)] {
        assert!((number(hrv, band) / power - 1.0).abs() < 0.2, "{hrv}");
    }
}

#[test]
fn a_blocked_beat_enters_neither_the_variability_nor_the_vector() {
    let scratch = Scratch::new();
    // A spike every 0.8 s, but for the fortieth.
    let spike = |sample: u32| {
        if sample / 200 == 40 {
            0.0
        } else {
            (-(f64::from(sample % 200) - 100.0).powi(2) / 18.0).exp()
        }
    };
    let mut csv = String::from("time (s),II (mV)\n");
    for sample in 0..20_000 {
        let time_s = f64::from(sample) / 250.0;
        let value_mv = spike(sample) + 0.002 * f64::from(sample).sin();
        csv += &format!("{time_s},{value_mv:.4}\n");
    }
    scratch.write("in/blocked.csv", csv);
    scratch.run("rhythm --input in/blocked.csv");

    let hrv = &scratch.table("out/hrv")[0];
    assert_eq!(hrv["intervals"], 97, "{hrv}");
    assert!(number(hrv, "rmssd_ms") < 1.0, "{hrv}");
    let components = scratch.table("out/rhythm");
    let rr = components.iter().find(|row| row["component"] == "rr").unwrap();
    assert!(number(rr, "variance_ms2") < 1.0, "{rr}");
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
    assert!(scratch.table("out/rhythm").is_empty());
    assert!(scratch.table("out/hrv").is_empty());
}

#[test]
fn the_vector_can_end_after_so_many_cycles() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=90 leads=II ventricular=0 supraventricular=0",
    );
    scratch.run("rhythm --input in --set rhythm.max_cycles=40");
    assert_eq!(scratch.table("out/rhythm_cycles").len(), 40);
    let components = scratch.table("out/rhythm");
    let rr = components.iter().find(|row| row["component"] == "rr").unwrap();
    assert_eq!(rr["cycles"], 39);
}
