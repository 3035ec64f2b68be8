//! A publication that some stages follow.

use serde_json::Value;

pub(crate) struct Reference {
    /// As it reads after "an implementation of".
    pub what: &'static str,
    pub work: &'static str,
    /// The kinds of stage.
    pub kinds: &'static [&'static str],
    /// A key and the values with which alone those follow it.
    pub only_with: Option<(&'static str, &'static [&'static str])>,
}

impl Reference {
    /// `keys` are a stage's, with the defaults filled in.
    pub fn is_of(&self, keys: &Value) -> bool {
        let is_among = |key: &str, values: &[&str]| values.iter().any(|value| keys[key] == *value);
        is_among("kind", self.kinds) && self.only_with.is_none_or(|(key, values)| is_among(key, values))
    }
}
