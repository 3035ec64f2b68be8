//! Applies the overrides, checks every part of the file, and builds the plan.

use std::path::Path;

use serde_json::{Value, json};

use super::document::{Document, Trail, parse_value, trail};
use super::graph::{self, Node};
use super::schema::{COMMON_KEYS, Head, file_schema, stage_schema};
use super::validate::{closest, validate};
use super::{FORMAT_VERSION, Plan, Step, sweep};
use crate::engine::digest::Digest;
use crate::engine::stage::Built;
use crate::engine::{Action, Kind};
use crate::formats::discover;
use crate::tables::Row;
use crate::tables::evaluation::MetricRow;
use crate::{Error, Result};

pub(super) fn compile(
    mut document: Document,
    folder: &Path,
    overrides: &[String],
    registry: &'static [Kind],
) -> Result<Plan> {
    if let Some(version) = document.root["version"]
        .as_u64()
        .filter(|&version| version > FORMAT_VERSION.into())
    {
        document.blame(
            &trail(&[], "version"),
            format!("the file has format {version}, but this ecgflow reads up to {FORMAT_VERSION}"),
        );
        document.check()?;
    }
    let schema = file_schema(&[]);
    overrides
        .iter()
        .for_each(|argument| apply(&mut document, argument, &schema, registry));
    validate(&mut document, &[], &schema);
    let head = read_head(&mut document, folder);
    let nodes: Vec<Node> = stage_trails(&document)
        .into_iter()
        .map(|at| read_stage(&mut document, at, registry))
        .collect();
    let order = graph::order(&mut document, &nodes);
    let instances = sweep::expand(&mut document, &nodes, &order);
    let built: Vec<_> = instances
        .iter()
        .map(|instance| build(&mut document, instance.node, &instance.settings, folder))
        .collect();
    // A stage that is not enabled is checked all the same.
    nodes
        .iter()
        .filter(|node| !node.enabled)
        .for_each(|node| _ = build(&mut document, node, &[], folder));
    let scorers = instances.iter().filter(|own| {
        own.node
            .kind
            .is_some_and(|kind| kind.table_index(MetricRow::TABLE).is_some())
    });
    let scorers: Vec<&str> = scorers.map(|own| own.id.as_str()).collect();
    for (index, gate) in head.iter().flat_map(|head| &head.gate).enumerate() {
        gate.fault(&scorers)
            .into_iter()
            .for_each(|(key, message)| document.blame(&trail(&trail(&["gate".into()], index), key), message));
    }
    document.check()?;

    let unchecked = || Error::internal("a fault of the pipeline went unreported");
    let head = head.ok_or_else(unchecked)?;
    let mut steps = vec![step(
        Kind::SOURCE.name,
        &Kind::SOURCE,
        Action::Source,
        &Value::Null,
        Vec::new(),
        &[],
        head.seed,
    )];
    let (mut resolved, mut named) = (Vec::new(), Vec::new());
    for (instance, built) in instances.iter().zip(built) {
        let (kind, (Built { action, parameters, .. }, files)) = instance.node.kind.zip(built).ok_or_else(unchecked)?;
        let inputs = instance
            .inputs
            .iter()
            .filter_map(|id| steps.iter().position(|step| Some(&step.id) == id.as_ref()))
            .collect();
        steps.push(Step {
            swept: instance.settings.clone(),
            ..step(
                &instance.id,
                kind,
                action,
                &json!([parameters, files]),
                inputs,
                &steps,
                head.seed,
            )
        });
        let inputs: Value = kind
            .inputs
            .iter()
            .map(|port| port.name)
            .zip(instance.inputs.clone())
            .collect();
        let mut keys = json!({"id": instance.id, "kind": kind.name, "inputs": inputs});
        parameters
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| keys[key] = value.clone());
        named.extend(
            kind.file_keys
                .iter()
                .filter_map(|&key| parameters[key].as_str().map(Into::into)),
        );
        resolved.push(keys);
    }
    let mut whole = serde_json::to_value(&head).map_err(Error::internal)?;
    whole["stage"] = resolved.into();
    let Head {
        name,
        description,
        seed,
        source,
        gate: gates,
        ..
    } = head;
    Ok(Plan {
        name: name.unwrap_or_default(),
        description,
        seed,
        source,
        steps,
        files: named,
        gates,
        resolved: whole,
        registry,
    })
}

fn step(
    id: &str,
    kind: &'static Kind,
    action: Action,
    parameters: &Value,
    inputs: Vec<usize>,
    earlier: &[Step],
    seed: u64,
) -> Step {
    let upstream: Vec<_> = inputs
        .iter()
        .map(|&input| (&earlier[input].id, earlier[input].fingerprint))
        .collect();
    let code = (env!("CARGO_PKG_VERSION"), kind.name, kind.version);
    let fingerprint = Digest::of(&(code, parameters, kind.uses_seed.then_some(seed), upstream));
    let depends_on_labels = kind.sees_labels || inputs.iter().any(|&input| earlier[input].depends_on_labels);
    Step {
        id: id.into(),
        kind,
        action,
        inputs,
        swept: Vec::new(),
        fingerprint,
        depends_on_labels,
    }
}

fn stage_trails(document: &Document) -> Vec<Trail> {
    (0..document.root["stage"].as_array().map_or(0, Vec::len))
        .map(|index| trail(&["stage".into()], index))
        .collect()
}

fn text_at(document: &Document, at: &[String], key: &str) -> Option<String> {
    document.get(&trail(at, key))?.as_str().map(String::from)
}

fn kind_at(document: &Document, at: &[String], registry: &'static [Kind]) -> Option<&'static Kind> {
    let name = text_at(document, at, "kind")?;
    registry.iter().find(|kind| kind.name == name)
}

/// Applies `STAGE.KEY=VALUE`, `*.KEY=VALUE`, `source.KEY=VALUE` or `seed=VALUE`.
fn apply(document: &mut Document, argument: &str, head_schema: &Value, registry: &'static [Kind]) {
    let Some((keys, text)) = argument.split_once('=') else {
        return document.blame_argument(argument, "expected STAGE.KEY=VALUE".into());
    };
    let keys: Trail = keys.split('.').map(|key| key.trim().to_owned()).collect();
    let stage = |at: Trail| {
        (
            text_at(document, &at, "id").unwrap_or_default(),
            kind_at(document, &at, registry).map_or(Value::Null, stage_schema),
            at,
        )
    };
    let stages: Vec<(String, Value, Trail)> = stage_trails(document).into_iter().map(stage).collect();
    let targets: Vec<(&[String], &Value, &[String])> = match keys[0].as_str() {
        first if first == Kind::SOURCE.name || keys.len() == 1 => vec![(&[], head_schema, &keys)],
        first => (stages.iter())
            .filter(|(id, schema, _)| id == first || (first == "*" && schema["properties"].get(&keys[1]).is_some()))
            .map(|(_, schema, at)| (&at[..], schema, &keys[1..]))
            .collect(),
    };
    if targets.is_empty() {
        let ids = stages.iter().map(|stage| stage.0.as_str()).chain([Kind::SOURCE.name]);
        let message = if keys[0] == "*" {
            format!("no stage has the key `{}`", keys[1])
        } else {
            format!("no stage is called `{}`{}", keys[0], closest(&keys[0], ids))
        };
        document.blame_argument(argument, message);
    }
    for (at, schema, keys) in targets {
        let wanted = keys.iter().fold(schema, |schema, key| &schema["properties"][key]);
        // One value takes the place of a sweep over its key.
        document.remove(&[at, &["sweep".to_owned()], keys].concat());
        document.set(&[at, keys].concat(), coerce(text.trim(), wanted), argument);
    }
}

/// Shells eat quotes, so where text or a list is wanted, `101` and `I,II` will do.
fn coerce(text: &str, wanted: &Value) -> Value {
    match (wanted["type"].as_str(), parse_value(text)) {
        (Some("string"), value) if !value.is_string() => text.into(),
        (Some("array"), value) if !value.as_array().is_some_and(|items| items.iter().all(Value::is_string)) => {
            let items = text
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(']'))
                .unwrap_or(text)
                .split(',')
                .map(str::trim);
            items
                .filter(|item| !item.is_empty())
                .map(|item| coerce(item, &wanted["items"]))
                .collect()
        }
        (_, value) => value,
    }
}

/// `None` after a fault that validation has reported.
fn read_head(document: &mut Document, folder: &Path) -> Option<Head> {
    let mut head: Head = serde_json::from_value(document.root.clone())
        .map_err(|cause| report_unexplained(document, &[], &cause))
        .ok()?;
    let at = |key: &str| -> Trail {
        std::iter::once("source")
            .chain(key.split('.'))
            .map(String::from)
            .collect()
    };
    for (key, path) in head.source.paths_mut() {
        // A path on the command line starts where the command was typed.
        if !document.is_overridden(&at(key)) {
            *path = folder.join(&path);
        }
    }
    head.source
        .faults()
        .into_iter()
        .for_each(|(key, message)| document.blame(&at(key), message));
    head.name.get_or_insert_with(|| document.default_name());
    Some(head)
}

fn report_unexplained(document: &mut Document, at: &[String], cause: &serde_json::Error) {
    if document.fault_count() == 0 {
        document.blame(at, cause.to_string());
    }
}

/// The stage, and the digests of the files that it names. `None` after a fault.
fn build(
    document: &mut Document,
    node: &Node,
    settings: &[(String, Value)],
    folder: &Path,
) -> Option<(Built, Vec<Digest>)> {
    let (kind, mut keys) = (node.kind?, document.get(&node.at)?.as_object()?.clone());
    keys.retain(|key, _| !COMMON_KEYS.contains(&key.as_str()));
    keys.extend(settings.iter().cloned());
    let mut digests = Vec::new();
    for (key, value) in keys
        .iter_mut()
        .filter(|(key, _)| kind.file_keys.contains(&key.as_str()))
    {
        let at = trail(&node.at, key);
        let path = if document.is_overridden(&at) {
            Path::new("")
        } else {
            folder
        }
        .join(value.as_str()?);
        let files = discover::one(&path).map(|found| [vec![found.path], found.members].concat());
        match files.and_then(|files| {
            files
                .iter()
                .map(|file| Digest::of_file(file))
                .collect::<Result<Vec<_>>>()
        }) {
            Ok(own) => digests.extend(own),
            Err(cause) => document.blame(&at, format!("cannot read {cause}")),
        }
        *value = path.to_string_lossy().into();
    }
    let built = (kind.build)(keys.into())
        .map_err(|cause| report_unexplained(document, &node.at, &cause))
        .ok()?;
    built
        .faults
        .iter()
        .for_each(|(key, message)| document.blame(&trail(&node.at, key), message.clone()));
    Some((built, digests))
}

fn read_stage(document: &mut Document, at: Trail, registry: &'static [Kind]) -> Node {
    let kind = kind_at(document, &at, registry);
    match (kind, text_at(document, &at, "kind")) {
        (Some(kind), _) => validate(document, &at, &stage_schema(kind)),
        (None, Some(name)) => document.blame(
            &trail(&at, "kind"),
            format!(
                "unknown kind `{name}`{}",
                closest(&name, registry.iter().map(|kind| kind.name))
            ),
        ),
        (None, None) => document.blame(
            &trail(&at, "kind"),
            "the stage needs a `kind`; `ecgflow list` shows them".into(),
        ),
    }
    let input = |port: &crate::engine::Port| {
        text_at(document, &trail(&at, "inputs"), port.name).or(port.takes_signal().then(|| Kind::SOURCE.name.into()))
    };
    Node {
        id: text_at(document, &at, "id").unwrap_or_default(),
        kind,
        inputs: kind.iter().flat_map(|kind| kind.inputs).map(input).collect(),
        enabled: document.get(&trail(&at, "enabled")) != Some(&Value::Bool(false)),
        at: at.clone(),
    }
}
