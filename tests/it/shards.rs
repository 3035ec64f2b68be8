//! Shards that write to one folder at once.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

const RUN: &str = "scored.toml --input in";

/// A pipeline with record stages, exported files and a cohort stage, and its input.
fn cohort(records: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("records={records} leads=II"));
    let export = "[[stage]]\nid = 'export'\nkind = 'export-beats'\ninputs = { beats = 'beats' }";
    scratch.write(
        "scored.toml",
        format!("{}{export}", include_str!("../../pipelines/mit-bih.toml")),
    );
    scratch
}

fn side_by_side(scratch: &Scratch, arguments: &str, shards: &[&str]) {
    let start = |shard| {
        scratch
            .command(format!("run {arguments} --quiet --shard {shard}").split(' '))
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap()
    };
    let children: Vec<_> = shards.iter().map(start).collect();
    for mut child in children {
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn shards_at_once_and_a_plain_run_give_the_tables_of_one_run() {
    let scratch = cohort(9);
    scratch.run(&format!("{RUN} --out whole"));
    side_by_side(&scratch, RUN, &["1/4", "2/4", "3/4", "4/4"]);
    for file in ["run.json", "metrics.csv", "report.html", "metrics"] {
        assert!(!scratch.path(&format!("out/{file}")).exists(), "{file}");
    }
    scratch.run(RUN);
    assert_eq!(scratch.summary("out")["counts"]["computed"], 0);
    scratch.assert_same_tables("out", "whole");
}

#[test]
fn a_missing_shard_is_made_up_for_and_outdated_parts_do_not_show() {
    let scratch = cohort(6);
    scratch.run(RUN);
    scratch.simulate("other", "records=2 leads=V1");
    for file in ["sim002.hea", "sim002.dat"] {
        scratch.write(&format!("in/{file}"), scratch.read(&format!("other/{file}")));
    }
    let changed = format!("{RUN} --set *.window_ms=100");
    scratch.run(&format!("{changed} --out whole"));
    // Two ways of sharing overlap, and neither is complete.
    side_by_side(&scratch, &changed, &["1/3", "2/3", "2/2"]);
    assert!(!scratch.path("out/metrics.csv").exists());
    scratch.run(&changed);
    assert_eq!(scratch.summary("out")["counts"]["computed"], json!(1));
    scratch.assert_same_tables("out", "whole");
    let exported = |out: &str| scratch.files(&format!("{out}/files")).into_keys().collect::<Vec<_>>();
    assert_eq!(exported("out"), exported("whole"));
}

#[test]
fn shards_share_one_simulated_cohort_and_wrong_ones_are_refused() {
    let scratch = Scratch::new();
    let demo = "demo --set source.simulate.duration_s=30";
    side_by_side(&scratch, demo, &["1/2", "2/2"]);
    scratch.run(demo);
    assert_eq!(scratch.summary("out")["counts"]["cached"], 8);
    assert_mentions(
        &scratch.ecgflow("run demo --shard 0/2").exits(2).stderr,
        &["with I from 1 to N"],
    );
    assert_mentions(
        &scratch.ecgflow("run demo --shards 2").exits(2).stderr,
        &["--executor slurm"],
    );
}
