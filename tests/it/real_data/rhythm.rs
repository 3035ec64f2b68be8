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

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn over_the_papers_245_cycles_most_components_are_stationary_once_their_correlation_is_allowed_for() {
    let components = run("rhythm", "qtdb", "--set rhythm.max_cycles=245").table("out/rhythm");
    let passing = |columns: [&str; 2]| {
        let durations = components
            .iter()
            .filter(|row| row["component"] != "pp" && row["component"] != "tt");
        let p_values = durations.flat_map(|row| columns.map(|column| row[column].as_f64()));
        p_values.filter(|&p| p >= Some(0.05)).count()
    };
    assert!((30..46).contains(&passing(["student_p", "fisher_p"])));
    assert!(passing(["student_p_adjusted", "fisher_p_adjusted"]) >= 76);
}
