//! Atrial fibrillation in simulated records.

use serde_json::json;

use crate::support::{Scratch, assert_mentions, assert_near};

#[test]
fn with_two_leads_ica_alone_is_skipped_and_the_activity_can_be_stored() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=30 leads=II,V1 fibrillation.frequency_hz=4.5",
    );
    scratch.run("atrial --input in --set signals.enabled=true");
    let rows = scratch.table("out/atrial");
    assert_eq!(rows.len(), 1);
    assert_eq!(rows[0]["method"], "subtraction");
    assert_eq!(rows[0]["terminates"], true);
    assert_near(&rows[0], "dominant_hz", 4.5, 0.2);
    assert_eq!(scratch.column("out/skipped", "stage"), json!(["ica"]));
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["ICA needs 4 independent leads; the record has 2"],
    );

    let stored = &scratch.leads("out", "sim001")[0];
    assert_eq!(stored["lead"], "atrial");
    assert_eq!(stored["fs"], json!(125.0));
    assert_eq!(stored["samples"].as_array().unwrap().len(), 3750);
    assert_eq!(scratch.column("out/af", "burden"), json!([1.0]));
}

#[test]
fn episodes_of_fibrillation_are_in_holter_and_score_against_rhythm_notes() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=3 duration_s=300 fs=200 leads=I,II fibrillation.start_s=100 fibrillation.end_s=220",
    );
    scratch.run("holter --input in");
    assert_eq!(
        scratch.column("out/af_episodes", "record"),
        json!(["sim001", "sim002", "sim003"])
    );
    scratch.run("cpsc2021 --input in");
    for metric in [
        "episode_sensitivity",
        "duration_sensitivity",
        "duration_positive_predictivity",
        "segment_specificity",
    ] {
        assert!(scratch.metric("out", "score", "gross", metric) > 0.93, "{metric}");
    }
}

#[test]
fn termination_is_learnt_from_the_names_with_each_subject_left_out() {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.path("in")).unwrap();
    for (name, hz) in [
        ("n01", 7.0),
        ("n02", 7.5),
        ("n03", 6.8),
        ("t01", 4.4),
        ("t02", 5.0),
        ("t03", 4.7),
        ("s01", 7.0),
        ("a01", 5.0),
    ] {
        let record = "records=1 duration_s=20 fs=128 leads=II,V1 formats=edf mains_uv=0";
        scratch.simulate(name, &format!("{record} fibrillation.frequency_hz={hz}"));
        scratch.write(&format!("in/{name}.edf"), scratch.read(&format!("{name}/sim001.edf")));
    }
    scratch.run("af-termination --input in");
    assert_eq!(scratch.metric("out", "score", "gross", "records"), 6.0);
    assert_eq!(scratch.metric("out", "score", "gross", "accuracy"), 1.0);
    assert_eq!(scratch.table("out/models").len(), 6);
}

#[test]
fn subtraction_takes_v1_unless_it_is_flat_or_noise() {
    let scratch = Scratch::new();
    let wave = |hz: f64, time_s: f64| (std::f64::consts::TAU * hz * time_s).sin();
    // Lead II has one pure frequency, and so a clearer peak than V1, which has a weaker one beside its own.
    let with_f_waves = |time_s: f64| 0.05 * wave(6.9, time_s) + 0.03 * wave(9.7, time_s);
    let with_noise = |time_s: f64| 0.05 * wave(1e4 * time_s * time_s, 1.0 / 7.0 + time_s);
    let cases = [
        (&with_f_waves as &dyn Fn(f64) -> f64, 1.0, "V1", 6.9),
        (&with_noise, 1.0, "II", 5.3),
        (&|_| 0.0, 0.0, "II", 5.3),
    ];
    for (v1_atrial, v1_complex_mv, lead, hz) in cases {
        let mut text = String::from("time,II,V1\n");
        for sample in 0..5000 {
            let time_s = f64::from(sample) / 250.0;
            let complex = (-((time_s % 0.83 - 0.4) / 0.012).powi(2)).exp();
            let ii = complex + 0.05 * wave(5.3, time_s);
            let v1 = v1_atrial(time_s) - v1_complex_mv * complex;
            text += &format!("{time_s:.3},{ii:.4},{v1:.4}\n");
        }
        scratch.write("record.csv", text);
        scratch.run("atrial --input record.csv");
        let row = &scratch.table("out/atrial")[0];
        assert_eq!(row["lead"], lead, "{row}");
        assert_near(row, "dominant_hz", hz, 0.1);
    }
}

#[test]
fn both_kinds_of_ica_find_the_frequency_in_twelve_leads() {
    for hz in [3.6, 6.5] {
        let scratch = Scratch::new();
        scratch.simulate("in", &format!("records=1 duration_s=30 fibrillation.frequency_hz={hz}"));
        for method in ["ica", "plain-ica"] {
            scratch.run(&format!("atrial --input in --set ica.method={method}"));
            let rows = scratch.table("out/atrial");
            let row = rows.iter().find(|row| row["method"] == method).unwrap();
            assert_near(row, "dominant_hz", hz, 0.2);
        }
    }
}
