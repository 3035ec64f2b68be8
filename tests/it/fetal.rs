//! The fetal ECG in simulated abdominal leads.

use crate::support::{Scratch, assert_mentions, assert_near};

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
    assert_eq!(row["pattern"], "raised-t", "{row}");
    assert_near(row, "heart_rate_bpm", 150.0, 3.0);
    // The simulated intervals have an SD of 12 ms, and adjacent ones differ by 5.4 ms.
    assert_near(row, "sdnn_ms", 12.0, 3.0);
    assert_near(row, "rmssd_ms", 5.4, 1.0);
    assert_eq!(scratch.leads("out", "sim001")[0]["lead"], "fetal");

    scratch.simulate("mother", abdomen);
    scratch.run("fetal --input mother");
    let row = &scratch.table("out/fetal")[0];
    assert!(scratch.table("out/fetal_beats").is_empty(), "{row}");
    assert!(row["confidence"].as_f64() < Some(0.2), "{row}");
    assert!(row["heart_rate_bpm"].is_null(), "{row}");
}

#[test]
fn abdominal_leads_are_used_whatever_the_leads_beside_them_are_called() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 leads=II,AECG1,AECG2 muscle_uv=4 fetus.heart_rate_bpm=150",
    );
    let header = String::from_utf8(scratch.read("in/sim001.hea")).unwrap();
    for (beside, abdominal) in [(" Maternal ECG", "Abdomen_"), (" Scalp ECG", "Indirect ")] {
        scratch.write(
            "in/sim001.hea",
            header.replace(" II", beside).replace("AECG", abdominal),
        );
        scratch.run("fetal --input in");
        let row = &scratch.table("out/fetal")[0];
        assert!(row["lead"].as_str().unwrap().starts_with(abdominal), "{row}");
        assert_near(row, "heart_rate_bpm", 150.0, 3.0);
    }
}

#[test]
fn a_lead_is_fixed_by_its_number() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 leads=AECG1,AECG2,AECG3 muscle_uv=4 fetus.heart_rate_bpm=150",
    );
    scratch.run("fetal-challenge --input in");
    let rows = scratch.table("out/fetal");
    for number in 1..=3 {
        let row = rows
            .iter()
            .find(|row| row["stage"] == format!("fixed-lead_{number}"))
            .unwrap();
        assert_eq!(row["lead"], format!("AECG{number}"));
    }
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["`lead_number` is 4; the record has 3 leads"],
    );
    assert!(!scratch.messages("out/warnings").contains("maternal"));
}

#[test]
fn a_record_without_maternal_beats_says_so() {
    let scratch = Scratch::new();
    scratch.write(
        "flat.csv",
        (0..5000).fold(String::from("time,AECG1\n"), |text, sample| {
            text + &format!("{:.3},0.1\n", f64::from(sample) / 500.0)
        }),
    );
    scratch.run("fetal --input flat.csv");
    assert_mentions(
        &scratch.messages("out/warnings"),
        &["no maternal beats were found in 10 s of 10 s"],
    );
}
