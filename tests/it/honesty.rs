//! A figure says what it rests on.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

fn text(scratch: &Scratch, file: &str) -> String {
    String::from_utf8(scratch.read(file)).unwrap()
}

/// Gives a simulated record another name.
fn copy_record(scratch: &Scratch, from: &str, to: &str) {
    let [old_name, new_name] = [from, to].map(|path| path.rsplit('/').next().unwrap());
    scratch.write(
        &format!("{to}.hea"),
        text(scratch, &format!("{from}.hea")).replace(old_name, new_name),
    );
    for extension in ["dat", "atr"] {
        scratch.write(
            &format!("{to}.{extension}"),
            scratch.read(&format!("{from}.{extension}")),
        );
    }
}

#[test]
fn every_figure_names_its_reference_and_an_unusual_one_is_a_caveat_everywhere() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=10 leads=II");
    scratch.run("mit-bih --input in --out usual");
    assert!(
        scratch
            .table("usual/metrics")
            .iter()
            .all(|row| row["reference"] == "atr" && row["caveat"].is_null())
    );

    for record in ["in/sim001", "in/sim002"] {
        scratch.write(&format!("{record}.nk"), scratch.read(&format!("{record}.atr")));
    }
    let printed = scratch.run("mit-bih --input in --set *.annotator=nk").stdout;
    assert!(scratch.table("out/metrics").iter().all(|row| row["reference"] == "nk"));
    let compared = scratch
        .ecgflow("compare out out --markdown a.md --junit a.xml")
        .exits(0)
        .stdout;
    let files = ["out/metrics.csv", "out/report.html", "a.md", "a.xml"].map(|file| text(&scratch, file));
    for output in files.iter().chain([&printed, &compared]) {
        assert_mentions(
            output,
            &[
                "which is not the usual reference",
                "not the standard comparison",
                "None of these is",
            ],
        );
    }
}

#[test]
fn a_model_on_its_own_training_records_is_marked_under_any_name_and_after_conversion() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=12 duration_s=10 infarction=0.5");
    scratch.run("train-infarction --input in --set source.labels.file=in/labels.csv --out trained");
    scratch.write(
        "test.toml",
        "extends = 'resting'\nsource.labels.file = 'labels.csv'\nstage = [
          { id = 'infarction', model = 'trained/files/train/model.json' },
          { id = 'labels', kind = 'labels' },
          { id = 'all', kind = 'split', inputs.labels = 'labels', by = 'all-test' },
          { id = 'tests', kind = 'examples', inputs = { splits = 'all', labels = 'labels' } },
          { id = 'score', kind = 'evaluate', inputs = { predictions = 'infarction', examples = 'tests' } }]",
    );
    scratch.write(
        "labels.csv",
        "record,class\nsim001,healthy\nsim002,infarction\nrenamed,healthy\n",
    );
    scratch.simulate("new", "records=2 duration_s=11");
    scratch.run("test.toml --input new");
    assert!(scratch.table("out/metrics").iter().all(|row| row["caveat"].is_null()));

    copy_record(&scratch, "in/sim003", "new/renamed");
    scratch.run("convert --input new --out converted");
    for input in ["new", "converted"] {
        assert_mentions(
            &scratch.run(&format!("test.toml --input {input}")).stdout,
            &["trained on 1 of these 3 records"],
        );
        let rows = scratch.table("out/metrics");
        let auc = rows.iter().find(|row| row["metric"] == "auc").unwrap();
        assert_mentions(auc["caveat"].as_str().unwrap(), &["a training figure"]);
    }
}

#[test]
fn a_database_is_recognised_by_its_layout_and_its_copies_count_once() {
    let scratch = Scratch::new();
    scratch.simulate("360", "records=3 duration_s=5 fs=360 leads=II,V1");
    scratch.simulate("100", "records=2 duration_s=5 fs=100");
    scratch.simulate("500", "records=1 duration_s=5 fs=500");
    for (from, to) in [
        ("360/sim001", "mitdb/201"),
        ("360/sim002", "mitdb/202"),
        ("360/sim003", "mitdb/x_mitdb/x_201"),
        ("100/sim001", "xl/records100/00000/00001_lr"),
        ("500/sim001", "xl/records500/00000/00001_hr"),
        ("100/sim001", "ours/201"),
        ("100/sim002", "ours/202"),
    ] {
        copy_record(&scratch, from, to);
    }
    for (run, subjects) in [
        ("beats --input mitdb", json!(["201", "201"])),
        ("beats --input ours", json!(["201", "202"])),
        (
            "beats --input mitdb --set source.keep_copies=true",
            json!(["201", "201", "201"]),
        ),
        ("convert --input mitdb", json!(["201", "201", "201"])),
        ("beats --input xl", json!(["records100/00000/00001_lr"])),
    ] {
        scratch.run(run);
        assert_eq!(scratch.column("out/records", "subject"), subjects, "{run}");
    }
    assert_mentions(&scratch.messages("out/warnings"), &["left out as copies: 1 record"]);

    scratch.write(
        "xl/ptbxl_database.csv",
        "ecg_id,patient_id,scp_codes,strat_fold\n1,77.0,{'NORM': 100.0},3\n",
    );
    scratch.write("mine.csv", "ecg_id,time_s\n1,1.5\n");
    scratch.run("mit-bih --input xl --entry mine=mine.csv");
    assert_eq!(scratch.column("out/records", "subject"), json!(["77"]));
    assert_eq!(
        scratch
            .table("out/beats")
            .iter()
            .filter(|beat| beat["stage"] == "mine-results")
            .count(),
        1
    );
    assert_mentions(&scratch.run("mit-bih --input mitdb").stdout, &["2 of 48 records"]);
}

#[test]
fn the_same_signals_under_another_name_or_in_another_format_get_a_warning() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=2 duration_s=10 leads=II");
    copy_record(&scratch, "in/sim001", "in/twin");
    assert_mentions(&scratch.run("beats --input in").stdout, &["1 duplicate"]);
    scratch.run("convert --input in --out converted");
    scratch.run("beats --input converted");
    let warnings = scratch.messages("out/warnings");
    assert!(
        warnings.lines().count() == 1 && warnings.starts_with("twin: a duplicate") && warnings.contains("`sim001`")
    );
}

#[test]
fn a_converted_record_draws_alike_whatever_was_converted_with_it() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=3 duration_s=10 leads=II");
    scratch.write(
        "noise.toml",
        "source.records = ['sim002']\nstage = [{ id = 'beats', kind = 'detect-beats' },
          { id = 'noisy', kind = 'add-noise', inputs.beats = 'beats' },
          { id = 'write', kind = 'write-signals', inputs.signal = 'noisy' }]",
    );
    let noisy = |input: &str| {
        let out = format!("noisy-{}", input.replace('/', "-"));
        scratch.run(&format!("noise.toml --input {input} --out {out}"));
        scratch.table(&format!("{out}/signals"))
    };
    scratch.run("convert --input in --out together");
    scratch.run("convert --input in --out alone --set source.records=sim002");
    assert!(noisy("together") == noisy("in") && noisy("alone") == noisy("in"));

    for run in ["together", "alone"] {
        std::fs::create_dir(scratch.path(&format!("bare-{run}"))).unwrap();
        std::fs::rename(
            scratch.path(&format!("{run}/signals")),
            scratch.path(&format!("bare-{run}/signals")),
        )
        .unwrap();
    }
    assert!(noisy("bare-together") == noisy("bare-alone"));
}

#[test]
fn marks_of_a_wave_that_the_reference_leaves_out_are_not_false() {
    let scratch = Scratch::new();
    scratch.simulate("in", "records=1 duration_s=10 leads=II");
    scratch.run("beats --input in --out ours --set export.enabled=true");
    scratch.write("in/sim001.q1c", scratch.read("ours/files/export/sim001.qrs"));
    scratch.run("qtdb --input in");
    let rows = scratch.table("out/wave_scores");
    let extra = |point: &str| {
        rows.iter().find(|row| row["point"] == point).unwrap()["extra"]
            .as_i64()
            .unwrap()
    };
    assert!(extra("t_peak") == 0 && extra("p_peak") > 5);
}
