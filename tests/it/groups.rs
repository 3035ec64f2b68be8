//! Stages that are said once and used many times.

use crate::support::{Scratch, assert_mentions};

const GROUP: &str = r#"
[group.scored.detect]
id = "{id}"
kind = "detect-beats"
leads = "{leads}"

[group.scored.match]
kind = "match-beats"
inputs = { beats = "{id}" }
window_ms = "{window}"

[group.scored.score]
kind = "evaluate-beats"
inputs = { scores = "{id}-match" }
note = "Within {window} ms, {not a name}."
"#;

const USES: &str = r#"
[[stage]]
id = "limb"
group = "scored"
with = { leads = ["I", "II"], window = 50 }

[[stage]]
id = "off"
group = "scored"
with = { leads = ["I"], window = 50 }
enabled = false

[[stage]]
id = "chest"
group = "scored"
with = { leads = ["V2"], window = 20 }
match.sweep.start_s = [0, 2]
score.published.f1 = 0.9
"#;

const SPELT_OUT: &str = r#"
stage = [
  { id = "limb", kind = "detect-beats", leads = ["I", "II"] },
  { id = "limb-match", kind = "match-beats", inputs.beats = "limb", window_ms = 50 },
  { id = "limb-score", kind = "evaluate-beats", inputs.scores = "limb-match", note = "Within 50 ms, {not a name}." },
  { id = "chest", kind = "detect-beats", leads = ["V2"] },
  { id = "chest-match", kind = "match-beats", inputs.beats = "chest", window_ms = 20, sweep.start_s = [0, 2] },
  { id = "chest-score", kind = "evaluate-beats", inputs.scores = "chest-match", published.f1 = 0.9, note = "Within 20 ms, {not a name}." },
]
"#;

#[test]
fn uses_of_a_group_are_its_stages_spelt_out() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=5");
    scratch.write("grouped.toml", format!("{GROUP}{USES}"));
    scratch.write("library.toml", GROUP);
    scratch.write("borrowed.toml", format!("extends = 'library.toml'\n{USES}"));
    scratch.write("plain.toml", SPELT_OUT);

    let stages = ["plain", "grouped", "borrowed"].map(|name| {
        scratch.run(&format!(
            "{name}.toml --input in --out {name} --set limb-match.start_s=1"
        ));
        scratch.summary(name)["pipeline"]["stage"].clone()
    });
    assert_eq!(stages[0].as_array().unwrap().len(), 8);
    assert_eq!(stages[1], stages[0]);
    assert_eq!(stages[2], stages[0]);
    scratch.assert_same_tables("grouped", "plain");
}

#[test]
fn a_member_of_a_shipped_group_is_changed_by_its_id_and_the_group_can_be_used_again() {
    let scratch = Scratch::new();
    scratch.write(
        "p.toml",
        "extends = 'fetal-challenge'
        stage = [{ id = 'wavelet-score', enabled = false }, { id = 'mine', group = 'scored', match.window_ms = 20 }]",
    );
    let plan = scratch.ecgflow("check p.toml").exits(0).stdout;
    assert_mentions(&plan, &["  wavelet-match ", "  mine-score ", "scores = mine-match"]);
    assert!(!plan.contains("  wavelet-score "));
}

#[test]
fn a_wrong_use_is_blamed_where_it_stands_and_a_wrong_member_once() {
    let scratch = Scratch::new();
    let refusal = |text: String| {
        scratch.write("p.toml", text);
        scratch.ecgflow("check p.toml").exits(2).stderr
    };
    let with = "with = { leads = ['I'], window = 5 }";
    for (keys, fault) in [
        (
            "id = 'a'\ngroup = 'scord'".into(),
            "p.toml:3:9: no group is called `scord`; did you mean `scored`?",
        ),
        (format!("group = 'scored'\n{with}"), "the use of a group needs an `id`"),
        (
            "id = 'a'\ngroup = 'scored'\nwith.leads = ['I']".into(),
            "the group has `{window}`, so this needs `with.window`",
        ),
        (
            "id = 'a'\ngroup = 'scored'\nwith = { leads = ['I'], windw = 5 }".into(),
            "has no `{windw}`; did you mean `window`?",
        ),
        (
            "id = 'a'\ngroup = 'scored'\nwith = { leads = ['I'], window = -5 }".into(),
            "p.toml:4:34: `window_ms` must be a number from 0",
        ),
        (
            format!("id = 'a'\ngroup = 'scored'\n{with}\nmatc.start_s = 1"),
            "p.toml:5:1: unknown key `matc`; did you mean `match`?",
        ),
        (
            format!("id = 'a'\ngroup = 'scored'\n{with}\nmatch = 1"),
            "`match` must be a table",
        ),
        (
            format!("id = 'a'\ngroup = 'scored'\n{with}\nmatch.start = 1"),
            "p.toml:5:7: unknown key `start`",
        ),
        (
            format!("id = 'a'\ngroup = 'scored'\n{with}\nenabled = 'no'"),
            "`enabled` must be `true` or `false`",
        ),
    ] {
        assert_mentions(&refusal(format!("[[stage]]\n{keys}\n{GROUP}")), &[fault]);
    }

    let message = refusal(format!("{}{USES}", GROUP.replace("note =", "notes =")));
    assert_mentions(&message, &["has a fault", "p.toml:15:1: unknown key `notes`"]);
    assert_mentions(
        &refusal(format!("{GROUP}group = 'scored'\n{USES}")),
        &["a group cannot use another"],
    );
    assert_mentions(&refusal("[[group.a]]\nkind = 'hrv'".into()), &["`[group.a.MEMBER]`"]);
}
