//! The shipped pipelines, and the finding and showing of any pipeline.

use std::path::Path;

use super::arguments::Pipeline;
use super::grid::{grid, row};
use crate::engine::pipeline::{Plan, Step, closest};
use crate::formats::{encoding, read_whole};
use crate::stages::REGISTRY;
use crate::{Error, Result};

macro_rules! shipped {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../../pipelines/", $name, ".toml")))),+] };
}

/// Each with its text.
pub(super) const SHIPPED: &[(&str, &str)] = shipped![
    "demo",
    "convert",
    "beats",
    "waves",
    "holter",
    "resting",
    "uhr",
    "mit-bih",
    "ludb",
    "qtdb",
    "european-st-t",
    "st-noise-stress",
    "ptb",
    "ptb-xl",
    "train-infarction",
    "late-potentials",
    "late-potential-stress",
    "atrial-potential-stress",
    "alternans",
    "alternans-stress",
    "twa-challenge",
    "atrial",
    "af-termination",
    "af-detection",
    "cpsc2021",
    "fetal",
    "fetal-challenge",
    "rhythm",
    "rhythm-phases",
    "membrane",
    "reentry"
];
const MAX_FILE_BYTES: u64 = 64 << 20;

pub(super) fn shipped(name: &str) -> Result<&'static str> {
    let unknown = || {
        Error::Usage(format!(
            "no shipped pipeline is called `{name}`{}",
            closest(name, SHIPPED.iter().map(|pipeline| pipeline.0))
        ))
    };
    SHIPPED
        .iter()
        .find(|pipeline| pipeline.0 == name)
        .map(|pipeline| pipeline.1)
        .ok_or_else(unknown)
}

/// A shipped pipeline's name always means that pipeline; `./NAME` means a file.
pub(super) fn compile(Pipeline { name, set }: &Pipeline) -> Result<Plan> {
    let path = Path::new(name);
    match shipped(name) {
        Ok(text) => Plan::compile(name, text, Path::new(""), set, REGISTRY),
        Err(unknown) if !path.exists() && !name.contains(['.', '/', '\\']) => Err(unknown),
        Err(_) => {
            let bytes = read_whole(path, MAX_FILE_BYTES)
                .map_err(|cause| Error::Usage(format!("cannot read the pipeline {cause}")))?;
            Plan::compile(
                name,
                &encoding::decode(&bytes),
                path.parent().unwrap_or(path),
                set,
                REGISTRY,
            )
        }
    }
}

pub(super) fn describe(plan: &Plan) -> String {
    let line = |step: &Step| {
        let inputs = step
            .kind
            .inputs
            .iter()
            .zip(&step.inputs)
            .map(|(port, &input)| format!("{} = {}", port.name, plan.steps[input].id));
        let outputs = step
            .kind
            .gives_signal
            .then_some("a signal")
            .into_iter()
            .chain(step.kind.tables.iter().map(|table| table.name));
        let outputs = Some(outputs.collect::<Vec<_>>().join(", ")).filter(|outputs| !outputs.is_empty());
        let scope = if step.kind.is_cohort { "cohort" } else { "each record" };
        row([
            &step.id,
            step.kind.name,
            scope,
            &inputs.collect::<Vec<_>>().join(", "),
            &outputs.unwrap_or(format!("files/{}", step.id)),
        ])
    };
    let rows: Vec<_> = std::iter::once(row(["stage", "kind", "runs on", "inputs", "gives"]))
        .chain(plan.steps[1..].iter().map(line))
        .collect();
    let source = match (&plan.source.path, &plan.source.simulate) {
        (Some(path), _) => path.display().to_string(),
        (None, Some(_)) => "a simulated cohort".into(),
        (None, None) if !plan.reads_records() => "no recordings".into(),
        (None, None) => "what --input names".into(),
    };
    let description = if plan.description.is_empty() {
        String::new()
    } else {
        format!("{}\n", plan.description)
    };
    format!(
        "{description}`{}` is valid. It reads {source} and runs:\n\n{}",
        plan.name,
        grid(&rows, usize::MAX)
    )
}

pub(super) fn list() -> Result<String> {
    let pipeline = |&(name, text): &(&str, &str)| {
        Ok(row([
            name,
            &Plan::compile(name, text, Path::new(""), &[], REGISTRY)?.description,
        ]))
    };
    let pipelines = SHIPPED.iter().map(pipeline).collect::<Result<Vec<_>>>()?;
    let first_clause = |text: &str| text.split([':', '.']).next().unwrap_or_default().to_owned();
    let stages: Vec<_> = REGISTRY
        .iter()
        .map(|kind| {
            row([
                kind.name,
                &first_clause((kind.schema)()["description"].as_str().unwrap_or_default()),
            ])
        })
        .collect();
    Ok(format!(
        "Pipelines (ecgflow run NAME):\n{}\nKinds of stage (ecgflow list KIND):\n{}",
        grid(&pipelines, 2),
        grid(&stages, 2)
    ))
}
