//! The JSON Schema of a pipeline file, put together from the structs that read it.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{FORMAT_VERSION, Gate};
use crate::engine::Kind;
use crate::engine::source::Source;

/// An ecgflow pipeline: a source of records and a graph of stages.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Head {
    /// The version of the file format.
    #[schemars(range(min = 1, max = FORMAT_VERSION))]
    pub version: u32,
    /// The pipeline's name. By default that of its file.
    pub name: Option<String>,
    /// What it is for, in one line.
    pub description: String,
    /// Seeds everything that is drawn at random.
    pub seed: u64,
    /// Which records are read, and how.
    pub source: Source,
    /// Bounds on figures.
    pub gate: Vec<Gate>,
}

impl Default for Head {
    fn default() -> Self {
        Self {
            version: FORMAT_VERSION,
            name: None,
            description: String::new(),
            seed: 1,
            source: Source::default(),
            gate: Vec::new(),
        }
    }
}

/// The keys that every stage has.
pub(super) const COMMON_KEYS: [&str; 5] = ["id", "kind", "inputs", "enabled", "sweep"];

/// The schema of a struct, without references, and true to TOML: no nulls and no unknown keys.
pub(crate) fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| (settings.inline_subschemas, settings.meta_schema) = (true, None));
    let mut schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    tidy(&mut schema);
    schema
}

fn tidy(schema: &mut Value) {
    let Some(keys) = schema.as_object_mut() else { return };
    // An option is written by leaving the key out.
    if let Some(Value::Array(mut choices)) = keys.shift_remove("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
        if let [Value::Object(only)] = &choices[..] {
            only.iter()
                .for_each(|(key, value)| _ = keys.entry(key).or_insert(value.clone()));
        }
    }
    if let Some(Value::Array(types)) = keys.get("type") {
        keys["type"] = types[0].clone();
    }
    if let Some(Value::Array(words)) = keys.get_mut("enum") {
        words.retain(|word| !word.is_null());
    }
    if let Some(Value::String(text)) = keys.get_mut("description") {
        *text = text.replace('\n', " ");
    }
    keys.retain(|key, value| {
        !["title", "format"].contains(&key.as_str()) && !(key == "default" && (value.is_null() || value.is_object()))
    });
    if keys.get("type").is_some_and(|kind| kind == "object") && !keys.contains_key("additionalProperties") {
        keys.insert("additionalProperties".into(), false.into());
    }
    for (key, value) in keys {
        match (key.as_str(), value) {
            ("properties", Value::Object(properties)) => properties.values_mut().for_each(tidy),
            ("items" | "additionalProperties", value) => tidy(value),
            _ => {}
        }
    }
}

fn without_text(schema: &Value) -> Value {
    schema
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(key, _)| !["description", "default"].contains(&key.as_str()))
        .map(|(key, value)| (key.clone(), value.clone()))
        .collect()
}

/// The schema of one `[[stage]]` of a kind.
pub(super) fn stage_schema(kind: &Kind) -> Value {
    let port = |port: &crate::engine::Port| {
        let tables: Vec<_> = port.tables.iter().map(|table| format!("`{}`", table.name)).collect();
        let schema = match port.takes_signal() {
            true => {
                json!({"type": "string", "default": "source", "description": "The id of a stage that gives a signal."})
            }
            false => {
                json!({"type": "string", "description": format!("The id of a stage that writes {}.", tables.join(" and "))})
            }
        };
        (port.name.to_owned(), schema)
    };
    let ports: Map<String, Value> = kind.inputs.iter().map(port).collect();
    let mut schema = (kind.schema)();
    let own = schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, own)| own["type"] != "object" && own["type"] != "array");
    let lists: Map<String, Value> = own
        .map(|(key, own)| {
            (
                key.clone(),
                json!({"type": "array", "minItems": 1, "items": without_text(own)}),
            )
        })
        .collect();
    let mut properties = json!({
        "sweep": {"type": "object", "properties": lists, "additionalProperties": false, "description": "Runs the stage, and all that depend on it, once for each value of a key, or each combination of several."},
        "id": {"type": "string", "description": "Names the stage in `inputs`, in `--set` and in the tables."},
        "kind": {"const": kind.name},
        "inputs": {"type": "object", "properties": ports, "additionalProperties": false},
        "enabled": {"type": "boolean", "default": true, "description": "A stage that is not enabled is checked but not run."},
    });
    schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .for_each(|(key, value)| properties[key] = value.clone());
    schema["properties"] = properties;
    let own = schema["required"].as_array().cloned().unwrap_or_default();
    schema["required"] = ["id".into(), "kind".into()].into_iter().chain(own).collect();
    schema
}

/// The schema of a whole file whose stages are of these kinds; of any, if there are none.
pub(crate) fn file_schema(registry: &[Kind]) -> Value {
    let mut schema = schema_of::<Head>();
    let stage = if registry.is_empty() {
        json!({})
    } else {
        json!({"oneOf": registry.iter().map(stage_schema).collect::<Vec<_>>()})
    };
    schema["properties"]["stage"] =
        json!({"description": "The stages, in any order.", "type": "array", "minItems": 1, "items": stage});
    schema["required"] = json!(["stage"]);
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema".into();
    schema
}
