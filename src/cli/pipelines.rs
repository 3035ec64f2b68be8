//! `ecgflow check`, `list` and `init`.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::arguments::Pipeline;
use super::grid::{grid, row};
use super::registry::REGISTRY;
use crate::engine::plan::{self, Changes, Gate, PipelineFile, Plan, Step};
use crate::error::{Context, Error, Result};
use crate::tables::type_name;
use crate::text::{counted, printable};

pub(super) fn compile(Pipeline { name, set, entry }: &Pipeline) -> Result<Plan> {
    plan::compile(
        PipelineFile::find(name, Path::new(""), REGISTRY)?,
        Changes {
            overrides: set,
            entries: entry,
        },
        REGISTRY,
    )
}

pub(super) fn describe(plan: &Plan) -> String {
    let source = match (&plan.source.path, &plan.source.simulate) {
        (Some(path), _) => path.display().to_string(),
        (None, Some(_)) => "a simulated cohort".into(),
        (None, None) if !plan.reads_records() => "no recordings".into(),
        (None, None) => "what --input names".into(),
    };
    let has_titles = plan.stages().iter().any(|step| step.title.is_some());
    let last_heading = if has_titles { "title" } else { "" };
    let mut rows = vec![row(["stage", "kind", "runs on", "inputs", "gives", last_heading])];
    rows.extend(plan.stages().iter().map(|step| describe_step(plan, step)));

    let mut text = String::new();
    if !plan.description.is_empty() {
        text += &format!("{}\n", plan.description);
    }
    text += &format!(
        "`{}` is valid. It reads {source} and runs:\n\n{}",
        plan.name,
        grid(&rows, usize::MAX)
    );
    for step in plan.stages() {
        text.extend(
            step.origin()
                .map(|origin| format!("\n`{}` {}\n", step.id, printable(&origin))),
        );
    }
    text.extend(plan.stages().iter().filter_map(describe_columns));
    if let Some(count) = plan.source.expect_records {
        text += &format!("\nThe input must have {}.\n", counted(count, "record"));
    }
    if !plan.gates.is_empty() {
        text += "\n";
        text.extend(plan.gates.iter().map(describe_gate));
    }
    text
}

fn describe_step(plan: &Plan, step: &Step) -> Vec<String> {
    let kind = step.kind;
    let ports = kind.inputs.iter().zip(&step.inputs);
    let inputs: Vec<String> = ports
        .map(|(port, &input)| format!("{} = {}", port.name, plan.steps[input].id))
        .chain(step.readings.iter().map(|reading| reading.name.clone()))
        .collect();

    let mut outputs: Vec<&str> = step.table_names().collect();
    if kind.gives_signal {
        outputs.insert(0, "a signal");
    }
    let gives = if outputs.is_empty() {
        format!("files/{}", step.id)
    } else {
        outputs.join(", ")
    };
    let runs_on = if kind.is_cohort { "cohort" } else { "each record" };
    row([
        &step.id,
        kind.name,
        runs_on,
        &inputs.join(", "),
        &gives,
        step.title.as_deref().unwrap_or_default(),
    ])
}

/// Of an imported table, whose names and types no manual can tell.
fn describe_columns(step: &Step) -> Option<String> {
    let schema = step.named_table.as_ref().filter(|_| !step.kind.has_queries)?;
    let columns = schema.fields().iter();
    let columns = Vec::from_iter(columns.map(|field| format!("{} ({})", field.name(), type_name(field.data_type()))));
    Some(format!(
        "\n`{}` has the columns {}.\n",
        step.id,
        printable(&columns.join(", "))
    ))
}

fn describe_gate(gate: &Gate) -> String {
    let floor = gate.min.map(|min| format!("at least {min}"));
    let ceiling = gate.max.map(|max| format!("at most {max}"));
    let bounds: Vec<String> = floor.into_iter().chain(ceiling).collect();
    let Gate {
        stage, scope, metric, ..
    } = gate;
    format!(
        "Gate: {} {metric} of `{stage}` must be {}.\n",
        printable(scope),
        bounds.join(" and ")
    )
}

pub(super) fn list() -> Result<String> {
    let mut pipelines = Vec::new();
    for name in REGISTRY.pipeline_names() {
        let plan = plan::compile(PipelineFile::shipped(name, REGISTRY)?, Changes::default(), REGISTRY)?;
        pipelines.push(row([name, &plan.description]));
    }
    let kinds: Vec<_> = REGISTRY
        .kinds
        .iter()
        .map(|kind| {
            row([
                kind.name,
                first_clause((kind.schema)()["description"].as_str().unwrap_or_default()),
            ])
        })
        .collect();
    Ok(format!(
        "Pipelines (ecgflow run NAME):\n{}\nKinds of stage (ecgflow list KIND):\n{}",
        grid(&pipelines, 2),
        grid(&kinds, 2)
    ))
}

/// A stop or a colon ends it, but not one inside a word, as in `model.json`, nor that of "et al.".
fn first_clause(description: &str) -> &str {
    let is_end = |&(index, _): &(usize, &str)| {
        let (before, after) = (&description[..index], &description[index + 1..]);
        after.chars().next().is_none_or(char::is_whitespace) && !before.ends_with(" et al")
    };
    let end = description.match_indices([':', '.']).find(is_end);
    end.map_or(description, |(index, _)| &description[..index])
}

pub(super) fn init(name: &str, file: Option<PathBuf>) -> Result<String> {
    let pipeline = PipelineFile::shipped(name, REGISTRY)?;
    let path = file.unwrap_or_else(|| format!("{name}.toml").into());
    let mut file = match std::fs::File::create_new(&path) {
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            return Err(Error::Usage(format!(
                "{} exists already, and is left as it is",
                path.display()
            )));
        }
        file => file.writing(&path)?,
    };
    file.write_all(pipeline.text.as_bytes()).writing(&path)?;
    Ok(format!("wrote {}\n", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clause_goes_on_after_an_abbreviation_and_inside_a_word() {
        for clause in [
            "Draws the rule of Ozhikenov et al. from signs",
            "Writes `model.json` at 0.5 Hz",
        ] {
            for rest in ["", ".", ". More.", ": more"] {
                assert_eq!(first_clause(&format!("{clause}{rest}")), clause);
            }
        }
    }
}
