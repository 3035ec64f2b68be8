//! The intervals of the phase finders.

use super::run;

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn the_delineators_intervals_are_nearer_to_the_qt_database_than_the_papers() {
    let scratch = run("rhythm-phases", "qtdb", "");
    for (metric, ceiling) in [("pp_error", 0.01), ("rr_error", 0.003), ("tt_error", 0.017)] {
        let error_of = |stage| scratch.metric("out", stage, "gross", metric);
        let delineator = error_of("default");
        assert!(delineator < ceiling, "{metric}: {delineator}");
        for stage in ["score_brodsky-darkhovsky", "score_first-difference"] {
            let papers = error_of(stage);
            assert!(
                delineator < papers && papers < 0.03,
                "{metric}: {delineator}, and {papers} by {stage}"
            );
        }
    }
}
