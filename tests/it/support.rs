//! Runs the command in a scratch folder, and reads its tables with polars.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use polars::prelude::{AnyValue, ParquetReader, SerReader};
use serde_json::Value;

pub struct Scratch(tempfile::TempDir);

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    assert!(
        parts.iter().all(|part| text.contains(part)),
        "expected {parts:?} in:\n{text}"
    );
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        std::fs::write(self.path(relative), contents).unwrap();
    }

    pub fn read(&self, relative: &str) -> Vec<u8> {
        std::fs::read(self.path(relative)).unwrap()
    }

    pub fn remove(&self, relative: &str) {
        std::fs::remove_file(self.path(relative)).unwrap();
    }

    pub fn command<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ecgflow"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn call<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Output {
        Output::of(self.command(arguments))
    }

    /// The arguments are split at spaces.
    pub fn ecgflow(&self, arguments: &str) -> Output {
        self.call(arguments.split_whitespace())
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Output {
        self.ecgflow(&format!("run {arguments}")).exits(0)
    }

    /// Puts a simulated cohort into the folder `into`. Each setting is `KEY=VALUE` of `[source.simulate]`.
    pub fn simulate(&self, into: &str, settings: &str) {
        let settings: String = settings
            .split_whitespace()
            .map(|setting| format!(" --set source.simulate.{setting}"))
            .collect();
        self.write(
            "simulate.toml",
            "[source.simulate]\n[[stage]]\nid = 'a'\nkind = 'write-annotations'",
        );
        let _ = std::fs::remove_dir_all(self.path("simulation"));
        self.run(&format!("simulate.toml --out simulation{settings}"));
        std::fs::rename(self.path("simulation/simulated"), self.path(into)).unwrap();
    }

    /// All rows of a table, such as `out/beats`, in order of record and stage.
    pub fn table(&self, folder: &str) -> Vec<Value> {
        let mut rows = Vec::new();
        for file in self
            .path(folder)
            .read_dir()
            .unwrap_or_else(|_| panic!("no table {folder}"))
        {
            let frame = ParquetReader::new(std::fs::File::open(file.unwrap().path()).unwrap())
                .finish()
                .unwrap();
            let row = |row| {
                frame
                    .columns()
                    .iter()
                    .map(|column| (column.name().to_string(), json(column.get(row).unwrap())))
                    .collect()
            };
            rows.extend((0..frame.height()).map::<Value, _>(row));
        }
        rows.sort_by(|a, b| {
            ["record", "stage"]
                .map(|key| a[key].as_str())
                .cmp(&["record", "stage"].map(|key| b[key].as_str()))
        });
        rows
    }

    /// One column of a table, as a JSON list.
    pub fn column(&self, folder: &str, column: &str) -> Value {
        self.table(folder).iter().map(|row| row[column].clone()).collect()
    }

    /// The messages of one of the event tables, each after its record, one on each line.
    pub fn messages(&self, folder: &str) -> String {
        self.table(folder)
            .iter()
            .map(|row| {
                format!(
                    "{}: {}\n",
                    row["record"].as_str().unwrap_or("-"),
                    row["message"].as_str().unwrap()
                )
            })
            .collect()
    }

    /// Each lead of a converted record: its first row, with the samples of all its rows.
    pub fn leads(&self, out: &str, record: &str) -> Vec<Value> {
        let mut leads: BTreeMap<u64, Value> = BTreeMap::new();
        for row in self
            .table(&format!("{out}/signals"))
            .into_iter()
            .filter(|row| row["record"] == record)
        {
            let Some(lead) = leads.get_mut(&row["lead_index"].as_u64().unwrap()) else {
                leads.insert(row["lead_index"].as_u64().unwrap(), row);
                continue;
            };
            let samples = lead["samples"].as_array_mut().unwrap();
            assert_eq!(row["start"], samples.len());
            samples.extend(row["samples"].as_array().unwrap().iter().cloned());
        }
        leads.into_values().collect()
    }

    /// The value of one row of `metrics`.
    #[track_caller]
    pub fn metric(&self, out: &str, stage: &str, scope: &str, metric: &str) -> f64 {
        let rows = self.table(&format!("{out}/metrics"));
        let row = rows
            .iter()
            .find(|row| row["stage"] == stage && row["scope"] == scope && row["metric"] == metric);
        row.and_then(|row| row["value"].as_f64())
            .unwrap_or_else(|| panic!("no {stage} {scope} {metric}"))
    }

    pub fn summary(&self, out: &str) -> Value {
        serde_json::from_slice(&self.read(&format!("{out}/run.json"))).unwrap()
    }

    /// Every file below a folder, with its time and size.
    pub fn files(&self, folder: &str) -> BTreeMap<String, (SystemTime, u64)> {
        let root = self.path(folder);
        let entries = walkdir::WalkDir::new(&root)
            .into_iter()
            .map(Result::unwrap)
            .filter(|entry| entry.file_type().is_file());
        let name = |path: &Path| path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        entries
            .map(|entry| {
                (
                    name(entry.path()),
                    entry
                        .metadata()
                        .map(|file| (file.modified().unwrap(), file.len()))
                        .unwrap(),
                )
            })
            .collect()
    }

    /// Asserts that two runs have the same tables with the same rows.
    #[track_caller]
    pub fn assert_same_tables(&self, a: &str, b: &str) {
        let tables = |out: &str| -> std::collections::BTreeSet<String> {
            self.files(out)
                .keys()
                .filter(|file| file.ends_with(".parquet"))
                .map(|file| file.split('/').next().unwrap().into())
                .collect()
        };
        assert_eq!(tables(a), tables(b));
        for table in tables(a) {
            assert!(
                self.table(&format!("{a}/{table}")) == self.table(&format!("{b}/{table}")),
                "`{table}` differs"
            );
        }
    }
}

fn json(value: AnyValue) -> Value {
    match value {
        AnyValue::Null => Value::Null,
        AnyValue::Boolean(flag) => flag.into(),
        AnyValue::Int32(number) => number.into(),
        AnyValue::Int64(number) => number.into(),
        AnyValue::Float64(number) => serde_json::Number::from_f64(number)
            .expect("a table never holds NaN")
            .into(),
        AnyValue::List(values) if values.dtype().is_float() => values.f32().unwrap().iter().collect(),
        AnyValue::List(samples) => samples.i32().unwrap().iter().collect(),
        text => text.get_str().unwrap().into(),
    }
}

/// The path of a folder of real recordings.
pub fn data(name: &str) -> String {
    let root = std::env::var("ECGFLOW_DATA").expect("ECGFLOW_DATA names the folder of real recordings");
    Path::new(&root)
        .join(name)
        .canonicalize()
        .unwrap_or_else(|cause| panic!("{root}/{name}: {cause}"))
        .to_str()
        .unwrap()
        .into()
}
