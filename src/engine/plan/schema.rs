//! The JSON Schema of a pipeline file, put together from the structs that read it.

use serde_json::{Map, Value, json};

use super::head::Head;
use crate::engine::contracts::{Kind, Port, Registry, SOURCE_ID, TITLE_KEY, schema_of};

/// The keys that every stage has.
pub(super) const COMMON_KEYS: [&str; 7] = ["id", "kind", TITLE_KEY, "inputs", "enabled", "sweep", AMONG_KEY];
/// Of those, only a cohort stage with inputs has this one.
pub(super) const AMONG_KEY: &str = "among";

/// The schema of one `[[stage]]` of a kind.
pub(super) fn stage_schema(kind: &Kind) -> Value {
    let mut schema = (kind.schema)();
    let parameters = schema["properties"].as_object().cloned().unwrap_or_default();
    let ports: Map<String, Value> = kind
        .inputs
        .iter()
        .map(|port| (port.name.to_owned(), port_schema(port)))
        .collect();

    let mut properties = json!({
        "sweep": sweep_schema(&parameters),
        "id": {"type": "string", "description": "Names the stage in `inputs`, in `--set` and in the tables."},
        "kind": {"const": kind.name},
        TITLE_KEY: {"type": "string", "description": "Stands for the id over the stage's figures. It changes no result."},
        "inputs": {"type": "object", "properties": ports, "additionalProperties": false},
        "enabled": {"type": "boolean", "default": true, "description": "A stage that is not enabled is checked but not run."},
    });
    if kind.takes_among() {
        let description = "A table, such as that of a `select`. The stage sees only the records that it has.";
        properties[AMONG_KEY] = json!({"type": "string", "description": description});
    }
    for (key, parameter) in parameters {
        properties[key] = parameter;
    }
    schema["properties"] = properties;

    let required = schema["required"].as_array().cloned().unwrap_or_default();
    schema["required"] = ["id".into(), "kind".into()].into_iter().chain(required).collect();
    schema
}

fn port_schema(port: &Port) -> Value {
    if port.takes_signal() {
        return json!({"type": "string", "default": SOURCE_ID, "description": "The id of a stage that gives a signal."});
    }
    let tables: Vec<_> = port.tables.iter().map(|table| format!("`{}`", table.name)).collect();
    json!({"type": "string", "description": format!("The id of a stage that writes {}.", tables.join(" and "))})
}

/// A list of values for any parameter that is itself neither a list nor a table.
fn sweep_schema(parameters: &Map<String, Value>) -> Value {
    let mut lists = Map::new();
    for (key, parameter) in parameters {
        if parameter["type"] != "object" && parameter["type"] != "array" {
            let mut item = parameter.as_object().cloned().unwrap_or_default();
            item.retain(|key, _| key != "description" && key != "default");
            lists.insert(key.clone(), json!({"type": "array", "minItems": 1, "items": item}));
        }
    }
    let description =
        "Runs the stage, and all that depend on it, once for each value of a key, or each combination of several.";
    json!({"type": "object", "properties": lists, "additionalProperties": false, "description": description})
}

/// The schema of a whole pipeline, which leaves the keys of each stage open.
pub(crate) fn head_schema(registry: Registry) -> Value {
    let mut schema = schema_of::<Head>();
    let keys = &mut schema["properties"];
    keys["source"]["properties"]["database"]["enum"] =
        registry.databases.iter().map(|database| database.name()).collect();
    keys["extends"] = json!({
        "description": "A shipped pipeline or another file to start from. A stage with a known id changes its keys.",
        "type": "string",
    });
    keys["group"] = json!({
        "description": "Stages that are said once and used many times, each as `[group.NAME.MEMBER]`.",
        "type": "object",
        "additionalProperties": {"type": "object", "additionalProperties": {"type": "object"}},
    });
    keys["stage"] = json!({"description": "The stages, in any order.", "type": "array", "minItems": 1, "items": {}});
    schema["required"] = json!(["stage"]);
    schema
}

/// The schema of one file, for editors. A file that extends another need not be whole.
#[cfg(test)]
pub(crate) fn file_schema(registry: Registry) -> Value {
    let use_of_group = json!({
        "description": "Stands for the members of a group. A key with a member's name changes that member's keys.",
        "type": "object",
        "properties": {
            "id": {"type": "string", "description": "What `{id}` stands for in the group."},
            "group": {"type": "string", "description": "The group's name."},
            "with": {"type": "object", "description": "What each other `{NAME}` stands for."},
            "enabled": {"type": "boolean", "default": true, "description": "Turns all members off."},
        },
        "required": ["id", "group"],
        "additionalProperties": {"type": "object"},
    });
    let change = json!({
        "description": "Changes the keys of a stage of the pipeline that this file extends.",
        "type": "object",
        "required": ["id"],
        "properties": {"kind": false, "group": false},
    });
    let stages: Vec<Value> = registry
        .kinds
        .iter()
        .map(stage_schema)
        .chain([use_of_group, change])
        .collect();

    let mut schema = head_schema(registry);
    schema["properties"]["stage"]["items"] = json!({"oneOf": stages});
    schema["required"] = json!([]);
    schema["anyOf"] = json!([{"required": ["stage"]}, {"required": ["extends"]}, {"required": ["group"]}]);
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema
}
