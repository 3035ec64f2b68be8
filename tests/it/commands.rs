//! `list`, `init`, `check`, `inspect`, and the logs.

use serde_json::Value;

use crate::support::{Scratch, assert_mentions};

#[test]
fn every_pipeline_file_is_listed_and_can_be_written_out_and_checked() {
    let scratch = Scratch::new();
    let list = scratch.ecgflow("list").exits(0).stdout;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/pipelines")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert_mentions(&list, &[&format!("  {name} ")]);
        scratch.ecgflow(&format!("init {name}")).exits(0);
        assert_eq!(scratch.read(&format!("{name}.toml")), std::fs::read(&path).unwrap());
        assert_mentions(
            &scratch.ecgflow(&format!("check {name}.toml")).exits(0).stdout,
            &[&format!("`{name}` is valid")],
        );
    }
}

#[test]
fn init_overwrites_nothing() {
    let scratch = Scratch::new();
    scratch.write("beats.toml", "mine");
    scratch.ecgflow("init beats").exits(2);
    assert_eq!(scratch.read("beats.toml"), b"mine");
}

#[test]
fn list_explains_a_stage_and_misspelt_names_get_a_suggestion() {
    let scratch = Scratch::new();
    assert_mentions(
        &scratch.ecgflow("list match-beats").exits(0).stdout,
        &["`window_ms`", "`150.0`"],
    );
    assert_mentions(
        &scratch.ecgflow("run mitbih").exits(2).stderr,
        &["did you mean `mit-bih`?"],
    );
    assert_mentions(
        &scratch.ecgflow("list beat_score").exits(2).stderr,
        &["did you mean `beat_scores`?"],
    );
    scratch.ecgflow("run demo --jobs 0").exits(2);
}

#[test]
fn inspect_shows_leads_length_annotations_and_warnings() {
    let scratch = Scratch::new();
    scratch.simulate(
        "in",
        "records=1 duration_s=8 fs=360 leads=aVR,V5 heart_rate_bpm=60 ventricular=0 supraventricular=0",
    );
    // Another first sample spoils the checksum.
    let mut samples = scratch.read("in/sim001.dat");
    samples[..2].fill(9);
    scratch.write("in/sim001.dat", samples);
    assert_mentions(
        &scratch.ecgflow("inspect in/sim001").exits(0).stdout,
        &["wfdb, 2 leads, 8 s", "aVR", "360", "2880", "atr  8  N 8", "checksum"],
    );
    scratch.write("in/sim001.dat", []);
    assert_mentions(
        &scratch.ecgflow("inspect in/sim001.hea").exits(1).stderr,
        &["sim001.dat"],
    );
}

#[test]
fn logs_are_plain_lines_or_json_or_silent() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=5");
    let plain = scratch.run("beats --input in --out a").stderr;
    assert!(
        plain.contains("done=2 total=2") && !plain.contains(['\r', '\u{1b}']),
        "{plain}"
    );
    assert_eq!(scratch.run("beats --input in --out b --quiet").stderr, "");

    scratch.remove("in/sim002.dat");
    let json = scratch
        .ecgflow("run beats --input in --out c --log-format json")
        .exits(3)
        .stderr;
    let lines: Vec<Value> = json.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines
            .iter()
            .any(|line| line["level"] == "ERROR" && line["record"] == "sim002"),
        "{json}"
    );
}
