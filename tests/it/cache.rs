//! A rerun computes what changed and nothing else, and ends with the tables of a fresh run.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_mentions};

/// Four records and a finished run of `mit-bih` on them.
fn started() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=4 duration_s=20 fs=250 leads=II,V1 muscle_uv=250");
    scratch.run("mit-bih --input in");
    scratch
}

/// Reruns, checks the result against a fresh run, and returns the stages that computed anything.
#[track_caller]
fn rerun(scratch: &Scratch, arguments: &str) -> Value {
    scratch.run(&format!("{arguments} --input in"));
    let _ = std::fs::remove_dir_all(scratch.path("fresh"));
    scratch.run(&format!("{arguments} --input in --out fresh"));
    scratch.assert_same_tables("out", "fresh");
    let stages = scratch.summary("out")["stages"].as_array().unwrap().clone();
    stages
        .iter()
        .filter(|stage| stage["computed"] != 0)
        .map(|stage| (stage["id"].as_str().unwrap(), stage["computed"].clone()))
        .collect()
}

fn all_stages_once() -> Value {
    json!({
        "source": 1,
        "beats": 1,
        "match": 1,
        "pan-tompkins": 1,
        "pan-tompkins-match": 1,
        "pan-tompkins-score": 1,
        "score": 1,
    })
}

#[test]
fn a_second_run_computes_and_rewrites_nothing() {
    let scratch = started();
    let mut before = scratch.files("out");
    scratch.write("in/sim001.dat", scratch.read("in/sim001.dat"));
    assert_eq!(rerun(&scratch, "mit-bih"), json!({}));
    before.retain(|file, _| {
        ![
            "run.json",
            "report.html",
            ".ecgflow/input-digests",
            ".ecgflow/published.json",
        ]
        .contains(&file.as_str())
    });
    let after = scratch.files("out");
    assert!(before.iter().all(|(file, stamp)| after[file] == *stamp));
    assert_mentions(
        &scratch.run("mit-bih --input in").stdout,
        &["sensitivity", "0 computed and 4 cached"],
    );
}

#[test]
fn a_changed_parameter_recomputes_only_what_depends_on_it() {
    let scratch = started();
    assert_eq!(rerun(&scratch, "mit-bih --set match.window_ms=150.0"), json!({}));
    assert_eq!(rerun(&scratch, "mit-bih --set score.resamples=10"), json!({"score": 1}));
    assert_eq!(
        rerun(&scratch, "mit-bih --set match.window_ms=4"),
        json!({"match": 4, "score": 1})
    );
    assert_eq!(
        rerun(&scratch, "mit-bih --set beats.leads=V1"),
        json!({"beats": 4, "match": 4, "score": 1})
    );
    assert_eq!(
        rerun(&scratch, "mit-bih --set beats.leads=V1 --set seed=2"),
        json!({"pan-tompkins-score": 1, "score": 1})
    );
}

#[test]
fn a_changed_or_added_record_is_computed_alone() {
    let scratch = started();
    let (modified, _) = scratch.files("in")["sim002.dat"];
    scratch.write("in/sim002.dat", scratch.read("in/sim003.dat"));
    let changed = std::fs::File::options().write(true).open(scratch.path("in/sim002.dat"));
    changed.unwrap().set_modified(modified).unwrap();
    assert_eq!(rerun(&scratch, "mit-bih"), all_stages_once());

    for extension in ["hea", "dat", "atr"] {
        scratch.write(
            &format!("in/new/sim001.{extension}"),
            scratch.read(&format!("in/sim001.{extension}")),
        );
    }
    assert_eq!(rerun(&scratch, "mit-bih"), all_stages_once());
}

#[test]
fn changed_annotations_do_not_touch_detection() {
    let scratch = started();
    scratch.write("in/sim001.atr", scratch.read("in/sim002.atr"));
    assert_eq!(
        rerun(&scratch, "mit-bih"),
        json!({"match": 1, "pan-tompkins-match": 1, "pan-tompkins-score": 1, "score": 1})
    );
}

#[test]
fn no_row_or_file_of_a_removed_record_or_stage_stays() {
    let scratch = started();
    scratch.remove("in/sim002.hea");
    assert_eq!(rerun(&scratch, "mit-bih"), json!({"pan-tompkins-score": 1, "score": 1}));
    assert_eq!(rerun(&scratch, "beats --set export.enabled=true"), json!({"export": 3}));
    assert!(!scratch.path("out/metrics").exists() && !scratch.path("out/metrics.csv").exists());
    scratch.remove("out/files/export/sim004.qrs");
    assert_eq!(
        rerun(&scratch, "beats --set export.enabled=true --set source.exclude=*1"),
        json!({"export": 1})
    );
    assert_eq!(
        scratch.files("out/files").into_keys().collect::<Vec<_>>(),
        ["export/sim003.qrs", "export/sim004.qrs"]
    );
    rerun(&scratch, "beats");
    assert!(!scratch.path("out/files").exists());
}

#[test]
fn a_damaged_part_or_manifest_is_a_warning_and_a_miss() {
    let scratch = started();
    let find = |start: &str| {
        let mut files = scratch.files("out").into_keys();
        format!("out/{}", files.find(|file| file.starts_with(start)).unwrap())
    };
    let part = find("beats/beats-");
    scratch.write(&part, vec![0; scratch.read(&part).len()]);
    scratch.write(&find(".ecgflow/parts/score-"), "{");
    let output = scratch.run("mit-bih --input in");
    assert_mentions(&output.stderr, &[&part, "is missing or damaged", ".json is damaged"]);
    assert_eq!(rerun(&scratch, "mit-bih"), json!({}));
}

#[test]
fn a_failed_record_is_tried_again_and_keeps_what_it_finished() {
    let scratch = started();
    let reference = scratch.read("in/sim001.atr");
    scratch.write("in/sim001.atr", &reference[..9]);
    for _ in 0..2 {
        let output = scratch.ecgflow("run mit-bih --input in").exits(3);
        assert_mentions(&output.stdout, &["1 of the run's 4 records are left out"]);
        assert_eq!(scratch.column("out/failures", "stage"), json!(["match"]));
        assert_eq!(scratch.table("out/beats")[0]["record"], "sim001");
    }
    scratch.write("in/sim001.atr", reference);
    assert_eq!(rerun(&scratch, "mit-bih").get("beats"), None);
}

#[test]
fn a_late_stage_reads_its_cached_input_across_many_batches() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=12 duration_s=1500 leads=II wander_uv=0 mains_uv=0 muscle_uv=0",
    );
    scratch.run("mit-bih --input in");
    scratch.remove("in/sim005.hea");
    for out in ["out", "fresh"] {
        scratch.run(&format!("mit-bih --input in --out {out} --set *.window_ms=20"));
    }
    scratch.assert_same_tables("out", "fresh");
}

#[test]
#[cfg(target_os = "linux")]
fn another_build_of_the_same_version_computes_everything_again() {
    let scratch = started();
    // Other programs make the copy, since a file that this process has open for writing cannot be run.
    let copy_and_run = |change: &str| {
        let script = format!("cp \"$0\" copy && {change} && ./copy run mit-bih --input in");
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_ecgflow")])
            .current_dir(scratch.path(""));
        crate::support::Output::of(shell).exits(0);
        scratch.summary("out")["counts"]["computed"].clone()
    };
    assert_eq!(copy_and_run("true"), 0);
    assert_eq!(copy_and_run("printf x >> copy"), 4);
}
