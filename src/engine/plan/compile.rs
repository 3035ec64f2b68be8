//! Applies the overrides, checks every part of the pipeline, and builds the plan.

use std::path::{Path, PathBuf};

use arrow_schema::SchemaRef;
use serde_json::{Value, json};

use super::faults::Faults;
use super::file::PipelineFile;
use super::gate::Gate;
use super::graph::{self, Node};
use super::head::Head;
use super::readings::{self, Rehearsal};
use super::schema::{AMONG_KEY, head_schema};
use super::steps::{Plan, Reading, Step};
use super::sweep::{self, Instance};
use super::tree::Tree;
use super::validate::validate;
use super::{entries, extends, overrides};
use crate::engine::contracts::{Action, Built, Digest, Kind, Registry, SOURCE_ID, TITLE_KEY, build_digest};
use crate::formats::{Options, discover};
use crate::{Error, Result};

/// A stage whose keys are sound.
struct Stage {
    kind: &'static Kind,
    built: Built,
    /// The files that its keys name.
    files: Vec<PathBuf>,
    /// Of those, and of the other files of a recording among them.
    file_digests: Vec<Digest>,
}

/// What the command's arguments change in a pipeline.
#[derive(Clone, Copy, Default)]
pub(crate) struct Changes<'a> {
    /// Each is `STAGE.KEY=VALUE`.
    pub overrides: &'a [String],
    /// Each is `NAME=PATH`.
    pub entries: &'a [String],
}

pub(crate) fn compile(file: PipelineFile, changes: Changes, registry: Registry) -> Result<Plan> {
    let faults = &mut Faults::default();
    let mut pipeline = extends::resolve(file, registry, faults)?;
    let schema = head_schema(registry);
    for argument in changes.entries {
        entries::add(argument, &mut pipeline, faults);
    }
    for argument in changes.overrides {
        overrides::apply(argument, &mut pipeline, &schema, registry, faults);
    }
    let differences = entries::expand(&mut pipeline, registry, faults);

    validate(&pipeline, "", &schema, faults);
    let head = Head::read(&pipeline, faults);
    let mut nodes: Vec<Node> = pipeline
        .items_at("stage")
        .iter()
        .map(|keys| Node::read(keys, registry, faults))
        .collect();
    readings::link(&mut nodes, faults);
    let order = graph::order(&nodes, faults);
    let instances = sweep::expand(&nodes, &order, faults);
    let stages: Vec<_> = instances
        .iter()
        .map(|instance| build(instance.node, &instance.swept, faults))
        .collect();
    let mut rehearsal = Rehearsal::default();
    for (instance, stage) in instances.iter().zip(&stages) {
        if let Some(Action::Cohort(stage)) = stage.as_ref().map(|stage| &stage.built.action) {
            rehearsal.add(instance, stage.as_ref(), faults);
        }
    }
    // A stage that is not enabled is checked all the same.
    for node in nodes.iter().filter(|node| !node.enabled) {
        build(node, &[], faults);
    }
    if let Some(head) = &head {
        check_gates(head, &pipeline, &instances, faults);
    }
    faults.check()?;

    match (head, stages.into_iter().collect()) {
        (Some(mut head), Some(stages)) => {
            let of_entries = instances
                .iter()
                .filter(|instance| differences.iter().any(|id| id == instance.node.id));
            for difference in of_entries {
                if let [Some(entry), Some(default)] = &difference.inputs[..] {
                    Gate::hand_on(&mut head.gate, default, entry);
                }
            }
            assemble(head, instances, stages, rehearsal, registry)
        }
        _ => Err(Error::internal("a fault of the pipeline went unreported")),
    }
}

/// `None` after a fault.
fn build(node: &Node, swept: &[(String, Value)], faults: &mut Faults) -> Option<Stage> {
    let kind = node.kind?;
    let mut keys = node.parameters();
    keys.extend(swept.iter().cloned());

    let place_of = |key: &str| {
        let is_swept = swept.iter().any(|(swept_key, _)| swept_key == key);
        node.keys
            .place_of(&if is_swept { format!("sweep.{key}") } else { key.into() })
    };
    let mut file_digests = Vec::new();
    for &key in kind.file_keys {
        let Some(value) = keys.get_mut(key) else { continue };
        let path = faults.folder_of(place_of(key)).join(value.as_str()?);
        match digests_of(&path) {
            Ok(digests) => file_digests.extend(digests),
            Err(cause) => faults.add(place_of(key), format!("cannot read {cause}")),
        }
        *value = path.to_string_lossy().into();
    }
    for &key in kind.path_keys {
        let value = keys.entry(key).or_insert(".".into());
        let path: PathBuf = faults
            .folder_of(place_of(key))
            .join(value.as_str()?)
            .components()
            .collect();
        *value = path.to_string_lossy().into();
    }

    let built = (kind.build)(keys.into());
    let built = built
        .map_err(|cause| faults.add_unless_explained(&node.keys.place, &cause))
        .ok()?;
    for (key, message) in &built.faults {
        faults.add(node.keys.place_of(key), message);
    }
    for file in &built.files {
        match Digest::of_file(file) {
            Ok(digest) => file_digests.push(Digest::of(&(file.to_string_lossy(), digest))),
            Err(cause) => faults.add(&node.keys.place, format!("cannot read {cause}")),
        }
    }
    let files = kind.file_keys.iter().filter_map(|&key| built.parameters[key].as_str());
    Some(Stage {
        kind,
        files: files.map(PathBuf::from).chain(built.files.clone()).collect(),
        file_digests,
        built,
    })
}

fn digests_of(path: &Path) -> Result<Vec<Digest>> {
    let found = discover::one(path, &Options::default())?;
    let files = std::iter::once(&found.path).chain(&found.members);
    files.map(|file| Digest::of_file(file)).collect()
}

fn check_gates(head: &Head, pipeline: &Tree, instances: &[Instance], faults: &mut Faults) {
    let stages = instances
        .iter()
        .filter_map(|instance| Some((instance.id.as_str(), instance.node.kind?)));
    let scorers: Vec<_> = stages.filter(|(_, kind)| !kind.metrics.is_empty()).collect();
    for (gate, keys) in head.gate.iter().zip(pipeline.items_at("gate")) {
        if let Some((key, message)) = gate.fault(&scorers) {
            faults.add(keys.place_of(key), message);
        }
    }
}

fn assemble(
    head: Head,
    instances: Vec<Instance>,
    stages: Vec<Stage>,
    mut rehearsal: Rehearsal,
    registry: Registry,
) -> Result<Plan> {
    let mut resolved = serde_json::to_value(&head).map_err(Error::internal)?;
    resolved["stage"] = instances
        .iter()
        .zip(&stages)
        .map(|(instance, stage)| resolved_keys(instance, stage))
        .collect();
    let files = stages.iter().flat_map(|stage| stage.files.clone()).collect();

    let mut steps = vec![source_step()];
    for (instance, stage) in instances.into_iter().zip(stages) {
        let named_table = rehearsal.schemas.remove(&instance.id);
        steps.push(step(instance, stage, named_table, &steps, head.seed));
    }
    Ok(Plan {
        name: head.name.unwrap_or_default(),
        description: head.description,
        seed: head.seed,
        source: head.source,
        steps,
        files,
        gates: head.gate,
        resolved,
        recognised: Vec::new(),
        is_without_signals: false,
        registry,
    })
}

/// The stage as a file would say it that left nothing to defaults, groups and sweeps.
fn resolved_keys(instance: &Instance, stage: &Stage) -> Value {
    let ports = stage.kind.inputs.iter().map(|port| port.name);
    let inputs: Value = ports.zip(instance.inputs.clone()).collect();
    let mut keys = json!({"id": instance.id, "kind": stage.kind.name, "inputs": inputs});
    if let Some(title) = &instance.title {
        keys[TITLE_KEY] = title.as_str().into();
    }
    if let Some(table) = instance.node.among() {
        keys[AMONG_KEY] = table.into();
    }
    for (key, value) in stage.built.parameters.as_object().into_iter().flatten() {
        keys[key] = value.clone();
    }
    keys
}

fn source_step() -> Step {
    Step {
        id: SOURCE_ID.into(),
        title: None,
        kind: &Kind::SOURCE,
        action: Action::Source,
        inputs: Vec::new(),
        readings: Vec::new(),
        among: None,
        named_table: None,
        swept: Vec::new(),
        unmatched: Vec::new(),
        fingerprint: build_digest(),
        depends_on_labels: false,
    }
}

fn step(instance: Instance, stage: Stage, named_table: Option<SchemaRef>, earlier: &[Step], seed: u64) -> Step {
    let Stage {
        kind,
        built,
        file_digests,
        ..
    } = stage;
    let index_of = |id: &String| earlier.iter().position(|step| step.id == *id);
    let inputs: Vec<usize> = instance.inputs[..kind.inputs.len()]
        .iter()
        .flatten()
        .filter_map(index_of)
        .collect();
    let readings = readings_of(&instance, earlier);
    let among = instance.node.among().map(String::from);

    let feeders: Vec<&Step> = inputs.iter().map(|&input| &earlier[input]).collect();
    let upstream: Vec<_> = feeders.iter().map(|feeder| (&feeder.id, feeder.fingerprint)).collect();
    let settings = (
        built.parameters,
        file_digests,
        among.clone(),
        kind.uses_seed.then_some(seed),
    );
    Step {
        id: instance.id,
        title: instance.title,
        kind,
        action: built.action,
        swept: instance.swept,
        unmatched: Vec::new(),
        fingerprint: Digest::of(&(build_digest(), kind.name, settings, upstream)),
        depends_on_labels: kind.sees_labels || feeders.iter().any(|feeder| feeder.depends_on_labels),
        inputs,
        readings,
        among,
        named_table,
    }
}

fn readings_of(instance: &Instance, earlier: &[Step]) -> Vec<Reading> {
    let steps = |writes: &dyn Fn(&Step) -> bool| (0..earlier.len()).filter(|&step| writes(&earlier[step])).collect();
    let declared = instance.node.reads.iter().map(|&table| Reading {
        name: table.name.into(),
        declared: Some(table),
        writers: steps(&|step| step.writes(table)),
    });
    let named = instance.named_tables().map(|(name, id)| Reading {
        name: name.into(),
        declared: None,
        writers: steps(&|step| step.id == id),
    });
    let mut readings: Vec<Reading> = declared.chain(named).collect();
    readings.sort_by(|first, second| first.name.cmp(&second.name));
    readings.dedup_by(|next, first| next.name == first.name);
    readings
}
