//! The reference text of stages and tables, made from their declarations.
//!
//! `ecgflow list NAME` prints one section; `docs/` and `schemas/` hold all of them.

use serde_json::Value;

use crate::engine::Kind;
use crate::engine::pipeline::{closest, expectation, file_schema};
use crate::stages::REGISTRY;
use crate::tables::run::{FailureRow, RecordRow, SkippedRow, WarningRow};
use crate::tables::{Column, Row, Table};
use crate::{Error, Result};

fn all_tables() -> Vec<&'static Table> {
    let own = [
        RecordRow::TABLE,
        FailureRow::TABLE,
        SkippedRow::TABLE,
        WarningRow::TABLE,
    ];
    Table::distinct(own.iter().chain(REGISTRY.iter().flat_map(|kind| kind.tables)))
}

/// Every section with its name: the source, the stages, the tables.
fn sections() -> [Vec<(&'static str, String)>; 3] {
    let source = format!("## source\n\n{}", keys(&file_schema(&[])["properties"]["source"]));
    let gate = &file_schema(&[])["properties"]["gate"]["items"];
    let gate = format!(
        "## gate\n\n{}\n\n{}",
        gate["description"].as_str().unwrap_or_default(),
        keys(gate)
    );
    [
        vec![("source", source), ("gate", gate)],
        REGISTRY.iter().map(|kind| (kind.name, stage(kind))).collect(),
        all_tables().iter().map(|own| (own.name, table(own))).collect(),
    ]
}

pub(super) fn explain(name: &str) -> Result<String> {
    let sections = sections().concat();
    let found: Vec<&str> = sections
        .iter()
        .filter(|section| section.0 == name)
        .map(|section| section.1.as_str())
        .collect();
    if found.is_empty() {
        return Err(Error::Usage(format!(
            "no kind of stage or table is called `{name}`{}",
            closest(name, sections.iter().map(|section| section.0))
        )));
    }
    Ok(found.join("\n"))
}

fn stage(kind: &Kind) -> String {
    let schema = (kind.schema)();
    let quoted = |tables: &[&Table]| {
        tables
            .iter()
            .map(|table| format!("`{}`", table.name))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut facts = vec![if kind.is_cohort {
        "Runs on the cohort.".to_owned()
    } else {
        "Runs on each record.".to_owned()
    }];
    facts.extend(kind.inputs.iter().map(|port| match port.takes_signal() {
        true => format!("Input `{}`: by default `source`.", port.name),
        false => format!("Input `{}`: a stage that writes {}.", port.name, quoted(port.tables)),
    }));
    facts.extend(kind.sees_labels.then(|| "Reads annotations or comments.".into()));
    facts.extend(kind.gives_signal.then(|| "Gives a signal.".into()));
    facts.extend((!kind.tables.is_empty()).then(|| format!("Writes {}.", quoted(kind.tables))));
    format!(
        "## {}\n\n{}\n\n{}\n\n{}",
        kind.name,
        schema["description"].as_str().unwrap_or_default(),
        facts.join(" "),
        keys(&schema)
    )
}

fn keys(schema: &Value) -> String {
    fn lines(prefix: &str, schema: &Value) -> String {
        let line = |(key, own): (&String, &Value)| {
            let default = own
                .get("default")
                .filter(|default| default.as_array().is_none_or(|list| !list.is_empty()));
            let default = default.map(|default| format!("`{default}`")).unwrap_or_default();
            let meaning = own["description"].as_str().unwrap_or_default();
            format!(
                "| `{prefix}{key}` | {} | {default} | {meaning} |\n{}",
                expectation(own),
                lines(&format!("{prefix}{key}."), own)
            )
        };
        schema["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .map(line)
            .collect()
    }
    let lines = lines("", schema);
    if lines.is_empty() {
        "It has no parameters.\n".into()
    } else {
        format!("| key | is | default | meaning |\n| --- | --- | --- | --- |\n{lines}")
    }
}

fn table(table: &Table) -> String {
    let line = |column: &Column| {
        format!(
            "| `{}` | {}{} | {} |\n",
            column.name,
            column.type_name(),
            if column.nullable { ", or null" } else { "" },
            column.doc
        )
    };
    let lines: String = table
        .columns()
        .iter()
        .filter(|column| !column.repeated)
        .map(line)
        .collect();
    format!(
        "## {}\n\n{}\n\n| column | type | meaning |\n| --- | --- | --- |\n{lines}",
        table.name,
        table.doc.trim()
    )
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use serde_json::json;

    use super::*;

    /// Above this line a page is written by hand.
    const MARK: &str = "<!-- Generated from the code. To refresh: ECGFLOW_BLESS=1 cargo test --lib generated -->\n";

    fn describe(table: &Table) -> Value {
        let column = |column: &Column| json!({"name": column.name, "type": column.type_name(), "nullable": column.nullable, "description": column.doc});
        let columns: Vec<_> = table.columns().iter().map(column).collect();
        json!({"table": table.name, "format_version": crate::tables::FORMAT_VERSION, "description": table.doc.trim(), "columns": columns})
    }

    #[test]
    fn generated_files_are_current() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let read = |file: &str| {
            std::fs::read_to_string(root.join(file))
                .unwrap_or_default()
                .replace("\r\n", "\n")
        };
        let page = |file: &str, sections: &[(&str, String)]| {
            let body: Vec<&str> = sections.iter().map(|section| section.1.as_str()).collect();
            (
                file.to_owned(),
                format!("{}{MARK}\n{}", read(file).split(MARK).next().unwrap(), body.join("\n")),
            )
        };
        let [source, stages, tables] = sections();
        let mut files = vec![
            page("docs/stages.md", &[source, stages].concat()),
            page("docs/tables.md", &tables),
        ];
        files.push((
            "schemas/pipeline.schema.json".into(),
            format!("{:#}\n", file_schema(REGISTRY)),
        ));
        files.extend(all_tables().iter().map(|table| {
            (
                format!("schemas/tables/{}.json", table.name),
                format!("{:#}\n", describe(table)),
            )
        }));
        for (file, expected) in &files {
            if std::env::var_os("ECGFLOW_BLESS").is_some() {
                std::fs::write(root.join(file), expected).unwrap();
            }
            assert!(
                read(file) == *expected,
                "{file} is stale; run ECGFLOW_BLESS=1 cargo test --lib generated"
            );
        }
        assert_eq!(
            root.join("schemas/tables").read_dir().unwrap().count(),
            all_tables().len(),
            "schemas/tables has a file of no table"
        );
    }
}
