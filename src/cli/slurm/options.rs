//! The user's options for `sbatch`, of which some must be merged with ours or kept from the last job.

use std::ffi::OsString;

use super::commands::option;

/// `sbatch` takes any start of a long option that is not that of another. For ours, three letters are enough.
const SHORTEST_NAME: usize = 3;

#[derive(Default)]
pub(super) struct UserOptions {
    /// Of `--array`, only the limit after its `%` is taken: the shards with work left decide the indices.
    pub max_running: Option<u32>,
    /// Each after the other would replace it, so they are joined with ours.
    pub dependency: Option<String>,
    /// `--output` and `--error`.
    pub logs: Vec<OsString>,
    pub others: Vec<OsString>,
}

impl UserOptions {
    pub fn sort(words: &[String]) -> Self {
        let mut sorted = Self::default();
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            let mut value_of = |name: &str| value_in(word, name)?.or_else(|| words.next());
            if let Some(indices) = value_of("array") {
                tracing::warn!(
                    "--array={indices}: the indices follow from --shards, and only a limit after `%` is kept"
                );
                sorted.max_running = indices.split_once('%').and_then(|(_, limit)| limit.parse().ok());
            } else if let Some(dependency) = value_of("dependency") {
                sorted.dependency = Some(dependency.into());
            } else if let Some(file) = value_of("output") {
                sorted.logs.push(option("output", file));
            } else if let Some(file) = value_of("error") {
                sorted.logs.push(option("error", file));
            } else {
                sorted.others.push(word.into());
            }
        }
        sorted
    }
}

/// `None` unless the word is that option, whose short form is its first letter. Then its value, if the word holds it.
fn value_in<'a>(word: &'a str, name: &str) -> Option<Option<&'a str>> {
    if let Some(long) = word.strip_prefix("--") {
        let (given, value) = long
            .split_once('=')
            .map_or((long, None), |(given, value)| (given, Some(value)));
        return (given.len() >= SHORTEST_NAME && name.starts_with(given)).then_some(value);
    }
    let value = word.strip_prefix('-')?.strip_prefix(&name[..1])?.trim_start();
    Some((!value.is_empty()).then_some(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_is_known_in_each_of_its_spellings() {
        for words in ["--array=1-9%4", "--arr 1-9%4", "-a1-9%4", "-a 1-9%4"] {
            let words = format!("-A lab {words} --deadline=noon -d afterok:7 -oall.log");
            let sorted = UserOptions::sort(&Vec::from_iter(words.split(' ').map(String::from)));
            assert_eq!(
                (sorted.max_running, sorted.dependency.as_deref()),
                (Some(4), Some("afterok:7"))
            );
            assert_eq!(sorted.logs, ["--output=all.log"]);
            assert_eq!(sorted.others, ["-A", "lab", "--deadline=noon"]);
        }
    }
}
