//! The fetal ECG.

use super::run;
use crate::support::{assert_mentions, assert_near};

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn fetal_beats_are_found_from_the_abdominal_leads() {
    for (folder, floor) in [("fetal-set-a", 0.983), ("adfecgdb", 0.998)] {
        let f1 = run("fetal-challenge", folder, "").metric("out", "fetal-score", "average", "f1");
        assert!(f1 > floor, "{folder}: {f1}");
    }
    let daisy = &run("fetal", "daisy", "").table("out/fetal")[0];
    assert_near(daisy, "heart_rate_bpm", 134.0, 3.0);
    assert_near(daisy, "maternal_bpm", 81.0, 3.0);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_wavelet_route_is_worse_in_a_fixed_lead_than_in_the_best_and_a_missing_mother_is_reported() {
    let scratch = run("fetal-challenge", "fetal-set-a", "");
    let f1 = |stage: &str| scratch.metric("out", stage, "average", "f1");
    assert!(f1("wavelet-score") > 0.72);
    for number in 1..=4 {
        let fixed = f1(&format!("fixed-lead-score_{number}"));
        assert!((0.55..0.69).contains(&fixed), "lead {number}: {fixed}");
    }
    assert!(
        scratch
            .table("out/warnings")
            .iter()
            .any(|row| row["record"] == "a29" && row["stage"] == "fetal")
    );
    assert_mentions(
        &scratch.messages("out/warnings"),
        &["no maternal beats were found in 60 s of 60 s"],
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn adults_have_no_fetal_beats() {
    for folder in ["ptbdb", "ludb", "cpsc2021"] {
        let scratch = run("fetal", folder, "");
        assert!(scratch.table("out/fetal").len() > 10, "{folder}");
        assert!(scratch.table("out/fetal_beats").is_empty(), "{folder}");
    }
}
