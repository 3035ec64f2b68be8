//! Repeats a stage for each value of its `sweep`, and with it every stage that depends on it.

use serde_json::Value;

use super::document::{Document, trail};
use super::graph::Node;

/// One run of a stage.
pub(super) struct Instance<'a> {
    pub node: &'a Node,
    pub id: String,
    /// For each port, the id of the instance that feeds it.
    pub inputs: Vec<Option<String>>,
    /// The swept key with its value here, if the sweep is this stage's own.
    pub setting: Option<(String, Value)>,
}

/// The id's ending for a value: `_6` for 6, and `_m0p5` for -0.5.
fn suffix(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| value.to_string().replace('-', "m").replace('.', "p"), String::from);
    format!("_{}", text.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', ""))
}

/// `order` has the nodes, each after its inputs. Faults go to the document.
pub(super) fn expand<'a>(document: &mut Document, nodes: &'a [Node], order: &[usize]) -> Vec<Instance<'a>> {
    // For each stage so far that is repeated: its id, the stage whose sweep it follows, and the values.
    let mut swept: Vec<(&str, &str, Vec<Value>)> = Vec::new();
    let mut instances: Vec<Instance> = Vec::new();
    for node in order.iter().map(|&index| &nodes[index]) {
        let at = trail(&node.at, "sweep");
        let own: Vec<(String, Value)> =
            document.get(&at).and_then(Value::as_object).cloned().into_iter().flatten().collect();
        let is_input = |id: &str| node.inputs.iter().flatten().any(|input| input == id);
        let mut sweeps: Vec<(&str, Vec<Value>)> =
            swept.iter().filter(|(id, ..)| is_input(id)).map(|(_, origin, values)| (*origin, values.clone())).collect();
        sweeps.dedup();
        sweeps.extend(own.iter().map(|(_, values)| (node.id.as_str(), values.as_array().cloned().unwrap_or_default())));
        if sweeps.len() > 1 {
            document.blame(
                &at,
                format!("`{}` would be swept twice; a stage takes one key's sweep, its own or an input's", node.id),
            );
        }
        let Some((origin, values)) = sweeps.pop() else {
            instances.push(Instance { node, id: node.id.clone(), inputs: node.inputs.clone(), setting: None });
            continue;
        };
        for value in &values {
            let input = |id: &String| {
                if swept.iter().any(|other| other.0 == id) { id.clone() + &suffix(value) } else { id.clone() }
            };
            let id = node.id.clone() + &suffix(value);
            let ids = instances.iter().map(|other| &other.id).chain(nodes.iter().map(|other| &other.id));
            if ids.into_iter().any(|other| other.eq_ignore_ascii_case(&id)) {
                document.blame(&at, format!("the sweep makes a second stage called `{id}`"));
            }
            let (inputs, setting) = (
                node.inputs.iter().map(|id| id.as_ref().map(input)).collect(),
                own.first().map(|(key, _)| (key.clone(), value.clone())),
            );
            instances.push(Instance { node, id, inputs, setting });
        }
        swept.push((&node.id, origin, values));
    }
    instances
}
