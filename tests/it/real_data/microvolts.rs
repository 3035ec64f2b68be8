//! Late potentials and alternans.

use serde_json::json;

use super::{assert_at_least, run};

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn ptb_records_are_quiet_and_negative_until_a_burst_is_added() {
    let rows = run("late-potentials", "ptbdb-full", "").table("out/late_potentials");
    assert_eq!(rows.len(), 3);
    for row in rows {
        let number = |column: &str| row[column].as_f64().unwrap();
        assert!(
            number("noise_uv") < 1.0 && (70.0..114.0).contains(&number("fqrs_ms")) && row["positive"] == false,
            "{row}"
        );
    }
    let sweeps = "--set inject.sweep.amplitude_uv=10,20 --set noisy.sweep.rms_uv=0";
    let injected = run("late-potential-stress", "ptbdb-full", sweeps);
    assert_eq!(injected.column("out/late_potentials", "positive"), json!(vec![true; 6]));
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn atrial_potentials_are_recovered_from_real_p_waves() {
    assert_at_least(
        &run("atrial-potential-stress", "ptbdb-full", "--set inject.share=1"),
        "recovery",
        "correlation",
        0.9,
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn twa01_has_alternans_and_twa00_has_none() {
    let rows = run("alternans", "twadb", "").table("out/alternans");
    for method in ["spectral", "scattergram", "pca", "mma"] {
        let is_positive = |record| {
            rows.iter()
                .any(|row| row["record"] == record && row["method"] == method && row["positive"] == true)
        };
        assert_eq!(["twa00", "twa01"].map(is_positive), [false, true], "{method}");
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn injected_alternans_is_found_and_measured_in_ambulatory_records() {
    let scratch = run(
        "alternans-stress",
        "edb-excerpts",
        "--set inject.sweep.amplitude_uv=0,20,100 --set noisy.sweep.rms_uv=0",
    );
    assert!(scratch.metric("out", "score_0_0", "gross", "false_positive_rate") < 0.05);
    let arrhythmic = run(
        "alternans-stress",
        "mitdb",
        "--set inject.sweep.amplitude_uv=0,20 --set noisy.sweep.rms_uv=0",
    );
    assert!(arrhythmic.metric("out", "score_0_0", "gross", "false_positive_rate") < 0.05);
    assert_at_least(&arrhythmic, "score_20_0", "sensitivity", 0.76);
    for (stage, floor) in [("score_20_0", 0.97), ("score_100_0", 0.99)] {
        assert_at_least(&scratch, stage, "sensitivity", floor);
        assert_at_least(&scratch, stage, "within_20_percent", 0.96);
    }
}
