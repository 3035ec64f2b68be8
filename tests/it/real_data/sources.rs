//! Atrial and fetal activity.

use super::{assert_at_least, run};

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn fetal_beats_are_found_from_the_abdominal_leads() {
    for (folder, floor) in [("fetal-set-a", 0.983), ("adfecgdb", 0.998)] {
        let f1 = run("fetal-challenge", folder, "").metric("out", "fetal-score", "average", "f1");
        assert!(f1 > floor, "{folder}: {f1}");
    }
    let daisy = &run("fetal", "daisy", "").table("out/fetal")[0];
    let near = |column: &str, bpm: f64| (daisy[column].as_f64().unwrap() - bpm).abs() < 3.0;
    assert!(near("heart_rate_bpm", 134.0) && near("maternal_bpm", 81.0), "{daisy}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn adults_have_no_fetal_beats() {
    for folder in ["ptbdb", "ludb", "cpsc2021"] {
        let scratch = run("fetal", folder, "");
        assert!(
            scratch.table("out/fetal").len() > 10 && scratch.table("out/fetal_beats").is_empty(),
            "{folder}"
        );
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn fibrillation_is_detected_and_its_end_predicted() {
    let resting = run("af-detection", "ptb-xl", "");
    assert_at_least(&resting, "score", "sensitivity", 0.97);
    assert_at_least(&resting, "score", "specificity", 0.98);
    assert_at_least(&resting, "agreement", "agreement", 0.38);
    let episodes = run("cpsc2021", "cpsc2021", "");
    assert_at_least(&episodes, "score", "duration_sensitivity", 0.99);
    assert_at_least(&episodes, "score", "duration_positive_predictivity", 0.6);
    assert_at_least(&run("af-termination", "aftdb", ""), "score", "accuracy", 0.95);
}
