//! Checks values against the part of JSON Schema that the parameter structs produce.
//!
//! Serde would stop at the first fault; this finds them all, each in its place.

use serde_json::Value;

use super::document::{Document, trail};

/// `; did you mean ...?` for the candidate that is spelt most like `word`, or else the list of them.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word.to_lowercase(), &candidate.to_lowercase());
    match candidates.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) > 0.8 => format!("; did you mean `{best}`?"),
        Some(_) => format!("; expected one of `{}`", candidates.join("`, `")),
        None => String::new(),
    }
}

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

/// Blames every part of the value at `at` that `schema` does not allow.
pub(super) fn validate(document: &mut Document, at: &[String], schema: &Value) {
    let Some(value) = document.get(at).cloned() else { return };
    let name = at
        .iter()
        .rev()
        .find(|key| key.parse::<usize>().is_err())
        .map_or("", String::as_str);
    let in_bounds = |number: f64| {
        schema["minimum"].as_f64().is_none_or(|low| number >= low)
            && schema["maximum"].as_f64().is_none_or(|high| number <= high)
    };
    match (schema["type"].as_str(), &value) {
        (None, _) | (Some("boolean"), Value::Bool(_)) => {}
        (Some("integer"), Value::Number(number)) if number.as_i64().is_some_and(|whole| in_bounds(whole as f64)) => {}
        (Some("number"), Value::Number(number)) if number.as_f64().is_some_and(in_bounds) => {}
        (Some("string"), Value::String(text)) => {
            if words(schema).is_some_and(|mut words| !words.any(|word| word == text)) {
                document.blame(
                    at,
                    format!(
                        "`{name}` cannot be `{text}`{}",
                        closest(text, words(schema).into_iter().flatten())
                    ),
                );
            }
        }
        (Some("array"), Value::Array(items)) => {
            if schema["minItems"]
                .as_u64()
                .is_some_and(|least| (items.len() as u64) < least)
            {
                document.blame(at, format!("`{name}` needs at least {} entry", schema["minItems"]));
            }
            (0..items.len()).for_each(|index| validate(document, &trail(at, index), &schema["items"]));
        }
        (Some("object"), Value::Object(keys)) => {
            let known = || {
                schema["properties"]
                    .as_object()
                    .into_iter()
                    .flatten()
                    .map(|(key, _)| key.as_str())
            };
            for key in keys.keys() {
                match schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]) {
                    Value::Bool(false) => {
                        document.blame_key(&trail(at, key), format!("unknown key `{key}`{}", closest(key, known())))
                    }
                    inner => validate(document, &trail(at, key), inner),
                }
            }
            for key in schema["required"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_str)
                .filter(|key| !keys.contains_key(*key))
            {
                document.blame(at, format!("`{key}` is missing"));
            }
        }
        (_, Value::Object(_)) => document.blame(at, format!("`{name}` must be {}, not a table", expectation(schema))),
        _ => document.blame(at, format!("`{name}` must be {}, not {value}", expectation(schema))),
    }
}
