//! Tests on public recordings in the folder `ECGFLOW_DATA`. They pin the accuracy reached.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{Scratch, data};

/// Runs a pipeline on a folder of real recordings. `options` are split at spaces.
fn run(pipeline: &str, folder: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.call(["run", pipeline, "--input", &data(folder)].into_iter().chain(options.split_whitespace())).exits(0);
    scratch
}

#[track_caller]
fn assert_at_least(scratch: &Scratch, stage: &str, metric: &str, floor: f64) {
    let value = scratch.metric("out", stage, "gross", metric);
    assert!(value >= floor, "{stage} {metric} is {value}, below {floor}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_format_reads_as_wfdb_python_and_edfio_read_it() {
    let scratch = run("convert", "formats", "");
    let mut found = BTreeMap::new();
    for file in scratch.path("out/signals").read_dir().unwrap() {
        use polars::prelude::{ParquetReader, SerReader};
        let frame = ParquetReader::new(std::fs::File::open(file.unwrap().path()).unwrap()).finish().unwrap();
        for row in 0..frame.height() {
            let cell = |column: &str| frame.column(column).unwrap().get(row).unwrap();
            let lead = (cell("lead").str_value().into_owned(), cell("fs").extract::<f64>().unwrap(), 0, 0, 0);
            let lead = found.entry(format!("{}\t{}", cell("record").str_value(), cell("lead_index"))).or_insert(lead);
            let samples = frame.column("samples").unwrap().list().unwrap().get_as_series(row).unwrap();
            (lead.2, lead.3) = (lead.2 + samples.len(), lead.3 + samples.null_count());
            lead.4 += samples.i32().unwrap().iter().flatten().map(i64::from).sum::<i64>();
        }
    }
    let expected = std::fs::read_to_string(data("formats/expected.tsv")).unwrap();
    assert_eq!(found.len(), expected.lines().count() - 1);
    for line in expected.lines().skip(1) {
        let [record, index, name, fs, samples, invalid, sum] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let lead = &found[&format!("{record}\t{index}")];
        assert_eq!(
            (lead.0.as_str(), lead.1, lead.2, lead.3),
            (name, fs.parse().unwrap(), samples.parse().unwrap(), invalid.parse().unwrap()),
            "{line}"
        );
        assert!(sum.is_empty() || sum == lead.4.to_string(), "{line}: {lead:?}");
    }
    assert_eq!(scratch.messages("out/warnings"), "");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_database_is_read_without_a_failure() {
    for folder in
        ["adfecgdb", "aftdb", "cpsc2021", "daisy", "edb-hour", "fetal-set-a", "ludb", "ptbdb", "qtdb", "twadb"]
    {
        for pipeline in ["convert", "beats"] {
            let counts = &run(pipeline, folder, "").summary("out")["counts"];
            assert_eq!(counts["ok"], counts["records"], "{pipeline} on {folder}");
        }
    }
    let daisy = &run("convert", "daisy", "").table("out/records")[0];
    assert_eq!(json!([daisy["fs"], daisy["leads"], daisy["duration_s"]]), json!([250.0, 8, 10.0]));
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn converted_signals_are_small() {
    for (folder, limit) in [("mitdb", 0.455), ("ptb-xl", 0.645)] {
        let scratch = run("convert", folder, "");
        let source: u64 = scratch
            .files(&data(folder))
            .iter()
            .filter(|(file, _)| file.ends_with(".dat"))
            .map(|(_, (_, size))| size)
            .sum();
        let ratio = scratch.files("out/signals").values().map(|(_, size)| size).sum::<u64>() as f64 / source as f64;
        assert!(ratio <= limit, "{folder}: {ratio}");
    }
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn beats_on_mitdb_and_the_same_from_its_parquet() {
    let scratch = run("mit-bih", "mitdb", "");
    assert_at_least(&scratch, "score", "f1", 0.9985);
    assert_at_least(&scratch, "score", "normal_sensitivity", 0.96);
    assert_at_least(&scratch, "score", "ventricular_sensitivity", 0.90);
    assert_at_least(&scratch, "score", "ventricular_positive_predictivity", 0.95);
    assert_at_least(&scratch, "pan-tompkins-score", "f1", 0.99);
    scratch.call(["run", "convert", "--out", "converted", "--input", &data("mitdb")]).exits(0);
    scratch.run("mit-bih --input converted --out again");
    assert!(
        ["beats", "metrics"]
            .iter()
            .all(|table| scratch.table(&format!("out/{table}")) == scratch.table(&format!("again/{table}")))
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn beats_under_noise_and_in_ischemia() {
    assert_at_least(&run("mit-bih", "nstdb", ""), "score", "f1", 0.985);
    assert_at_least(&run("mit-bih", "edb-excerpts", "--set *.start_s=0"), "score", "f1", 0.9997);
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn ventricular_beats_agree_with_the_pvc_statement_of_ptb_xl() {
    let scratch = run("beats", "ptb-xl", "--set source.include=records100/*");
    let mut has_ventricular: BTreeMap<String, bool> = BTreeMap::new();
    for beat in scratch.table("out/beats") {
        *has_ventricular.entry(beat["record"].as_str().unwrap().into()).or_default() |= beat["class"] == "ventricular";
    }
    let mut counts = [[0; 2]; 2];
    for line in std::fs::read_to_string(data("ptb-xl/ptbxl_database.csv")).unwrap().lines() {
        if let Some(&found) = line.rsplit(',').nth(1).and_then(|record| has_ventricular.get(record)) {
            counts[usize::from(line.contains("'PVC'"))][usize::from(found)] += 1;
        }
    }
    println!("without and with the statement, by without and with a ventricular beat: {counts:?}");
    assert!(counts[1][1] >= 85 && counts[0][1] <= 35 && has_ventricular.len() == 1744, "{counts:?}");
}
