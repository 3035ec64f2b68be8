//! Reading and converting.

use std::collections::BTreeMap;

use serde_json::json;

use super::run;
use crate::support::data;

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn every_format_reads_as_wfdb_python_and_edfio_read_it() {
    let scratch = run("convert", "formats", "");
    let mut found = BTreeMap::new();
    for file in scratch.path("out/signals").read_dir().unwrap() {
        use polars::prelude::{ParquetReader, SerReader};
        let frame = ParquetReader::new(std::fs::File::open(file.unwrap().path()).unwrap())
            .finish()
            .unwrap();
        for row in 0..frame.height() {
            let cell = |column: &str| frame.column(column).unwrap().get(row).unwrap();
            let lead = (
                cell("lead").str_value().into_owned(),
                cell("fs").extract::<f64>().unwrap(),
                0,
                0,
                0,
            );
            let lead = found
                .entry(format!("{}\t{}", cell("record").str_value(), cell("lead_index")))
                .or_insert(lead);
            let samples = frame
                .column("samples")
                .unwrap()
                .list()
                .unwrap()
                .get_as_series(row)
                .unwrap();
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
            (
                name,
                fs.parse().unwrap(),
                samples.parse().unwrap(),
                invalid.parse().unwrap()
            ),
            "{line}"
        );
        assert!(sum.is_empty() || sum == lead.4.to_string(), "{line}: {lead:?}");
    }
    assert_eq!(scratch.messages("out/warnings"), "");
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
