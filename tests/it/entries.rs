//! Someone else's results in a benchmark.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_mentions, number};

/// Four records, our own beats of them in `ours`, and those beats as rows of `record,sample,class`.
fn with_beats() -> (Scratch, Vec<[String; 3]>) {
    let scratch = Scratch::new();
    scratch.simulate("in/ward", "records=4 duration_s=30 leads=II,V1 fs=250");
    scratch.run("beats --input in --out ours --set export.enabled=true");
    let cells = |row: &Value| ["record", "sample", "class"].map(|column| text(&row[column]));
    let rows = scratch.table("ours/beats").iter().map(cells).collect();
    (scratch, rows)
}

fn text(cell: &Value) -> String {
    cell.as_str().map_or(cell.to_string(), String::from)
}

fn csv(heading: &str, rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter()
        .fold(format!("{heading}\n"), |table, row| table + &row + "\n")
}

fn difference(scratch: &Scratch, entry: &str, metric: &str) -> [f64; 3] {
    let rows = scratch.table("out/differences");
    let is_wanted = |row: &&Value| row["entry"] == entry && row["scope"] == "gross" && row["metric"] == metric;
    let row = rows.iter().find(is_wanted).unwrap();
    ["ci_low", "value", "ci_high"].map(|column| number(row, column))
}

/// Asserts that an entry has every figure of the default, with its interval, and every cell of its matrices.
#[track_caller]
fn assert_scored_alike(scratch: &Scratch, entry: &str, default: &str) {
    for (table, columns) in [
        (
            "out/metrics",
            &["scope", "metric", "value", "ci_low", "ci_high", "reference"][..],
        ),
        ("out/confusion", &["scope", "truth", "predicted", "count"]),
    ] {
        let of_stage = |stage: &str| -> Vec<Vec<Value>> {
            let rows = scratch.table(table).into_iter().filter(|row| row["stage"] == stage);
            rows.map(|row| columns.iter().map(|&column| row[column].clone()).collect())
                .collect()
        };
        assert!(table == "out/confusion" || !of_stage(default).is_empty());
        assert_eq!(of_stage(entry), of_stage(default), "{entry} in {table}");
    }
}

#[test]
fn our_own_beats_get_our_own_figures_in_every_form_and_under_every_spelling() {
    let (scratch, beats) = with_beats();
    let windows = |[record, sample, class]: &[String; 3]| {
        let time = (sample.parse::<f64>().unwrap() / 250.0).to_string().replace('.', ",");
        format!("D:\\ECG\\{}.hea;{time};{class}", record.replace('/', "\\"))
    };
    scratch.write(
        "excel.csv",
        csv("\u{feff}Results\nRecord;Time (s);Class", beats.iter().map(windows)),
    );
    let symbols = |[record, sample, class]: &[String; 3]| {
        format!(
            "{},{},{}",
            &record[5..],
            2 * sample.parse::<u32>().unwrap(),
            class[..1].to_uppercase().replace('O', "Q")
        )
    };
    scratch.write(
        "fast.csv",
        csv("record,sample,symbol\nsim001,0,+", beats.iter().rev().map(symbols)),
    );

    let entries =
        "--entry excel=excel.csv --entry fast=fast.csv --entry table=ours/beats --entry wfdb=ours/files/export";
    let printed = scratch
        .run(&format!("mit-bih --input in {entries} --set fast.fs=500"))
        .stdout;
    for entry in ["excel", "fast", "table", "wfdb"] {
        assert_scored_alike(&scratch, entry, "score");
        assert_eq!(difference(&scratch, entry, "f1"), [0.0; 3]);
    }
    assert_mentions(
        &printed,
        &[
            "== ranking ==",
            "ours, the default",
            "published",
            "The reference is the annotator `atr`.",
        ],
    );
    assert_eq!(scratch.messages("out/warnings"), "");
    let page = String::from_utf8(scratch.read("out/report.html")).unwrap();
    assert!(page.split("<h2").nth(1).unwrap().contains("paired 95% interval"));
}

#[test]
fn a_record_that_is_left_out_counts_against_the_entry_and_fails_the_defaults_gate() {
    let (scratch, beats) = with_beats();
    let kept = beats
        .iter()
        .filter(|[record, ..]| record != "ward/sim002")
        .map(|row| row.join(","));
    scratch.write("job/mine.csv", csv("record,sample,class\nsim999,5,N", kept.clone()));
    scratch.write(
        "job/night.toml",
        "extends = 'mit-bih'\nstage = [{ id = 'mine', kind = 'entry', path = 'mine.csv' }]
        gate = [{ stage = 'score', metric = 'f1', min = 0.99 }]",
    );
    let printed = scratch.ecgflow("run job/night.toml --input in").exits(4).stdout;
    assert_mentions(
        &printed,
        &[
            "leaves out 1 record (ward/sim002)",
            "1 name (sim999)",
            "FAILED: gross f1 of `mine`",
            "passed: gross f1 of `score`",
        ],
    );
    assert_eq!(scratch.metric("out", "mine", "gross", "records"), 4.0);
    assert_eq!(
        scratch.metric("out", "mine", "gross", "sensitivity"),
        kept.count() as f64 / beats.len() as f64
    );
    assert_mentions(
        &scratch.messages("out/warnings"),
        &[
            "sim999: this name matches no record",
            "ward/sim002: the results leave this record out",
        ],
    );
    let [low, value, high] = difference(&scratch, "mine", "f1");
    assert!(
        low < value && value < high && high == 0.0,
        "one subject of four is no proof"
    );
    assert_mentions(
        &String::from_utf8(scratch.read("out/report.html")).unwrap(),
        &["The entry mine: missed beats"],
    );

    scratch.write(
        "job/mine.csv",
        csv("record,sample,class", beats.iter().map(|row| row.join(","))),
    );
    scratch.run("job/night.toml --input in");
    let stages = scratch.summary("out")["stages"].as_array().unwrap().clone();
    assert!(
        stages
            .iter()
            .all(|stage| (stage["computed"] != 0) == (text(&stage["id"]).starts_with("mine")))
    );
}

#[test]
fn positions_in_the_wrong_unit_or_past_the_end_get_a_message() {
    let (scratch, beats) = with_beats();
    let seconds = |[record, sample, _]: &[String; 3]| format!("{record},{}", sample.parse::<f64>().unwrap() / 250.0);
    scratch.write("seconds.csv", csv("record,sample", beats.iter().map(seconds)));
    scratch.write(
        "samples.csv",
        csv("record,time_s,class", beats.iter().map(|row| row.join(","))),
    );
    for (file, message) in [("seconds", "look like seconds"), ("samples", "look like samples")] {
        scratch
            .ecgflow(&format!("run mit-bih --input in --entry mine={file}.csv"))
            .exits(3);
        assert_eq!(scratch.messages("out/failures").matches(message).count(), 4);
    }
    scratch.write(
        "long.csv",
        csv(
            "record,sample,class\nward/sim003,7600,N",
            beats.iter().map(|row| row.join(",")),
        ),
    );
    let printed = scratch.run("mit-bih --input in --entry mine=long.csv").stdout;
    assert_mentions(&printed, &["ward/sim003", "past its end at 30.0 s: 1 beat"]);
}

#[test]
fn a_wrong_entry_is_refused_before_any_work() {
    let (scratch, _) = with_beats();
    for extension in ["hea", "dat"] {
        scratch.write(
            &format!("in/other/sim001.{extension}"),
            scratch.read(&format!("in/ward/sim001.{extension}")),
        );
    }
    for (table, message) in [
        (
            "record,sample\nsim001,5",
            "`sim001` could be `other/sim001` or `ward/sim001`",
        ),
        (
            "record,sample\nsim002,5\nward/sim002.hea,9",
            "both mean the record `ward/sim002`",
        ),
        ("record,sample\n101,5", "none of its names (101)"),
        ("record,peak\nsim002,5", "has no column `sample` or `time_s`"),
        ("record,sample\nsim002,5\nsim002,five", "row 3: `five` is not a number"),
        ("record,sample,class\nsim002,5,odd", "the class `odd`"),
        ("record,stage,sample\nsim002,a,5\nsim002,b,5", "`rows_of` chooses one"),
    ] {
        scratch.write("mine.csv", table);
        let refusal = scratch.ecgflow("run mit-bih --input in --entry mine=mine.csv").exits(2);
        assert_mentions(&refusal.stderr, &["mine.csv", message]);
    }
    for (arguments, message) in [
        ("mit-bih --entry ours/beats", "expected NAME=PATH"),
        ("mit-bih --entry score=ours/beats", "another name"),
        ("mit-bih --entry mine=gone.csv", "gone.csv"),
        ("beats --entry mine=ours/beats", "use a benchmark"),
        ("st-noise-stress --entry mine=ours/beats", "use a `command` stage"),
    ] {
        assert_mentions(
            &scratch.ecgflow(&format!("run {arguments} --input in")).exits(2).stderr,
            &[message],
        );
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn an_entry_follows_a_sweep_of_the_rules_and_is_the_same_under_shards() {
    let (scratch, _) = with_beats();
    let run = "mit-bih --input in --entry mine=ours/beats --set match.sweep.window_ms=2,100";
    scratch.run(run);
    assert_scored_alike(&scratch, "mine_2", "score_2");
    assert_scored_alike(&scratch, "mine_100", "score_100");
    for shard in ["--shard 1/2", "--shard 2/2", ""] {
        scratch.run(&format!("{run} --out shared {shard}"));
    }
    assert_eq!(scratch.summary("shared")["counts"]["computed"], 0);
    scratch.assert_same_tables("out", "shared");
}

#[test]
fn wave_marks_episodes_and_fetal_beats_are_scored_as_ours_are() {
    let scratch = Scratch::new();
    scratch.simulate("waves", "records=2 duration_s=10 leads=II,V5");
    scratch.simulate("af", "records=2 duration_s=30 leads=II,V1 fibrillation.frequency_hz=6");
    scratch.simulate(
        "fetus",
        "records=2 duration_s=20 leads=AECG1,AECG2 muscle_uv=3 fetus.qrs_uv=40",
    );
    for (run, table, stage, default) in [
        (
            "qtdb --input waves --set match.annotator=atr",
            "waves",
            "waves",
            "score",
        ),
        ("cpsc2021 --input af", "af_episodes", "af", "score"),
        ("fetal-challenge --input fetus", "fetal_beats", "fetal", "fetal-score"),
    ] {
        scratch.run(&format!("{run} --out ours"));
        scratch.run(&format!("{run} --entry mine=ours/{table} --set mine.rows_of={stage}"));
        assert_scored_alike(&scratch, "mine", default);
    }
}

#[test]
fn a_lead_without_marks_counts_against_the_entry() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=10 leads=II,V5 ventricular=0");
    scratch.run("beats --input in --out ours");
    let row = |beat: &Value| format!("{},ii,{}", text(&beat["record"]), beat["sample"]);
    scratch.write(
        "mine.csv",
        csv("record,lead,r_peak", scratch.table("ours/beats").iter().map(row)),
    );
    let run = "qtdb --input in --set match.annotator=atr --entry mine=mine.csv";
    assert_mentions(&scratch.run(run).stdout, &["only 1 of its 2 leads have marks"]);
    assert_eq!(scratch.metric("out", "mine", "qrs_peak", "sensitivity"), 0.5);
    scratch.run(&format!("{run} --set *.leads=II"));
    assert_eq!(scratch.metric("out", "mine", "qrs_peak", "sensitivity"), 1.0);
}

#[test]
fn a_score_that_is_left_out_is_a_wrong_decision_with_the_worst_rank() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=6 duration_s=10");
    let classes = [
        "infarction",
        "infarction",
        "healthy",
        "healthy",
        "healthy",
        "infarction",
    ];
    scratch.write(
        "labels.csv",
        csv(
            "record,class",
            (1..)
                .zip(classes)
                .map(|(number, class)| format!("sim00{number},{class}")),
        ),
    );
    scratch.write(
        "score.toml",
        "extends = 'resting'\nsource.labels.file = 'labels.csv'\nstage = [
          { id = 'labels', kind = 'labels' },
          { id = 'all', kind = 'split', inputs.labels = 'labels', by = 'all-test' },
          { id = 'tests', kind = 'examples', inputs = { splits = 'all', labels = 'labels' } },
          { id = 'score', kind = 'evaluate', inputs = { predictions = 'infarction', examples = 'tests' } }]",
    );
    scratch.write(
        "mine.csv",
        "record,score\nsim001,0.9\nsim002,0.3\nsim003,0.4\nsim004,0.1\nsim005,NA\n",
    );
    scratch.run("score.toml --input in --entry mine=mine.csv");
    let figures =
        ["records", "sensitivity", "specificity", "auc"].map(|metric| scratch.metric("out", "mine", "gross", metric));
    assert_eq!(json!(figures), json!([6.0, 1.0 / 3.0, 2.0 / 3.0, 3.0 / 9.0]));
    scratch.run("score.toml --input in --entry mine=mine.csv --set mine.threshold=0.2");
    assert_eq!(scratch.metric("out", "mine", "gross", "sensitivity"), 2.0 / 3.0);
}

#[test]
fn results_can_feed_any_stage() {
    let (scratch, _) = with_beats();
    scratch.write(
        "mine.toml",
        "extends = 'waves'\nstage = [{ id = 'beats', kind = 'entry', path = 'ours/beats', gives = 'beats' }]",
    );
    scratch.run("mine.toml --input in");
    scratch.run("waves --input in --out detected");
    for table in ["beats", "waves"] {
        assert!(
            scratch.table(&format!("out/{table}")) == scratch.table(&format!("detected/{table}")),
            "{table}"
        );
    }
}
