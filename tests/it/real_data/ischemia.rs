//! ST episodes.

use super::{assert_at_least, run};
use crate::support::{Scratch, data};

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn st_episodes_on_the_european_st_t_excerpts_and_hour() {
    let excerpts = run("european-st-t", "edb-excerpts", "");
    assert_at_least(&excerpts, "score", "episode_sensitivity", 14.0 / 17.0);
    assert_at_least(&excerpts, "score", "episode_positive_predictivity", 0.8);
    assert_at_least(&excerpts, "t-score", "episode_sensitivity", 0.5);
    assert_eq!(excerpts.metric("out", "score", "gross", "subjects"), 21.0);
    let hour = run("european-st-t", "edb-hour", "");
    assert_at_least(&hour, "score", "episode_sensitivity", 1.0);
    assert_at_least(&hour, "score", "episode_positive_predictivity", 1.0);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn injected_episodes_under_real_muscle_noise() {
    let scratch = Scratch::new();
    let noise = format!("noisy.noise={}", data("nstdb-noise/ma.hea"));
    let selection = "source.include=edb-excerpts/*,qtdb/*";
    scratch
        .call([
            "run",
            "st-noise-stress",
            "--input",
            &data("."),
            "--set",
            selection,
            "--set",
            &noise,
            "--set",
            "noisy.snr_db=6",
        ])
        .exits(0);
    assert_at_least(&scratch, "score", "episode_sensitivity", 0.9);
    assert_at_least(&scratch, "score", "episode_positive_predictivity", 0.9);
}
