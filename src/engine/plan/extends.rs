//! Reads a pipeline with those that it extends, and joins them into one.

use serde_json::Value;

use super::faults::Faults;
use super::file::PipelineFile;
use super::gate::DEFAULT_SCOPE;
use super::groups::{Groups, change_stage};
use super::head::FORMAT_VERSION;
use super::schema::stage_schema;
use super::tree::Tree;
use crate::Result;
use crate::engine::contracts::{Kind, Registry};

pub(super) const EXTENDS_KEY: &str = "extends";

/// The whole pipeline, with neither `extends` nor groups left in it.
pub(super) fn resolve(file: PipelineFile, registry: Registry, faults: &mut Faults) -> Result<Tree> {
    let mut chain = Vec::new();
    let mut next = Some(file);
    while let Some(file) = next {
        faults.files.push(file);
        let mut tree = Tree::parse(faults.files.len() - 1, faults)?;
        check_version(&tree, faults)?;
        next = tree
            .remove(EXTENDS_KEY)
            .and_then(|name| find_base(&name, registry, faults));
        chain.push(tree);
    }

    let mut groups = Groups::default();
    for tree in chain.iter_mut().rev() {
        groups.expand(tree, faults);
    }
    // Without the stages that a base or a group should have given, every input would look wrong too.
    faults.check()?;
    let joined = chain
        .into_iter()
        .rev()
        .reduce(|base, extension| extend(base, extension, registry));
    Ok(joined.expect("the chain starts with the file itself"))
}

/// The keys of a later format would only give misleading faults.
fn check_version(tree: &Tree, faults: &mut Faults) -> Result<()> {
    let version = tree.get("version").and_then(Tree::plain).and_then(Value::as_u64);
    if let Some(version) = version.filter(|&version| version > FORMAT_VERSION.into()) {
        let message = format!("the file has format {version}, but this ecgflow reads up to {FORMAT_VERSION}");
        faults.add(tree.place_of("version"), message);
    }
    faults.check()
}

/// The pipeline that the value of `extends` names. `None` after a fault.
fn find_base(name: &Tree, registry: Registry, faults: &mut Faults) -> Option<PipelineFile> {
    let Some(text) = name.text() else {
        faults.add(
            &name.place,
            "`extends` must be text: the name of one shipped pipeline, or the path of one file",
        );
        return None;
    };
    let base = match PipelineFile::find(text, faults.folder_of(&name.place), registry) {
        Ok(base) => base,
        Err(cause) => {
            faults.add(&name.place, cause.to_string());
            return None;
        }
    };
    if let Some(first) = faults.files.iter().position(|file| file.is_same_as(&base)) {
        let circle = faults.files[first..].iter().chain([&faults.files[first]]);
        let names: Vec<&str> = circle.map(|file| file.origin.as_str()).collect();
        let message = format!("`extends` forms a circle: {}", names.join(" extends "));
        faults.add(&name.place, message);
        return None;
    }
    Some(base)
}

fn extend(mut base: Tree, mut extension: Tree, registry: Registry) -> Tree {
    base.remove("name");
    join_lists(&mut base, &mut extension, "stage", is_same_stage, |stage, changes| {
        if let Some(kind) = changes
            .text_at("kind")
            .filter(|&kind| stage.text_at("kind") != Some(kind))
        {
            keep_keys_of(stage, registry.kind(kind));
        }
        change_stage(stage, changes);
    });
    join_lists(&mut base, &mut extension, "gate", is_same_gate, |gate, replacement| {
        *gate = replacement
    });
    base.place = extension.place.clone();
    base.merge(extension);
    base
}

/// Moves the items of the list `key` into the base. One that the base has already is given to `change`, once: a second
/// of its like is added, to be refused as it would be in any file.
fn join_lists(
    base: &mut Tree,
    extension: &mut Tree,
    key: &str,
    is_same: fn(&Tree, &Tree) -> bool,
    change: impl Fn(&mut Tree, Tree),
) {
    let known = base.get_mut(key).and_then(Tree::list_mut);
    let added = extension.get_mut(key).and_then(Tree::list_mut);
    let (Some(known), Some(added)) = (known, added) else {
        return;
    };
    let mut unchanged: Vec<usize> = (0..known.len()).collect();
    for item in std::mem::take(added) {
        match unchanged.iter().position(|&index| is_same(&known[index], &item)) {
            Some(found) => change(&mut known[unchanged.remove(found)], item),
            None => known.push(item),
        }
    }
    extension.remove(key);
}

fn is_same_stage(first: &Tree, second: &Tree) -> bool {
    first.text_at("id").is_some() && first.text_at("id") == second.text_at("id")
}

fn is_same_gate(first: &Tree, second: &Tree) -> bool {
    fn figure(gate: &Tree) -> [Option<&str>; 3] {
        [
            gate.text_at("stage"),
            gate.text_at("scope").or(Some(DEFAULT_SCOPE)),
            gate.text_at("metric"),
        ]
    }
    figure(first) == figure(second)
}

/// A stage that gets another kind keeps the keys, inputs and sweeps that this kind has too.
fn keep_keys_of(stage: &mut Tree, kind: Option<&Kind>) {
    fn retain(tree: Option<&mut Tree>, schema: &Value) {
        if let Some(keys) = tree.and_then(Tree::table_mut) {
            keys.retain(|(key, _)| schema["properties"].get(key).is_some());
        }
    }
    let Some(schema) = kind.map(stage_schema) else { return };
    retain(Some(stage), &schema);
    for key in ["inputs", "sweep"] {
        retain(stage.get_mut(key), &schema["properties"][key]);
    }
}
