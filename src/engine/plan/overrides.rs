//! The `--set` arguments.

use serde_json::Value;

use super::extends::EXTENDS_KEY;
use super::faults::{Faults, Place};
use super::groups::GROUP_KEY;
use super::schema::stage_schema;
use super::tree::{Tree, parse_value};
use crate::engine::contracts::{Registry, SOURCE_ID};
use crate::text::closest;

/// Applies `STAGE.KEY=VALUE`, `*.KEY=VALUE`, `source.KEY=VALUE` or `seed=VALUE`.
pub(super) fn apply(argument: &str, pipeline: &mut Tree, head_schema: &Value, registry: Registry, faults: &mut Faults) {
    let place = Place::Argument(format!("--set {argument}"));
    let Some((keys, text)) = argument.split_once('=') else {
        return faults.add(&place, "expected STAGE.KEY=VALUE");
    };
    let keys: Vec<&str> = keys.split('.').map(str::trim).collect();
    let text = text.trim();
    match keys[..] {
        [key @ (EXTENDS_KEY | GROUP_KEY)] => faults.add(&place, format!("`{key}` can only stand in a file")),
        [] | [_] | [SOURCE_ID, ..] => set(pipeline, &keys, text, head_schema, &place),
        [target, first_key, ..] => {
            let stages = pipeline.get_mut("stage").and_then(Tree::list_mut);
            let mut is_applied = false;
            for stage in stages.into_iter().flatten() {
                let is_named = stage.text_at("id") == Some(target);
                if !is_named && target != "*" {
                    continue;
                }
                let kind = stage.text_at("kind").and_then(|name| registry.kind(name));
                let schema = kind.map_or(Value::Null, stage_schema);
                if is_named || schema["properties"].get(first_key).is_some() {
                    set(stage, &keys[1..], text, &schema, &place);
                    is_applied = true;
                }
            }
            if !is_applied {
                faults.add(&place, no_target(pipeline, target, first_key));
            }
        }
    }
}

fn no_target(pipeline: &Tree, target: &str, key: &str) -> String {
    if target == "*" {
        return format!("no stage has the key `{key}`");
    }
    let ids = pipeline
        .items_at("stage")
        .iter()
        .filter_map(|stage| stage.text_at("id"));
    format!(
        "no stage is called `{target}`{}",
        closest(target, ids.chain([SOURCE_ID]))
    )
}

/// Puts a value in place, with the tables above it. A key may also be the index of an item of a list.
fn set(table: &mut Tree, keys: &[&str], text: &str, schema: &Value, place: &Place) {
    // One value takes the place of a sweep over its key.
    if let ([key], Some(sweep)) = (keys, table.get_mut("sweep")) {
        sweep.remove(key);
    }
    let mut slot = table;
    let mut wanted = schema;
    for key in keys {
        wanted = &wanted["properties"][key];
        slot = match key.parse::<usize>().ok().filter(|&index| index < slot.items().len()) {
            Some(index) => &mut slot.list_mut().expect("it has items")[index],
            None => slot.entry(key, place),
        };
    }
    *slot = Tree::of(coerce(text, wanted), place);
}

/// Shells eat quotes, so where text or a list is wanted, `101` and `I,II` will do.
fn coerce(text: &str, wanted: &Value) -> Value {
    let value = parse_value(text);
    let is_list_of_texts = value.as_array().is_some_and(|items| items.iter().all(Value::is_string));
    match wanted["type"].as_str() {
        Some("string") if !value.is_string() => text.into(),
        Some("array") if !is_list_of_texts => {
            let in_brackets = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            let items = in_brackets.unwrap_or(text).split(',').map(str::trim);
            items
                .filter(|item| !item.is_empty())
                .map(|item| coerce(item, &wanted["items"]))
                .collect()
        }
        _ => value,
    }
}
