//! Atrial fibrillation.

use super::{assert_at_least, run};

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

    // Any overlap matches, and the flutter of record 203 is left out.
    let holters = run("cpsc2021", "mitdb", "");
    assert_at_least(&holters, "score", "episode_sensitivity", 43.0 / 48.0);
    assert_at_least(&holters, "score", "duration_positive_predictivity", 0.7);

    assert_at_least(&run("af-termination", "aftdb", ""), "score", "accuracy", 0.95);
}
