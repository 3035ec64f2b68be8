//! Repeats a stage for each value of its `sweep`, and with it every stage that depends on it.
//! Several sweeps give every combination of their values.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::Value;

use super::document::{Document, trail};
use super::graph::Node;

/// Of one stage.
const MAX_INSTANCES: usize = 1000;

/// One run of a stage.
pub(super) struct Instance<'a> {
    pub node: &'a Node,
    pub id: String,
    /// For each port, the id of the instance that feeds it.
    pub inputs: Vec<Option<String>>,
    /// The stage's own swept keys, with their values here.
    pub settings: Vec<(String, Value)>,
}

/// The id's ending for a value: `_6` for 6, and `_m0p5` for -0.5.
fn suffix(value: &Value) -> String {
    let text = value
        .as_str()
        .map_or_else(|| value.to_string().replace('-', "m").replace('.', "p"), String::from);
    format!(
        "_{}",
        text.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "")
    )
}

/// `order` has the nodes, each after its inputs. Faults go to the document.
pub(super) fn expand<'a>(document: &mut Document, nodes: &'a [Node], order: &[usize]) -> Vec<Instance<'a>> {
    // Each swept key so far with its values, and for each stage the sweeps that it follows.
    let mut sweeps: Vec<(String, Vec<Value>)> = Vec::new();
    let mut followed: HashMap<&str, BTreeSet<usize>> = HashMap::new();
    let mut ids: HashSet<String> = nodes.iter().map(|node| node.id.to_lowercase()).collect();
    let mut instances = Vec::new();
    for node in order.iter().map(|&index| &nodes[index]) {
        let (at, first_own) = (trail(&node.at, "sweep"), sweeps.len());
        let own = document.get(&at).and_then(Value::as_object).into_iter().flatten();
        sweeps.extend(own.map(|(key, values)| (key.clone(), values.as_array().cloned().unwrap_or_default())));
        let inherited = node
            .inputs
            .iter()
            .flatten()
            .filter_map(|input| followed.get(input.as_str()))
            .flatten()
            .copied();
        let mut all: BTreeSet<usize> = inherited.chain(first_own..sweeps.len()).collect();
        if all
            .iter()
            .fold(1_usize, |count, &sweep| count.saturating_mul(sweeps[sweep].1.len()))
            > MAX_INSTANCES
        {
            document.blame(
                &at,
                format!("the sweeps would run `{}` more than {MAX_INSTANCES} times", node.id),
            );
            all.clear();
        }
        let mut combinations: Vec<Vec<(usize, &Value)>> = vec![Vec::new()];
        for &sweep in &all {
            let extended = |known: &Vec<_>| {
                sweeps[sweep]
                    .1
                    .iter()
                    .map(|value| [&known[..], &[(sweep, value)]].concat())
                    .collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extended).collect();
        }
        followed.insert(&node.id, all);
        for values in combinations {
            let name = |id: &String| {
                let own = values
                    .iter()
                    .filter(|(sweep, _)| followed.get(id.as_str()).is_some_and(|own| own.contains(sweep)));
                own.fold(id.clone(), |id, (_, value)| id + &suffix(value))
            };
            let id = name(&node.id);
            if !values.is_empty() && !ids.insert(id.to_lowercase()) {
                document.blame(&at, format!("the sweep makes a second stage called `{id}`"));
            }
            let settings = values
                .iter()
                .filter(|own| own.0 >= first_own)
                .map(|&(sweep, value)| (sweeps[sweep].0.clone(), value.clone()));
            let inputs = node.inputs.iter().map(|id| id.as_ref().map(name)).collect();
            instances.push(Instance {
                node,
                id,
                inputs,
                settings: settings.collect(),
            });
        }
    }
    instances
}
