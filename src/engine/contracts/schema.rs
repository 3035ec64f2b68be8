//! The JSON Schema of a struct that is read from TOML.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value};

/// The schema of a struct, without references, and true to TOML: no nulls and no unknown keys.
pub(in crate::engine) fn schema_of<T: JsonSchema>() -> Value {
    let mut settings = SchemaSettings::draft2020_12();
    settings.inline_subschemas = true;
    settings.meta_schema = None;
    let mut schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    tidy(&mut schema);
    schema
}

fn tidy(schema: &mut Value) {
    let Some(keys) = schema.as_object_mut() else { return };
    forbid_null(keys);
    if let Some(Value::String(text)) = keys.get_mut("description") {
        *text = text.replace('\n', " ");
    }
    keys.retain(|key, value| match key.as_str() {
        "title" | "format" => false,
        "default" => !value.is_null() && !value.is_object(),
        _ => true,
    });
    if keys.get("type").is_some_and(|kind| kind == "object") {
        keys.entry("additionalProperties").or_insert(false.into());
    }

    for (key, value) in keys {
        match (key.as_str(), value) {
            ("properties", Value::Object(properties)) => properties.values_mut().for_each(tidy),
            ("items" | "additionalProperties", value) => tidy(value),
            _ => {}
        }
    }
}

/// An option is written by leaving the key out.
fn forbid_null(keys: &mut Map<String, Value>) {
    if let Some(Value::Array(mut choices)) = keys.shift_remove("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
        if let [Value::Object(only)] = &choices[..] {
            for (key, value) in only {
                keys.entry(key).or_insert(value.clone());
            }
        }
    }
    if let Some(Value::Array(types)) = keys.get("type") {
        keys["type"] = types[0].clone();
    }
    if let Some(Value::Array(words)) = keys.get_mut("enum") {
        words.retain(|word| !word.is_null());
    }
}
