//! Beat detection and classes.

use std::collections::BTreeMap;

use super::{assert_at_least, run};
use crate::support::data;

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn beats_on_mitdb_and_the_same_from_its_parquet() {
    let scratch = run("mit-bih", "mitdb", "");
    assert_at_least(&scratch, "score", "f1", 0.9985);
    assert_at_least(&scratch, "score", "normal_sensitivity", 0.96);
    assert_at_least(&scratch, "score", "ventricular_sensitivity", 0.90);
    assert_at_least(&scratch, "score", "ventricular_positive_predictivity", 0.95);
    assert_at_least(&scratch, "pan-tompkins-score", "f1", 0.99);
    scratch
        .call(["run", "convert", "--out", "converted", "--input", &data("mitdb")])
        .exits(0);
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
    assert_at_least(
        &run("mit-bih", "edb-excerpts", "--set *.start_s=0"),
        "score",
        "f1",
        0.9997,
    );
}

#[test]
#[ignore = "needs ECGFLOW_DATA"]
fn ventricular_beats_agree_with_the_pvc_statement_of_ptb_xl() {
    let scratch = run("beats", "ptb-xl", "--set source.include=records100/*");
    let mut has_ventricular: BTreeMap<String, bool> = BTreeMap::new();
    for beat in scratch.table("out/beats") {
        *has_ventricular
            .entry(beat["record"].as_str().unwrap().into())
            .or_default() |= beat["class"] == "ventricular";
    }
    let mut counts = [[0; 2]; 2];
    for line in std::fs::read_to_string(data("ptb-xl/ptbxl_database.csv"))
        .unwrap()
        .lines()
    {
        if let Some(&found) = line.rsplit(',').nth(1).and_then(|record| has_ventricular.get(record)) {
            counts[usize::from(line.contains("'PVC'"))][usize::from(found)] += 1;
        }
    }
    println!("without and with the statement, by without and with a ventricular beat: {counts:?}");
    assert!(
        counts[1][1] >= 85 && counts[0][1] <= 35 && has_ventricular.len() == 1744,
        "{counts:?}"
    );
}
