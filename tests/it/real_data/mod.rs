//! Tests on public recordings in the folder `ECGFLOW_DATA`. They pin the accuracy reached.

mod beats;
mod formats;
mod infarction;
mod ischemia;
mod microvolts;
mod rhythm;
mod sources;
mod waves;

use crate::support::{Scratch, data};

/// Runs a pipeline on a folder of real recordings. `options` are split at spaces.
fn run(pipeline: &str, folder: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch
        .call(
            ["run", pipeline, "--input", &data(folder)]
                .into_iter()
                .chain(options.split_whitespace()),
        )
        .exits(0);
    scratch
}

#[track_caller]
fn assert_at_least(scratch: &Scratch, stage: &str, metric: &str, floor: f64) {
    let value = scratch.metric("out", stage, "gross", metric);
    assert!(value >= floor, "{stage} {metric} is {value}, below {floor}");
}
