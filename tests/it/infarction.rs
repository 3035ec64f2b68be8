//! Labels, splits, classifiers and the built-in model, on simulated hearts.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_mentions};

const COHORT: &str = "infarction=0.5 duration_s=10 fs=250";
/// From recordings with a label table to examples, each with the cycle of one lead.
const EXAMPLES: &str = r#"
source.labels.file = "labels.csv"
stage = [
  { id = "beats", kind = "detect-beats", leads = ["II"] },
  { id = "features", kind = "features", inputs = { beats = "beats" }, leads = ["II"] },
  { id = "vectors", kind = "cycle-vectors", inputs = { beats = "beats", features = "features" }, leads = ["II"], points = 64 },
  { id = "labels", kind = "labels" },
  { id = "split", kind = "split", inputs = { labels = "labels" } },
  { id = "examples", kind = "examples", inputs = { splits = "split", labels = "labels" } },
"#;
const LEARNING: &str = r#"
  { id = "balance", kind = "balance", inputs = { examples = "examples" }, method = "oversample" },
  { id = "augment", kind = "augment", inputs = { examples = "balance" } },
  { id = "train", kind = "train", inputs = { examples = "augment", vectors = "vectors" }, trees = 30, sweep = { method = ["walls", "trees", "cclvq3", "logistic", "svm", "cnn"] } },
  { id = "predict", kind = "predict", inputs = { models = "train", examples = "examples", vectors = "vectors" } },
  { id = "score", kind = "evaluate", inputs = { predictions = "predict", examples = "examples" }, resamples = 20 },
]"#;
const METHODS: [&str; 6] = ["walls", "trees", "cclvq3", "logistic", "svm", "cnn"];

fn text(scratch: &Scratch, path: &str) -> String {
    String::from_utf8(scratch.read(path)).unwrap()
}

/// A cohort in `in`, whose label table says `infarction` of the inferior ones and has two records for each subject.
fn labelled(records: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records={records} leads=II infarction=1"));
    let truth = text(&scratch, "in/labels.csv");
    let row = |(index, line): (usize, &str)| {
        let class = if line.ends_with("inferior") {
            "Infarction"
        } else {
            "healthy"
        };
        let (record, _) = line.split_at("sim001".len());
        format!("{record},{class},p{}\n", index / 2)
    };
    let rows: String = truth.lines().skip(1).enumerate().map(row).collect();
    scratch.write("labels.csv", format!("record,class,Patient_ID\n{rows}"));
    scratch.write("learn.toml", [EXAMPLES, LEARNING].concat());
    scratch.write("examples.toml", [EXAMPLES, "]"].concat());
    scratch
}

#[test]
fn every_classifier_learns_and_with_shuffled_labels_falls_to_chance() {
    let scratch = labelled(200);
    let aucs = |options: &str| {
        scratch.run(&format!("learn.toml --input in {options}"));
        METHODS.map(|method| scratch.metric("out", &format!("score_{method}"), "gross", "auc"))
    };
    let learnt = aucs("");
    let shuffled = aucs("--set examples.shuffle=true");
    assert!(learnt.iter().all(|&auc| auc > 0.97), "{learnt:?}");
    // The SD of a chance AUC is 0.04 here. A copy of a test in the training set would lift it to nearly 1.
    assert!(shuffled.iter().all(|auc| (auc - 0.5).abs() < 0.15), "{shuffled:?}");
}

#[test]
fn training_sees_no_tested_subject_and_is_the_same_on_any_number_of_threads() {
    let scratch = labelled(40);
    scratch.run("learn.toml --input in --jobs 1");
    scratch.run("learn.toml --input in --jobs 3 --out other");
    scratch.assert_same_tables("out", "other");
    let records = scratch.table("out/records");
    let examples = scratch.table("out/examples");
    assert_eq!(records[1]["subject"], "p0");
    let subject = |row: &Value| &records.iter().find(|record| record["record"] == row["record"]).unwrap()["subject"];
    for fold in 1..=5 {
        let (tests, training): (Vec<_>, Vec<_>) = examples
            .iter()
            .filter(|row| row["stage"] == "augment" && row["fold"] == fold)
            .partition(|row| row["test"] == true);
        assert_eq!(tests.len(), 8);
        assert!(
            tests
                .iter()
                .all(|test| test["noise"] == 0.0 && training.iter().all(|row| subject(row) != subject(test)))
        );
        assert_eq!(
            2 * training.iter().filter(|row| row["positive"] == true).count(),
            training.len()
        );
    }
}

#[test]
fn a_leaking_split_is_refused_unless_asked_for_and_then_marked() {
    let scratch = labelled(30);
    let refusal = scratch
        .ecgflow("run learn.toml --input in --set split.by=record")
        .exits(2);
    assert_mentions(
        &refusal.stderr,
        &["`split` would both train and test on", "allow_leaks"],
    );
    let marked = scratch.run("learn.toml --input in --set split.by=record --set split.allow_leaks=true");
    assert_mentions(&marked.stdout, &["score_svm *", "subjects are shared"]);
    assert!(scratch.table("out/metrics").iter().all(|row| row["caveat"].is_string()));
    scratch.run("learn.toml --input in");
    assert!(scratch.table("out/metrics").iter().all(|row| row["caveat"].is_null()));

    // Tests of a sound split do not hide that the predictions are of a leaking one.
    let sound = r#"{ id = "sound", kind = "split", inputs = { labels = "labels" } },
        { id = "tests", kind = "examples", inputs = { splits = "sound", labels = "labels" } },"#;
    scratch.write("mixed.toml", [EXAMPLES, sound, LEARNING].concat());
    scratch.run(
        "mixed.toml --input in --set split.by=record --set split.allow_leaks=true --set score.inputs.examples=tests",
    );
    assert!(scratch.table("out/metrics").iter().all(|row| row["caveat"].is_string()));

    let other_examples = r#"{ id = "other", kind = "examples", inputs = { splits = "split", labels = "labels" } },"#;
    scratch.write("crossed.toml", [EXAMPLES, other_examples, LEARNING].concat());
    let crossed = scratch
        .ecgflow("run crossed.toml --input in --set predict.inputs.examples=other")
        .exits(2);
    assert_mentions(&crossed.stderr, &["were not trained from its `examples`"]);
}

#[test]
fn rows_without_a_record_and_records_without_a_row_are_each_listed() {
    let scratch = labelled(4);
    scratch.write("labels.csv", "Study 7;;\r\nRecord;Class;Fold\r\nsim001.hea;healthy;1,0\r\nin\\sim002;infarction;2\r\nsim003;;\r\nghost;healthy;1\r\n");
    scratch.run("examples.toml --input in --set split.by=given-folds");
    let labels = scratch.table("out/labels");
    let classes_and_folds: Vec<_> = labels.iter().map(|row| json!([row["class"], row["fold"]])).collect();
    assert_eq!(json!(classes_and_folds), json!([["healthy", 1], ["infarction", 2]]));
    assert_mentions(&scratch.messages("out/warnings"), &["ghost", "row 6 of labels.csv"]);
    assert_mentions(&scratch.messages("out/skipped"), &["sim003", "sim004", "no class"]);

    // The run's own table is a label table too, and a changed label is seen by a rerun.
    let mut parts = scratch.path("out/labels").read_dir().unwrap();
    let part = parts.next().unwrap().unwrap().path();
    std::fs::copy(part, scratch.path("labels.parquet")).unwrap();
    scratch.run("examples.toml --input in --set source.labels.file=labels.parquet --set source.labels.class=task");
    assert_eq!(scratch.column("out/labels", "class"), json!(["diagnosis", "diagnosis"]));

    scratch.write(
        "labels.csv",
        "record,class,patient,subject\nsim001,healthy,p,s\nsim002,infarction,q,t\n",
    );
    scratch.run("examples.toml --input in");
    assert_eq!(
        scratch.column("out/records", "subject"),
        json!(["s", "t", "sim003", "sim004"])
    );

    for (table, cause) in [
        ("record,kind\nsim001,a", "no column `class`"),
        ("record,class\nsim001,a\nsim001,b", "another label in row 2"),
    ] {
        scratch.write("labels.csv", table);
        assert_mentions(
            &scratch.ecgflow("run examples.toml --input in").exits(1).stderr,
            &["labels.csv", cause],
        );
    }
}

#[test]
fn the_built_in_model_decides_alike_at_any_rate_and_order_of_leads() {
    let scratch = Scratch::new();
    let reversed = "leads=V6,V5,V4,V3,V2,V1,aVF,III";
    let decisions = [("100", ""), ("500", ""), ("1000", reversed)].map(|(fs, leads)| {
        scratch.simulate(fs, &format!("{COHORT} records=10 fs={fs} mains_uv=0 {leads}"));
        scratch.run(&format!("resting --input {fs}"));
        scratch.table("out/infarction")
    });
    let truth = text(&scratch, "100/labels.csv");
    let tally = format!("Positive: {} of 10 records", truth.matches("infarction").count());
    assert_mentions(&text(&scratch, "out/report.html"), &[&tally]);
    assert!(truth.contains("healthy") && truth.contains("anterior") && truth.contains("inferior"));
    for (record, line) in truth.lines().skip(1).enumerate() {
        for row in decisions.iter().map(|rows| &rows[record]) {
            let true_location = line.rsplit(',').next().unwrap();
            assert_eq!(row["location"].as_str().unwrap_or_default(), true_location, "{row}");

            let conclusion = row["conclusion"].as_str().unwrap();
            let rests_on_q = conclusion.contains(": pathological Q in") && !conclusion.starts_with("No");
            assert_eq!(rests_on_q, row["infarction"] == true, "{row}");
        }
    }
}

#[test]
fn a_record_without_chest_leads_is_skipped_and_counted() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records=12"));
    scratch.simulate("limbs", &format!("{COHORT} records=1 leads=I,II,V1"));
    for file in ["sim001.hea", "sim001.dat"] {
        scratch.write(&format!("in/{file}"), scratch.read(&format!("limbs/{file}")));
    }
    let printed =
        scratch.run("ptb --input in --set source.labels.file=in/labels.csv --set *.resamples=0 --set *.epochs=2");
    assert_mentions(
        &printed.stdout,
        &[
            "CCLVQ3, split by record",
            "(87.00%)",
            "CCLVQ3, split by patient",
            "majority",
            "one decision",
        ],
    );
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["sim001", "missing or unusable: V2, V3, V4, V5, V6"],
    );
    assert!(
        scratch
            .table("out/infarction")
            .iter()
            .all(|row| row["record"] != "sim001" || row["infarction"] == true)
    );
    assert_eq!(
        ["records", "skipped_records"].map(|metric| scratch.metric("out", "default", "gross", metric)),
        [11.0, 1.0]
    );
}

#[test]
fn a_cohort_without_chest_leads_or_under_100_hz_has_no_healthy_record() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records=12 leads=I,II"));
    scratch.run("ptb --input in --set source.labels.file=in/labels.csv --set *.resamples=0 --set *.epochs=2");
    assert!(
        scratch
            .table("out/infarction")
            .iter()
            .all(|row| row["infarction"] == true)
    );
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["no sign was found, but V1, V2, V3, V4, V5, V6 had no answer"],
    );

    scratch.simulate("slow", "records=1 duration_s=10 fs=80 mains_uv=0");
    scratch.run("resting --input slow");
    assert_mentions(
        &scratch.messages("out/skipped"),
        &["at least 100 Hz; the leads have 80 Hz"],
    );
}

#[test]
fn a_trained_model_file_is_applied_and_a_mismatched_one_refused() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records=30 leads=I,II,V2"));
    let options = "--set source.labels.file=in/labels.csv --set vectors.leads=I,II,V2 --set train.trees=20";
    let misspelt = scratch.ecgflow(&format!(
        "run train-infarction --input in {options} --set examples.positive=MI"
    ));
    assert_mentions(
        &misspelt.exits(2).stderr,
        &["`examples.positive`", "\"healthy\", \"infarction\""],
    );
    let printed = scratch.run(&format!("train-infarction --input in --out trained {options}"));
    assert_mentions(&printed.stdout, &["files/train/model.json, from 30 examples"]);
    scratch.run("resting --input in --set infarction.model=trained/files/train/model.json");
    let truth = text(&scratch, "in/labels.csv");
    let expected: Vec<bool> = truth.lines().skip(1).map(|line| line.contains("infarction")).collect();
    let scores = scratch.column("out/infarction", "score");
    let is_likely = |score: &Value| score.as_f64().unwrap() > 0.5;
    let found: Vec<bool> = scores.as_array().unwrap().iter().map(is_likely).collect();
    assert_eq!(found, expected);

    let classify = r#"stage = [
      { id = "beats", kind = "detect-beats" },
      { id = "leads", kind = "derive-leads" },
      { id = "features", kind = "features", inputs = { signal = "leads", beats = "beats" } },
      { id = "vectors", kind = "beat-vector", inputs = { features = "features" }, leads = ["I", "II", "V2"] },
      { id = "classify", kind = "classify", inputs = { vectors = "vectors" }, model = "trained/files/train/model.json" }]"#;
    scratch.write("classify.toml", classify);
    scratch.run("classify.toml --input in");
    assert_eq!(scratch.column("out/predictions", "score"), scores);

    let model = text(&scratch, "trained/files/train/model.json");
    for (contents, cause) in [
        (
            model
                .replace("\"format_version\":1", "\"format_version\":2")
                .replace("members", "other"),
            "has model format 2",
        ),
        (model.replace("\"inputs\":102", "\"inputs\":3"), "is damaged"),
        (model[..model.len() / 2].into(), "is cut short"),
    ] {
        scratch.write("bad.json", contents);
        let refusal = scratch
            .ecgflow("check resting --set infarction.model=bad.json")
            .exits(2);
        assert_mentions(&refusal.stderr, &["bad.json", cause]);
    }
}

/// The rows of one stage in a table of the run in `out`.
fn rows_of(scratch: &Scratch, table: &str, stage: &str) -> Vec<Value> {
    let mut rows = scratch.table(&format!("out/{table}"));
    rows.retain(|row| row["stage"] == stage);
    rows
}

#[test]
fn a_records_decision_is_the_mean_of_its_leads_and_is_what_gross_scores() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records=20 leads=II,V2,V5"));
    let learn = [EXAMPLES, LEARNING]
        .concat()
        .replace(r#"["II"]"#, r#"["II", "V2", "V5"]"#);
    scratch.write("learn.toml", learn);
    let options = "--input in --set source.labels.file=in/labels.csv --set train.method=cclvq3";
    scratch.run(&format!("learn.toml {options} --set predict.combine=true"));

    let truth = text(&scratch, "in/labels.csv");
    let predictions = rows_of(&scratch, "predictions", "predict");
    let score = |row: &Value| row["score"].as_f64().unwrap();
    let mut right = 0.0;
    for line in truth.lines().skip(1) {
        let of_record = predictions
            .iter()
            .filter(|row| line.starts_with(row["record"].as_str().unwrap()));
        let (combined, leads): (Vec<_>, Vec<_>) = of_record.partition(|row| row["input"] == "combined");
        assert_eq!((combined.len(), leads.len()), (1, 3));
        let mean = leads.into_iter().map(score).sum::<f64>() / 3.0;
        assert!((score(combined[0]) - mean).abs() < 1e-12);
        assert_eq!(combined[0]["positive"], mean >= 0.5);
        if (mean >= 0.5) == line.contains("infarction") {
            right += 1.0;
        }
    }
    assert_eq!(scratch.metric("out", "score", "gross", "accuracy"), right / 20.0);

    let counted = |scope: &str| -> i64 {
        let cells = rows_of(&scratch, "confusion", "score");
        let of_scope = cells.iter().filter(|cell| cell["scope"] == scope);
        of_scope.map(|cell| cell["count"].as_i64().unwrap()).sum()
    };
    assert_eq!(["gross", "V2", "combined"].map(counted), [20, 20, 0]);
    scratch.run(&format!("learn.toml {options}"));
    assert_eq!(["gross", "V2"].map(counted), [60, 20]);
}

#[test]
fn the_rules_read_the_networks_of_table_4_unless_asked_for_all() {
    let scratch = Scratch::new();
    scratch.simulate("in", &format!("{COHORT} records=12"));
    let leads_named = |options: &str| {
        scratch.run(&format!(
            "ptb --input in --set source.labels.file=in/labels.csv --set *.resamples=0 --set *.epochs=2 {options}"
        ));
        let conclusions = json!(rows_of(&scratch, "infarction", "conclusions")).to_string();
        let words: Vec<&str> = conclusions.split([' ', ',', ';', '.']).collect();
        ["II", "III", "V2"].map(|lead| words.contains(&lead))
    };
    // The simulated infarctions show in all three leads, of which Table 4 has only the first.
    assert_eq!(leads_named(""), [true, false, false]);
    assert_eq!(leads_named("--set conclusions.networks=all"), [true; 3]);
}

#[test]
fn a_key_of_standard_leads_takes_any_usual_spelling_and_refuses_an_unknown_lead() {
    let scratch = Scratch::new();
    // These stages are of the kinds `locate` and `beat-vector`.
    for (pipeline, stage) in [("ptb", "conclusions"), ("train-infarction", "vectors")] {
        let check = |leads: &str| scratch.ecgflow(&format!("check {pipeline} --set {stage}.leads={leads}"));
        check("MLII,avf,v1").exits(0);
        assert_mentions(
            &check("II,aVX").exits(2).stderr,
            &["`aVX` is none of the twelve standard leads"],
        );
    }
}
