//! The intervals of the phase finders.

use super::run;

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_delineators_intervals_are_nearer_to_the_qt_database_than_the_papers() {
    let scratch = run("rhythm-phases", "qtdb", "");
    for (metric, ceiling) in [("pp_error", 0.01), ("rr_error", 0.003), ("tt_error", 0.017)] {
        let [ours, others @ ..] = ["default", "score_brodsky-darkhovsky", "score_first-difference"]
            .map(|stage| scratch.metric("out", stage, "gross", metric));
        assert!(
            ours < ceiling && others.iter().all(|&other| ours < other && other < 0.03),
            "{metric}: {ours} {others:?}"
        );
    }
}
