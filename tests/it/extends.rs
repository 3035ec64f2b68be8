//! A pipeline that starts from another.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_mentions};

const BASE: &str = r#"
name = "base"
seed = 7
source = { path = "../in", exclude = ["sim003"] }
stage = [
  { id = "beats", kind = "detect-beats", leads = ["II"] },
  { id = "match", kind = "match-beats", inputs = { beats = "beats" }, start_s = 1, sweep = { window_ms = [50, 100] } },
  { id = "score", kind = "evaluate-beats", inputs = { scores = "match" }, published = { f1 = 0.9 } },
]
"#;

fn with_base() -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=3 duration_s=5");
    scratch.write("shared/base.toml", BASE);
    scratch
}

/// The pipeline that a file comes to.
fn resolved(scratch: &Scratch, text: &str) -> Value {
    scratch.write("jobs/mine/night.toml", text);
    scratch.run("jobs/mine/night.toml");
    scratch.summary("out")["pipeline"].clone()
}

fn ids(pipeline: &Value) -> Value {
    pipeline["stage"]
        .as_array()
        .unwrap()
        .iter()
        .map(|stage| stage["id"].clone())
        .collect()
}

#[test]
fn known_stages_change_their_keys_new_ones_follow_and_paths_start_at_their_own_file() {
    let scratch = with_base();
    scratch.write("jobs/mine/RECORDS", "sim002\nsim003\n");
    let pipeline = resolved(
        &scratch,
        "extends = '../../shared/base.toml'
        source.records_file = 'RECORDS'
        stage = [
          { id = 'hrv', kind = 'hrv', inputs.beats = 'beats' },
          { id = 'score', published.sensitivity = 0.8 },
          { id = 'match', window_ms = 75 },
        ]",
    );
    assert_eq!((&pipeline["name"], &pipeline["seed"]), (&json!("night"), &json!(7)));
    assert_eq!(ids(&pipeline), json!(["beats", "match", "hrv", "score"]));
    assert_eq!(
        pipeline["stage"][3]["published"],
        json!({"f1": 0.9, "sensitivity": 0.8})
    );
    let scores = scratch.table("out/beat_scores");
    assert_eq!(scores.len(), 1);
    assert_eq!(
        ["record", "start_s", "window_ms"].map(|column| &scores[0][column]),
        [&json!("sim002"), &json!(1.0), &json!(75.0)]
    );
}

#[test]
fn extending_a_shipped_pipeline_is_the_same_as_setting_its_keys() {
    let scratch = with_base();
    scratch.write(
        "mit-bih.toml",
        "extends = 'mit-bih'\nstage = [{ id = 'match', window_ms = 20 }]",
    );
    scratch.write(
        "deeper.toml",
        "extends = 'mit-bih.toml'\nstage = [{ id = 'pan-tompkins-score', enabled = false }]",
    );
    scratch.run("deeper.toml --input in --out extended --set *.start_s=1");
    scratch.run("mit-bih --input in --out set --set match.window_ms=20 --set pan-tompkins-score.enabled=false --set *.start_s=1");
    scratch.assert_same_tables("extended", "set");
}

#[test]
fn a_stage_of_another_kind_keeps_what_that_kind_has_too() {
    let scratch = Scratch::new();
    scratch.simulate("jobs/mine/in", "records=1 duration_s=5");
    scratch.write(
        "jobs/mine/base.toml",
        "source.path = 'in'\nstage = [{ id = 'a', kind = 'notch' },
        { id = 'b', kind = 'butterworth', inputs.signal = 'a', high_hz = 40, order = 4 }]",
    );
    let stage = &resolved(&scratch, "extends = 'base.toml'\nstage = [{ id = 'b', kind = 'fir' }]")["stage"][1];
    assert_eq!(
        [&stage["kind"], &stage["inputs"]["signal"], &stage["high_hz"]],
        [&json!("fir"), &json!("a"), &json!(40.0)]
    );
    assert!(stage.get("order").is_none());
}

#[test]
fn gates_add_up_and_one_on_the_same_figure_replaces_the_old() {
    let scratch = with_base();
    let gates =
        "gate = [{ stage = 'score_50', metric = 'f1', max = 0.1 }, { stage = 'score_100', metric = 'f1', min = 0.5 }]";
    scratch.write("shared/gated.toml", format!("extends = 'base.toml'\n{gates}"));
    let gates = "gate = [{ stage = 'score_50', scope = 'gross', metric = 'f1', min = 0.6 },
        { stage = 'score_50', metric = 'records', min = 2 }]";
    let pipeline = resolved(&scratch, &format!("extends = '../../shared/gated.toml'\n{gates}"));
    let bounds: Value = pipeline["gate"]
        .as_array()
        .unwrap()
        .iter()
        .map(|gate| json!([gate["min"], gate["max"]]))
        .collect();
    assert_eq!(bounds, json!([[0.6, null], [0.5, null], [2.0, null]]));
}

#[test]
fn a_circle_is_named_however_its_files_are_spelt() {
    let scratch = Scratch::new();
    scratch.write("top.toml", "extends = 'a.toml'");
    scratch.write("a.toml", "extends = 'sub/b.toml'");
    scratch.write("sub/b.toml", "\nextends = '../sub/../a.toml'");
    scratch.write("self.toml", "extends = './self.toml'");
    assert_mentions(
        &scratch.ecgflow("check top.toml").exits(2).stderr,
        &[
            "has a fault",
            "b.toml:2:11: `extends` forms a circle: a.toml extends sub/b.toml extends a.toml",
        ],
    );
    assert_mentions(
        &scratch.ecgflow("check self.toml").exits(2).stderr,
        &["circle: self.toml extends self.toml"],
    );
}

#[test]
fn a_fault_is_shown_in_the_file_that_has_it() {
    let scratch = Scratch::new();
    scratch.write("wrong.toml", "[[stage]]\nid = 'a'\nkind = 'detect-beats'\nlead = 'II'");
    scratch.write("later.toml", "version = 9");
    for (text, fault) in [
        ("extends = 'wrong.toml'", "wrong.toml:4:1: unknown key `lead`"),
        (
            "extends = 'later.toml'\nversion = 1",
            "later.toml:1:11: the file has format 9",
        ),
        (
            "extends = 'restin'",
            "p.toml:1:11: no shipped pipeline is called `restin`; did you mean `resting`?",
        ),
        (
            "extends = 'gone.toml'",
            "p.toml:1:11: cannot read the pipeline gone.toml",
        ),
        ("extends = ['beats', 'waves']", "p.toml:1:11: `extends` must be text"),
        ("extend = 'beats'", "unknown key `extend`; did you mean `extends`?"),
        (
            "extends = 'beats'\n[[stage]]\nid = 'beats'\nleads = 3",
            "p.toml:4:9: `leads` must be a list",
        ),
        (
            "extends = 'resting'\n[[stage]]\nid = 'qualty'",
            "there is no `qualty` to change; did you mean `quality`?",
        ),
        (
            "extends = 'beats'\nstage = [{ id = 'beats' }, { id = 'beats' }]",
            "a second stage is called `beats`",
        ),
        (
            "extends = 'waves'\nstage = [{ id = 'beats', enabled = false }]",
            "`beats` is not enabled, but `waves` needs it",
        ),
    ] {
        scratch.write("p.toml", text);
        assert_mentions(&scratch.ecgflow("check p.toml").exits(2).stderr, &[fault]);
    }
    assert_mentions(
        &scratch.ecgflow("check beats --set extends=waves").exits(2).stderr,
        &["can only stand in a file"],
    );
}
