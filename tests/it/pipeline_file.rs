//! A wrong pipeline is refused before any work, with every fault in its place.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

const BEATS: &str = "[[stage]]\nid = \"beats\"\nkind = \"detect-beats\"\n";

fn refusal(text: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("p.toml", text);
    let message = scratch.ecgflow("run p.toml --input .").exits(2).stderr;
    assert!(!scratch.path("out").exists());
    assert_eq!(scratch.ecgflow("check p.toml").exits(2).stderr, message);
    message
}

#[test]
fn all_faults_are_shown_at_once_with_line_column_and_suggestion() {
    let message = refusal(
        r#"sead = 1
[source]
database = "mitbih"
[[stage]]
id = "beats"
kind = "detect-beats"
leads = "II"
[[stage]]
id = "match"
kind = "match-beats"
inputs = { beats = "baets" }
  windw_ms = 100
start_s = -1
[[stage]]
id = "score"
kind = "evaluate-beat"
"#,
    );
    assert_mentions(
        &message,
        &[
            "7 faults",
            "p.toml:1:1: unknown key `sead`; did you mean `seed`?",
            "p.toml:3:12: `database` cannot be `mitbih`; did you mean `mit-bih`?",
            "p.toml:7:9: `leads` must be a list, each text, not \"II\"",
            "p.toml:11:20: no stage is called `baets`; did you mean `beats`?",
            "p.toml:12:3: unknown key `windw_ms`; did you mean `window_ms`?\n   12 |   windw_ms = 100\n      |   ^^^^^^^^\n",
            "p.toml:13:11: `start_s` must be a number from 0 to",
            "p.toml:16:8: unknown kind `evaluate-beat`; did you mean `evaluate-beats`?",
        ],
    );
}

#[test]
fn a_wrong_graph_is_refused() {
    let stage = |id: &str, kind: &str, rest: &str| format!("[[stage]]\nid = \"{id}\"\nkind = \"{kind}\"\n{rest}\n");
    let cycle = stage("a", "match-beats", "inputs.beats = 'b'") + &stage("b", "match-beats", "inputs.beats = 'a'");
    for (text, fault) in [
        (cycle, "the inputs form a cycle: a needs b needs a"),
        (BEATS.repeat(2), "p.toml:5:6: a second stage is called `beats`"),
        (stage("../x", "detect-beats", ""), "an id is"),
        (stage("source", "detect-beats", ""), "`source` is the id"),
        (stage("m", "match-beats", ""), "p.toml:1:1: `m` needs inputs.beats"),
        (
            stage("e", "evaluate-beats", "inputs.scores = 'beats'") + BEATS,
            "`beats` does not give the table `beat_scores`",
        ),
        (
            stage("p", "pan-tompkins", "inputs.signal = 'beats'") + BEATS,
            "`beats` does not give a signal",
        ),
        (
            stage("m", "match-beats", "inputs.beats = 'beats'") + BEATS + "enabled = false",
            "`beats` is not enabled",
        ),
        (
            stage("x", "export-beats", "inputs.beats = 'beats'\nannotator = '../x'") + BEATS,
            "p.toml:5:13: an annotator's name",
        ),
        ("[[stage]]\nkind = 'detect-beats'".into(), "`id` is missing"),
        ("[stage]\nid = 'a'".into(), "`stage` must be a list of tables"),
        (String::new(), "`stage` is missing"),
        (format!("source.include = ['a[']\n{BEATS}"), "p.toml:1:18"),
        (
            format!("version = 2\nnew = 1\n{BEATS}"),
            "format 2, but this ecgflow reads up to 1",
        ),
    ] {
        assert_mentions(&refusal(&text), &[fault]);
    }
}

#[test]
fn syntax_faults_of_other_editors_name_their_cause() {
    for (line, cause) in [
        ("name = \u{201c}x\u{201d}", "straight quotes"),
        ("seed = 1,5", "decimal point"),
        ("name = \"C:\\data\"", "single quotes"),
    ] {
        assert_mentions(
            &refusal(&format!("version = 1\n{line}\n{BEATS}")),
            &["p.toml:2:", cause],
        );
    }
}

#[test]
fn a_file_from_notepad_runs_with_paths_from_its_own_folder_and_stages_in_any_order() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=5");
    let text = format!(
        "\u{feff}source.path = '../in'\n[[stage]]\nid = 'm'\nkind = 'match-beats'\ninputs.beats = 'beats'\n{BEATS}"
    );
    let utf16: Vec<u8> = text
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    scratch.write("jobs/night.toml", utf16);
    scratch.run("jobs/night.toml");
    assert_eq!(scratch.column("out/beat_scores", "false_negatives"), json!([0]));
    assert_eq!(scratch.summary("out")["pipeline"]["name"], "night");
}

#[test]
fn overrides_are_checked_like_the_file() {
    let scratch = Scratch::new();
    for (set, fault) in [
        (
            "mach.window_ms=1",
            "--set mach.window_ms=1: no stage is called `mach`; did you mean `match`?",
        ),
        (
            "match.window=1",
            "--set match.window=1: unknown key `window`; did you mean `window_ms`?",
        ),
        ("match.window_ms=wide", "must be a number"),
        ("match.window_ms=nan", "must be a number"),
        ("*.colour=1", "no stage has the key `colour`"),
        ("window_ms", "expected STAGE.KEY=VALUE"),
    ] {
        assert_mentions(
            &scratch.ecgflow(&format!("check mit-bih --set {set}")).exits(2).stderr,
            &[fault],
        );
    }

    scratch.simulate("in", "records=1 duration_s=5");
    scratch.run("mit-bih --input in --set *.start_s=2 --set score.published.f1=0.5");
    assert_eq!(scratch.column("out/beat_scores", "start_s"), json!([2.0, 2.0]));
    for row in scratch
        .table("out/metrics")
        .iter()
        .filter(|row| row["stage"] == "score")
    {
        let was_set = row["scope"] == "gross" && row["metric"] == "f1";
        assert_eq!(!row["published"].is_null(), was_set, "{row}");
    }
}
