//! Atrial and fetal activity in simulated records.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

#[test]
fn with_two_leads_ica_alone_is_skipped_and_the_activity_can_be_stored() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=30 leads=II,V1 fibrillation.frequency_hz=4.5",
    );
    scratch.run("atrial --input in --set signals.enabled=true");
    let rows = scratch.table("out/atrial");
    assert_eq!(
        json!([rows.len(), rows[0]["method"], rows[0]["terminates"]]),
        json!([1, "subtraction", true])
    );
    assert!((rows[0]["dominant_hz"].as_f64().unwrap() - 4.5).abs() < 0.2);
    assert_eq!(scratch.column("out/skipped", "stage"), json!(["ica"]));
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["ICA needs 4 independent leads; the record has 2"],
    );
    let stored = &scratch.leads("out", "sim001")[0];
    assert_eq!(
        json!([
            stored["lead"],
            stored["fs"],
            stored["samples"].as_array().unwrap().len()
        ]),
        json!(["atrial", 125.0, 3750])
    );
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
        scratch.simulate(
            name,
            &format!(
                "records=1 duration_s=20 fs=128 leads=II,V1 formats=edf mains_uv=0 fibrillation.frequency_hz={hz}"
            ),
        );
        scratch.write(&format!("in/{name}.edf"), scratch.read(&format!("{name}/sim001.edf")));
    }
    scratch.run("af-termination --input in");
    assert_eq!(
        ["records", "accuracy"].map(|metric| scratch.metric("out", "score", "gross", metric)),
        [6.0, 1.0]
    );
    assert_eq!(scratch.table("out/models").len(), 6);
}

#[test]
fn a_fetus_is_found_across_blocks_and_a_mother_alone_has_none() {
    let scratch = Scratch::new();
    let abdomen = "records=1 duration_s=130 leads=AECG1,AECG2,AECG3 muscle_uv=4 wander_uv=30";
    scratch.simulate(
        "in",
        &format!("{abdomen} fetus.pattern=raised-t fetus.heart_rate_bpm=150"),
    );
    scratch.run("fetal-challenge --input in");
    assert!(scratch.metric("out", "fetal-score", "average", "f1") > 0.99);
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["ICA needs 4 independent leads; the record has 3"],
    );
    scratch.run("fetal --input in --set signals.enabled=true");
    let row = &scratch.table("out/fetal")[0];
    assert!(
        row["pattern"] == "raised-t" && (row["heart_rate_bpm"].as_f64().unwrap() - 150.0).abs() < 3.0,
        "{row}"
    );
    // The simulated intervals have an SD of 12 ms, and adjacent ones differ by 5.4 ms.
    assert!(
        (row["sdnn_ms"].as_f64().unwrap() - 12.0).abs() < 3.0 && (row["rmssd_ms"].as_f64().unwrap() - 5.4).abs() < 1.0,
        "{row}"
    );
    assert_eq!(scratch.leads("out", "sim001")[0]["lead"], "fetal");

    scratch.simulate("mother", abdomen);
    scratch.run("fetal --input mother");
    let row = &scratch.table("out/fetal")[0];
    assert!(
        scratch.table("out/fetal_beats").is_empty()
            && row["confidence"].as_f64() < Some(0.2)
            && row["heart_rate_bpm"].is_null(),
        "{row}"
    );
}

#[test]
fn abdominal_leads_are_used_whatever_the_leads_beside_them_are_called() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 leads=II,AECG1,AECG2 muscle_uv=4 fetus.heart_rate_bpm=150",
    );
    let header = String::from_utf8(scratch.read("in/sim001.hea")).unwrap();
    for (first, others) in [(" Maternal ECG", "Abdomen_"), (" Scalp ECG", "Indirect ")] {
        scratch.write("in/sim001.hea", header.replace(" II", first).replace("AECG", others));
        scratch.run("fetal --input in");
        let row = &scratch.table("out/fetal")[0];
        assert!(row["lead"].as_str().unwrap().starts_with(others), "{row}");
        assert!((row["heart_rate_bpm"].as_f64().unwrap() - 150.0).abs() < 3.0, "{row}");
    }
}
