//! Checks values against the part of JSON Schema that the parameter structs produce.
//!
//! Serde would stop at the first fault; this finds them all, each in its place.

use serde_json::Value;

use super::faults::Faults;
use super::tree::{Content, Tree};
use crate::text::closest;

fn words(schema: &Value) -> Option<impl Iterator<Item = &str>> {
    Some(schema["enum"].as_array()?.iter().filter_map(Value::as_str))
}

/// What a schema allows, in words.
pub(crate) fn expectation(schema: &Value) -> String {
    if let Some(words) = words(schema) {
        return format!("one of `{}`", words.collect::<Vec<_>>().join("`, `"));
    }
    let bounds = match (&schema["minimum"], &schema["maximum"]) {
        (Value::Null, Value::Null) => String::new(),
        (low, Value::Null) => format!(" of at least {low}"),
        (Value::Null, high) => format!(" of at most {high}"),
        (low, high) => format!(" from {low} to {high}"),
    };
    match schema["type"].as_str().unwrap_or_default() {
        "boolean" => "`true` or `false`".into(),
        "integer" => format!("a whole number{bounds}"),
        "number" => format!("a number{bounds}"),
        "string" => "text".into(),
        "array" if schema["items"]["type"].is_null() => "a list of tables".into(),
        "array" => format!("a list, each {}", expectation(&schema["items"])),
        _ => "a table".into(),
    }
}

/// Blames every part of a value that `schema` does not allow. `name` is its key, or that of its list.
pub(super) fn validate(value: &Tree, name: &str, schema: &Value, faults: &mut Faults) {
    let Some(wanted) = schema["type"].as_str() else { return };
    match (wanted, &value.content) {
        ("boolean", Content::Plain(Value::Bool(_))) => {}
        ("integer", Content::Plain(Value::Number(number)))
            if number.as_i64().is_some_and(|whole| is_in_bounds(whole as f64, schema)) => {}
        ("number", Content::Plain(Value::Number(number)))
            if number.as_f64().is_some_and(|number| is_in_bounds(number, schema)) => {}
        ("string", Content::Plain(Value::String(text))) => {
            let allowed: Option<Vec<&str>> = words(schema).map(Iterator::collect);
            if let Some(allowed) = allowed.filter(|allowed| !allowed.contains(&text.as_str())) {
                faults.add(
                    &value.place,
                    format!("`{name}` cannot be `{text}`{}", closest(text, allowed)),
                );
            }
        }
        ("array", Content::List(items)) => {
            if let Some(least) = schema["minItems"]
                .as_u64()
                .filter(|&least| (items.len() as u64) < least)
            {
                faults.add(&value.place, format!("`{name}` needs at least {least} entry"));
            }
            for item in items {
                validate(item, name, &schema["items"], faults);
            }
        }
        ("object", Content::Table(_)) => validate_table(value, schema, faults),
        _ => {
            let found = if value.is_table() {
                "a table".into()
            } else {
                value.to_value().to_string()
            };
            faults.add(
                &value.place,
                format!("`{name}` must be {}, not {found}", expectation(schema)),
            );
        }
    }
}

fn is_in_bounds(number: f64, schema: &Value) -> bool {
    schema["minimum"].as_f64().is_none_or(|low| number >= low)
        && schema["maximum"].as_f64().is_none_or(|high| number <= high)
}

fn validate_table(table: &Tree, schema: &Value, faults: &mut Faults) {
    for (key, value) in table.entries() {
        match schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]) {
            Value::Bool(false) => {
                let known = schema["properties"]
                    .as_object()
                    .into_iter()
                    .flat_map(|keys| keys.keys());
                let advice = closest(key, known.map(String::as_str));
                faults.add(&value.key_place, format!("unknown key `{key}`{advice}"));
            }
            inner => validate(value, key, inner, faults),
        }
    }
    let required = schema["required"].as_array().into_iter().flatten();
    for key in required.filter_map(Value::as_str) {
        if table.get(key).is_none() {
            faults.add(&table.place, format!("`{key}` is missing"));
        }
    }
}
