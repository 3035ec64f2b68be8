//! Repeats a stage for each value of its `sweep`, and with it every stage that depends on it.
//! Several sweeps give every combination of their values.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;

use super::faults::{Faults, Place};
use super::graph::Node;
use super::tree::Tree;
use crate::engine::contracts::TITLE_KEY;

/// Of one stage.
const MAX_INSTANCES: usize = 1000;
/// The endings of keys that name a unit, with its symbol.
const UNITS: [(&str, &str); 6] = [
    ("_uv", "µV"),
    ("_mv", "mV"),
    ("_db", "dB"),
    ("_hz", "Hz"),
    ("_ms", "ms"),
    ("_s", "s"),
];

/// One run of a stage.
pub(super) struct Instance<'a> {
    pub node: &'a Node<'a>,
    pub id: String,
    /// The stage's own, and the values of the sweeps that it follows.
    pub title: Option<String>,
    /// For each of the node's inputs, the id of the instance.
    pub inputs: Vec<Option<String>>,
    /// The keys that the stage itself sweeps, with their values here.
    pub swept: Vec<(String, Value)>,
}

impl Instance<'_> {
    /// The tables of other stages' ids that it reads: each as SQL names it, with the instance that writes it.
    pub fn named_tables(&self) -> impl Iterator<Item = (&str, &str)> {
        let ports = self.node.kind.map_or(0, |kind| kind.inputs.len());
        let pairs = self.node.inputs.iter().zip(&self.inputs).skip(ports);
        pairs.filter_map(|(name, id)| name.zip(id.as_deref()))
    }
}

/// One swept key.
#[derive(PartialEq)]
struct Sweep<'a> {
    /// Where it was written. An entry's copy of a stage has the same, and so goes in step with the original.
    place: &'a Place,
    key: &'a str,
    values: Vec<Value>,
}

/// One value of the sweep of this index.
#[derive(Clone, Copy)]
struct Choice<'a> {
    sweep: usize,
    value: &'a Value,
}

/// `order` has the nodes, each after its inputs.
pub(super) fn expand<'a>(nodes: &'a [Node], order: &[usize], faults: &mut Faults) -> Vec<Instance<'a>> {
    let mut sweeps: Vec<Sweep> = Vec::new();
    // For each stage so far, the sweeps that it makes or depends on.
    let mut followed: HashMap<&str, BTreeSet<usize>> = HashMap::new();
    let mut taken_ids: HashSet<String> = nodes.iter().map(|node| node.id.to_lowercase()).collect();
    let mut instances = Vec::new();
    for node in order.iter().map(|&index| &nodes[index]) {
        let place = node.keys.place_of("sweep");
        let inherited = node.inputs.iter().flatten().filter_map(|input| followed.get(input));
        let mut follows: BTreeSet<usize> = inherited.flatten().copied().collect();
        let mut made = Vec::new();
        for (key, values) in node.keys.get("sweep").map_or(&[][..], Tree::entries) {
            let sweep = Sweep {
                place: &values.place,
                key,
                values: values.items().iter().map(Tree::to_value).collect(),
            };
            let index = sweeps.iter().position(|known| *known == sweep).unwrap_or(sweeps.len());
            if index == sweeps.len() {
                sweeps.push(sweep);
            }
            made.push(index);
        }
        follows.extend(&made);
        let sizes = follows.iter().map(|&sweep| sweeps[sweep].values.len());
        if sizes.fold(1, usize::saturating_mul) > MAX_INSTANCES {
            faults.add(
                place,
                format!("the sweeps would run `{}` more than {MAX_INSTANCES} times", node.id),
            );
            follows.clear();
        }

        let combinations = combinations(&sweeps, &follows);
        followed.insert(node.id, follows);
        for choices in combinations {
            let id_here = |id: &str| instance_id(id, followed.get(id), &choices);
            let id = id_here(node.id);
            if !choices.is_empty() && !taken_ids.insert(id.to_lowercase()) {
                faults.add(place, format!("the sweep makes a second stage called `{id}`"));
            }
            let made_here = choices.iter().filter(|choice| made.contains(&choice.sweep));
            let settings = choices
                .iter()
                .map(|choice| in_words(sweeps[choice.sweep].key, choice.value));
            let title = node.keys.text_at(TITLE_KEY).filter(|title| !title.trim().is_empty());
            instances.push(Instance {
                node,
                id,
                title: title
                    .map(|title| settings.fold(title.to_owned(), |title, setting| format!("{title}, {setting}"))),
                inputs: node.inputs.iter().map(|input| input.map(id_here)).collect(),
                swept: made_here
                    .map(|choice| (sweeps[choice.sweep].key.into(), choice.value.clone()))
                    .collect(),
            });
        }
    }
    instances
}

/// Every way to take one value from each of some sweeps. The last sweep's value changes fastest.
fn combinations<'a>(sweeps: &'a [Sweep], chosen: &BTreeSet<usize>) -> Vec<Vec<Choice<'a>>> {
    let mut combinations = vec![Vec::new()];
    for &sweep in chosen {
        let mut longer = Vec::new();
        for start in &combinations {
            for value in &sweeps[sweep].values {
                longer.push([&start[..], &[Choice { sweep, value }]].concat());
            }
        }
        combinations = longer;
    }
    combinations
}

/// A stage's id, followed by the values of the sweeps that it follows.
fn instance_id(id: &str, follows: Option<&BTreeSet<usize>>, choices: &[Choice]) -> String {
    let is_followed = |choice: &&Choice| follows.is_some_and(|sweeps| sweeps.contains(&choice.sweep));
    let suffixes: String = choices
        .iter()
        .filter(is_followed)
        .map(|choice| suffix(choice.value))
        .collect();
    format!("{id}{suffixes}")
}

/// Such as `amplitude 20 µV` for the key `amplitude_uv`.
fn in_words(key: &str, value: &Value) -> String {
    let value = value.as_str().map_or_else(|| value.to_string(), String::from);
    let with_unit = UNITS
        .iter()
        .find_map(|(ending, unit)| Some((key.strip_suffix(ending)?, format!("{value} {unit}"))));
    let (name, amount) = with_unit.unwrap_or((key, value));
    let name = match name {
        "snr" => "SNR".into(),
        "rms" => "noise".into(),
        name => name.replace('_', " "),
    };
    format!("{name} {amount}")
}

/// The id's ending for a value: `_6` for 6, and `_m0p5` for -0.5.
fn suffix(value: &Value) -> String {
    let text = match value {
        Value::String(text) => text.clone(),
        number => number.to_string().replace('-', "m").replace('.', "p"),
    };
    format!(
        "_{}",
        text.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-', "")
    )
}
