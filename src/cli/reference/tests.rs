//! Keeps `schemas/` and the reference pages of `docs/` true to the declarations.

use std::path::{Path, PathBuf};

use schemars::generate::SchemaSettings;
use serde_json::json;

use super::*;
use crate::engine::Summary;
use crate::engine::plan::file_schema;
use crate::tables::evaluation::MetricRow;
use crate::tables::{Column, Row};

/// Above this line a page is written by hand.
const MARK: &str = "<!-- Generated from the code. To refresh: ECGFLOW_BLESS=1 cargo test --lib generated -->\n";

fn path(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(file)
}

fn read(file: &str) -> String {
    std::fs::read_to_string(path(file))
        .unwrap_or_default()
        .replace("\r\n", "\n")
}

fn assert_current(file: &str, expected: &str) {
    if std::env::var_os("ECGFLOW_BLESS").is_some() {
        std::fs::write(path(file), expected).unwrap();
    }
    assert!(
        read(file) == expected,
        "{file} is stale; run ECGFLOW_BLESS=1 cargo test --lib generated"
    );
}

fn assert_page(file: &str, generated: &str) {
    let page = read(file);
    let by_hand = page.split(MARK).next().unwrap();
    assert_current(file, &format!("{by_hand}{MARK}\n{generated}"));
}

fn assert_json(file: &str, expected: &Value) {
    assert_current(file, &format!("{expected:#}\n"));
}

fn joined(sections: impl IntoIterator<Item = Section>) -> String {
    sections
        .into_iter()
        .map(|section| section.text)
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn generated_pages_are_current() {
    assert_page("docs/stages.md", &joined(stage_sections()));
    assert_page("docs/tables.md", &joined(all_tables().into_iter().map(table_section)));
    let lines: String = REGISTRY.metrics().into_iter().map(metric_line).collect();
    assert_page("docs/metrics.md", &format!("{METRIC_HEADING}{lines}"));
}

#[test]
fn generated_schemas_of_files_are_current() {
    assert_json("schemas/pipeline.schema.json", &file_schema(REGISTRY));
    let run = SchemaSettings::draft2020_12()
        .into_generator()
        .into_root_schema_for::<Summary>();
    assert_json("schemas/run.schema.json", run.as_value());
}

#[test]
fn generated_schemas_of_tables_are_current() {
    let describe = |column: &Column| json!({"name": column.name, "type": column.type_name(), "nullable": column.nullable, "description": column.doc});
    for table in all_tables() {
        let schema = json!({
            "table": table.name,
            "format_version": crate::tables::FORMAT_VERSION,
            "description": table.doc.trim(),
            "columns": table.columns().iter().map(describe).collect::<Vec<_>>(),
        });
        assert_json(&format!("schemas/tables/{}.json", table.name), &schema);
    }
    let files = path("schemas/tables").read_dir().unwrap().count();
    assert_eq!(files, all_tables().len(), "schemas/tables has a file of no table");
}

#[test]
fn the_generated_list_of_metrics_is_current() {
    // An infinite bound becomes null.
    let describe = |metric: &Metric| {
        json!({
            "name": metric.name,
            "unit": metric.unit.name(),
            "min": metric.range.start(),
            "max": metric.range.end(),
            "better": metric.better.in_words(),
            "description": metric.doc,
        })
    };
    assert_json(
        "schemas/metrics.json",
        &REGISTRY.metrics().into_iter().map(describe).collect(),
    );
}

#[test]
fn a_stage_declares_metrics_if_it_writes_their_table_and_a_name_means_one_thing() {
    let metrics = REGISTRY.metrics();
    for kind in REGISTRY.kinds {
        let writes_metrics = kind.tables.iter().any(|table| table.name == MetricRow::TABLE.name);
        assert_eq!(writes_metrics, !kind.metrics.is_empty(), "{}", kind.name);
        for declared in kind.metrics {
            let first = metrics.iter().find(|metric| metric.name == declared.name).unwrap();
            assert_eq!(format!("{first:?}"), format!("{declared:?}"));
        }
    }
}
