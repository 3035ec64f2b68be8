//! The commands, flags, keys and columns that scripts were written against.

use std::collections::BTreeMap;
use std::fs::File;

use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;

use super::{listed, project_json, releases};
use crate::support::{Scratch, assert_mentions};

#[test]
fn every_command_has_its_flags() {
    for release in releases() {
        for (command, flags) in listed(&release, "flags.txt") {
            let help = release.call([command.as_str(), "--help"]).exits(0).stdout;
            let words: Vec<&str> = help.split([' ', ',', '\n']).collect();
            for flag in flags {
                assert!(words.contains(&flag.as_str()), "{command} has lost {flag}");
            }
        }
    }
}

/// The schema is made from the structs that read a pipeline, and another test keeps it current.
#[test]
fn every_kind_of_stage_has_its_keys_and_every_key_its_words() {
    let file = project_json("schemas/pipeline.schema.json");
    let stages = file["properties"]["stage"]["items"]["oneOf"].as_array().unwrap();
    for release in releases() {
        for (kind, key_and_words) in listed(&release, "keys.txt") {
            let (key, words) = key_and_words.split_first().unwrap();
            let stage = stages.iter().find(|stage| stage["properties"]["kind"]["const"] == kind);
            let mut schema = if kind == "-" {
                &file
            } else {
                stage.unwrap_or_else(|| panic!("`{kind}` is gone"))
            };
            for part in key.split('.') {
                schema = &schema["properties"][part];
                schema = schema.get("items").unwrap_or(schema);
            }
            assert!(!schema.is_null(), "`{kind}` has lost `{key}`");
            for word in words {
                let allowed = schema["enum"].as_array().unwrap();
                assert!(
                    allowed.iter().any(|allowed| allowed == word),
                    "`{key}` of `{kind}` has lost `{word}`"
                );
            }
        }
    }
}

#[test]
fn every_pipeline_file_is_valid_and_every_shipped_one_has_its_stages() {
    let stages = |plan: &str| -> Vec<String> {
        let id_and_kind = |line: &str| line.split_whitespace().take(2).collect::<Vec<_>>().join(" ");
        plan.lines()
            .filter(|line| line.starts_with("  "))
            .map(id_and_kind)
            .collect()
    };
    for release in releases() {
        for file in release.files("pipelines").keys() {
            let name = file.trim_end_matches(".toml");
            let released = release.ecgflow(&format!("check pipelines/{file}")).exits(0).stdout;
            assert_mentions(&released, &[&format!("`{name}` is valid")]);
            if !["nightly", "apply"].contains(&name) {
                let shipped = stages(&release.call(["check", name]).exits(0).stdout);
                for stage in stages(&released) {
                    assert!(shipped.contains(&stage), "`{name}` has lost `{stage}`");
                }
            }
        }
    }
}

#[test]
fn the_pipeline_files_run_and_write_every_column_with_its_type_and_only_declared_metrics() {
    let declared = project_json("schemas/metrics.json");
    for release in releases() {
        let mut written = BTreeMap::new();
        for file in release.files("pipelines").keys() {
            let out = format!("out/{file}");
            // The simulated labels have no folds.
            let folds = if file == "ptb-xl.toml" {
                "--set split.by=subject"
            } else {
                ""
            };
            release.run(&format!(
                "pipelines/{file} --out {out} --input input --set source.labels.file=input/labels.csv {folds}"
            ));
            written.extend(columns_by_table(&release, &out));
            if release.path(&out).join("metrics").exists() {
                for row in release.table(&format!("{out}/metrics")) {
                    assert_as_declared(&row, &declared);
                }
            }
        }
        for (table, columns) in listed(&release, "columns.txt") {
            let today = written
                .get(&table)
                .unwrap_or_else(|| panic!("no pipeline writes `{table}`"));
            for column in columns {
                assert!(today.contains(&column), "`{table}` has lost {column}");
            }
        }
    }
}

fn assert_as_declared(row: &Value, declared: &Value) {
    let metric = declared
        .as_array()
        .unwrap()
        .iter()
        .find(|metric| metric["name"] == row["metric"])
        .unwrap();
    assert_eq!(row["unit"], metric["unit"]);
    if let Some(value) = row["value"].as_f64() {
        assert!(metric["min"].as_f64().is_none_or(|min| value >= min), "{row}");
        assert!(metric["max"].as_f64().is_none_or(|max| value <= max), "{row}");
    }
}

/// As `NAME:TYPE`, from the Parquet files of a run.
fn columns_by_table(scratch: &Scratch, out: &str) -> BTreeMap<String, Vec<String>> {
    let mut tables = BTreeMap::new();
    for file in scratch.files(out).keys().filter(|file| file.ends_with(".parquet")) {
        let reader =
            ParquetRecordBatchReaderBuilder::try_new(File::open(scratch.path(out).join(file)).unwrap()).unwrap();
        let columns = reader
            .schema()
            .fields()
            .iter()
            .map(|field| format!("{}:{}", field.name(), type_name(field.data_type())));
        tables.insert(file.split('/').next().unwrap().to_owned(), columns.collect());
    }
    tables
}

fn type_name(data_type: &DataType) -> String {
    match data_type {
        DataType::Boolean => "bool".into(),
        DataType::Utf8 => "string".into(),
        DataType::List(item) => format!("list<{}>", type_name(item.data_type())),
        number => number.to_string().to_lowercase(),
    }
}
