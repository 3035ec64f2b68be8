//! Labels, training, the standard tasks and entries.

use serde_json::{Value, json};

use super::{by_record, text};
use crate::support::{Scratch, assert_mentions};
use crate::twelve_lead::{Heart, INFERIOR_SCAR, LEFT_BLOCK, NARROW, RIGHT_BLOCK, Wave};

/// The complexes, with a user's words and the challenges' codes for them.
const KINDS: [(&[Wave], &str, &str); 4] = [
    (&NARROW, "normal", "426783006"),
    (&INFERIOR_SCAR, "MI", "426783006,164865005"),
    (&LEFT_BLOCK, "CLBBB", "164909002"),
    (&RIGHT_BLOCK, "My Sign", "59118001, 426783006"),
];
const RECORDS: usize = 40;
const LABELS: &str = "--input in --set source.labels.file=labels.csv --set *.trees=8";
const TASKS: &str = "ptb-xl --set *.resamples=20 --set *.epochs=1";

fn name(record: usize) -> String {
    format!("r{record:02}")
}

/// The records are of each kind in turn, and in the folds 7 to 10.
fn cohort() -> Scratch {
    let scratch = Scratch::new();
    let mut labels = String::from("record,class,fold\n");
    for (record, (complex, words, codes)) in KINDS.into_iter().cycle().take(RECORDS).enumerate() {
        let mut ecg = Heart {
            complex,
            ..Heart::NORMAL
        }
        .record(100.0, record as u64);
        ecg.comment = format!("#Age: 60\n#Dx: {codes}\n");
        ecg.write(&scratch, &name(record));
        labels += &format!("{},{words},{}\n", name(record), 7 + record / KINDS.len() % 4);
    }
    scratch.write("labels.csv", labels);
    scratch
}

#[test]
fn a_users_own_findings_are_learnt_alike_on_any_number_of_threads_and_applied() {
    let scratch = cohort();
    let printed = scratch.run(&format!("train-findings {LABELS} --out trained --jobs 1"));
    assert_mentions(&printed.stdout, &["from 40 records", "my_sign"]);
    scratch.run(&format!("train-findings {LABELS} --out again --jobs 3"));
    assert!(scratch.read("trained/files/train/model.json") == scratch.read("again/files/train/model.json"));

    for (record, (complex, ..)) in KINDS.into_iter().enumerate() {
        let unseen = Heart {
            complex,
            ..Heart::NORMAL
        }
        .record(500.0, 99);
        unseen.write(&scratch, &format!("new/{}", name(record)));
    }
    scratch.run("resting --input in/new --set findings.model=trained/files/train/model.json");
    assert_eq!(
        scratch.column("out/ecgs", "findings"),
        json!(["norm", "mi", "cd;lbbb", "my_sign"])
    );
    assert_eq!(scratch.column("out/ecgs", "hyp"), json!([null, null, null, null]));

    let model = String::from_utf8(scratch.read("trained/files/train/model.json")).unwrap();
    for (contents, cause) in [
        (
            model.replace("\"format_version\":1", "\"format_version\":2"),
            "has model format 2",
        ),
        (model.replace("\"weights\":[", "\"weights\":[0,"), "is damaged"),
        (model[..model.len() / 2].into(), "is cut short"),
        (
            include_str!("../../released/d9925d6/models/trees.json").into(),
            "this stage reads `ecgflow-findings`",
        ),
    ] {
        scratch.write("bad.json", contents);
        let refusal = scratch.ecgflow("check resting --set findings.model=bad.json").exits(2);
        assert_mentions(&refusal.stderr, &["bad.json", cause]);
    }
}

#[test]
fn cross_validation_scores_labels_that_mean_something_and_not_those_that_do_not() {
    let scratch = cohort();
    let auc = || {
        scratch.run(&format!(
            "train-findings {LABELS} --set split.by=subject --set score.enabled=true"
        ));
        scratch.metric("out", "score", "my_sign", "auc")
    };
    assert_eq!(auc(), 1.0);

    let meaningless = |record: usize| format!("{},{}\n", name(record), ["my sign", "none"][record / KINDS.len() % 2]);
    scratch.write(
        "labels.csv",
        (0..RECORDS)
            .map(meaningless)
            .fold(String::from("record,class\n"), |table, row| table + &row),
    );
    assert!(auc() < 0.75);
}

#[test]
fn the_codes_of_the_challenges_are_labels_on_which_the_built_in_model_is_tested() {
    let scratch = cohort();
    scratch.run("chapman --input in --set *.resamples=0");
    let labels = by_record(&scratch, "labels");
    let classes = [0, 1, 2].map(|record| text(&labels[&name(record)], "class"));
    assert_eq!(classes, ["healthy", "infarction", "other"]);
    assert_eq!(labels["r03"]["statements"], "59118001;426783006");
    for finding in ["norm", "mi", "lbbb", "rbbb", "cd"] {
        assert!(scratch.metric("out", "tasks", finding, "auc") > 0.95, "{finding}");
    }
}

#[test]
fn fold_10_alone_is_tested_and_an_entry_is_scored_on_the_same_tasks_in_either_layout() {
    let scratch = cohort();
    let benchmark = format!("{TASKS} {LABELS} --set *.positive=MI");
    scratch.run(&format!("{benchmark} --out ours"));
    assert_eq!(scratch.metric("ours", "tasks", "gross", "records"), 8.0);

    let ours = scratch.table("ours/findings");
    let long = |row: &Value| format!("{},{},{}\n", text(row, "record"), text(row, "finding"), row["score"]);
    scratch.write(
        "long.csv",
        format!("record,finding,score\n{}", String::from_iter(ours.iter().map(long))),
    );
    // Right about infarction, and the wrong way round about the block.
    let wide = |record: usize| {
        format!(
            "{};{};{}\n",
            name(record),
            u8::from(record % 4 == 1),
            u8::from(record % 4 != 2)
        )
    };
    scratch.write(
        "wide.csv",
        format!("record;MI;CLBBB\n{}", String::from_iter((0..RECORDS).map(wide))),
    );
    scratch.run(&format!("{benchmark} --entry long=long.csv --entry wide=wide.csv"));

    let auc = |stage, scope| scratch.metric("out", stage, scope, "auc");
    for scope in ["gross", "superclasses", "subclasses", "mi"] {
        assert_eq!(auc("long", scope), auc("tasks", scope));
    }
    assert_eq!([auc("wide", "mi"), auc("wide", "lbbb")], [1.0, 0.0]);

    // Two of the eight tests have the block.
    let report = String::from_utf8(scratch.read("out/report.html")).unwrap();
    let gallery = [
        "The entry wide: errors in “left bundle branch block”",
        "2 missed cases and 6 false alarms in 8 tests",
        "missed, with the score 0.000",
        "false, with the score 1.000",
    ];
    assert_mentions(&report, &gallery);
    assert!(!report.contains("The entry wide: errors in “infarction”"));
    let differences = scratch.table("out/differences");
    assert!(
        differences
            .iter()
            .any(|row| row["entry"] == "wide" && row["scope"] == "lbbb" && row["value"] == -1.0)
    );
}
