//! Reading and converting.

use std::collections::BTreeMap;

use polars::prelude::{ParquetReader, SerReader};
use serde_json::json;

use super::run;
use crate::support::{Scratch, data};

/// What `expected.tsv` says of a lead.
#[derive(Debug, Default)]
struct LeadTotals {
    name: String,
    fs: f64,
    samples: usize,
    invalid: usize,
    sum: i64,
}

/// The converted leads, by record and index.
fn lead_totals(scratch: &Scratch) -> BTreeMap<(String, String), LeadTotals> {
    let mut leads = BTreeMap::new();
    for file in scratch.path("out/signals").read_dir().unwrap() {
        let file = std::fs::File::open(file.unwrap().path()).unwrap();
        let frame = ParquetReader::new(file).finish().unwrap();
        let blocks = frame.column("samples").unwrap().list().unwrap();
        for row in 0..frame.height() {
            let cell = |column: &str| frame.column(column).unwrap().get(row).unwrap();
            let key = (cell("record").str_value().into_owned(), cell("lead_index").to_string());
            let lead = leads.entry(key).or_insert_with(|| LeadTotals {
                name: cell("lead").str_value().into_owned(),
                fs: cell("fs").extract().unwrap(),
                ..LeadTotals::default()
            });

            let samples = blocks.get_as_series(row).unwrap();
            lead.samples += samples.len();
            lead.invalid += samples.null_count();
            lead.sum += samples.i32().unwrap().iter().flatten().map(i64::from).sum::<i64>();
        }
    }
    leads
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_format_reads_as_wfdb_python_and_edfio_read_it() {
    let scratch = run("convert", "formats", "");
    let found = lead_totals(&scratch);
    let expected = std::fs::read_to_string(data("formats/expected.tsv")).unwrap();
    assert_eq!(found.len(), expected.lines().count() - 1);
    for line in expected.lines().skip(1) {
        let [record, index, name, fs, samples, invalid, sum] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let lead = &found[&(record.to_owned(), index.to_owned())];
        assert_eq!(lead.name, name, "{line}");
        assert_eq!(lead.fs, fs.parse::<f64>().unwrap(), "{line}");
        assert_eq!(lead.samples, samples.parse::<usize>().unwrap(), "{line}");
        assert_eq!(lead.invalid, invalid.parse::<usize>().unwrap(), "{line}");
        assert!(sum.is_empty() || sum == lead.sum.to_string(), "{line}: {lead:?}");
    }
    // Four of the files hold the samples of another.
    let warnings = scratch.messages("out/warnings");
    assert_eq!(warnings.lines().count(), 4, "{warnings}");
    assert!(warnings.lines().all(|line| line.contains("a duplicate")), "{warnings}");
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_database_is_read_without_a_failure() {
    for folder in [
        "adfecgdb",
        "aftdb",
        "cpsc2021",
        "daisy",
        "edb-hour",
        "fetal-set-a",
        "ludb",
        "ptbdb",
        "qtdb",
        "twadb",
    ] {
        for pipeline in ["convert", "beats"] {
            let counts = &run(pipeline, folder, "").summary("out")["counts"];
            assert_eq!(counts["ok"], counts["records"], "{pipeline} on {folder}");
        }
    }
    let daisy = &run("convert", "daisy", "").table("out/records")[0];
    assert_eq!(
        json!([daisy["fs"], daisy["leads"], daisy["duration_s"]]),
        json!([250.0, 8, 10.0])
    );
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
