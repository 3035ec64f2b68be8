//! Checks how the stages connect, and puts them in order.

use super::document::{Document, Trail, trail};
use super::validate::closest;
use crate::engine::{Kind, Port};

/// An id is part of file names.
const MAX_ID_LEN: usize = 64;

/// A stage as far as it could be read.
pub(super) struct Node {
    pub at: Trail,
    pub id: String,
    pub kind: Option<&'static Kind>,
    /// For each port of the kind, the id that feeds it.
    pub inputs: Vec<Option<String>>,
    pub enabled: bool,
}

/// The enabled nodes, record stages first and each after its inputs. Faults go to the document.
pub(super) fn order(document: &mut Document, nodes: &[Node]) -> Vec<usize> {
    for (index, node) in nodes.iter().enumerate() {
        if let Some(message) = id_fault(&node.id, &nodes[..index])
            .filter(|_| document.get(&trail(&node.at, "id")).is_some_and(|id| id.is_string()))
        {
            document.blame(&trail(&node.at, "id"), message);
        }
        for (port, input) in node.kind.iter().flat_map(|kind| kind.inputs).zip(&node.inputs) {
            if let Some(message) = input_fault(node, port, input.as_deref(), nodes) {
                document.blame(&trail(&trail(&node.at, "inputs"), port.name), message);
            }
        }
    }

    let feeders = |index: usize| {
        nodes[index]
            .inputs
            .iter()
            .flatten()
            .filter_map(|id| nodes.iter().position(|node| node.id == *id))
    };
    let mut waiting: Vec<usize> = (0..nodes.len()).collect();
    waiting.sort_by_key(|&index| nodes[index].kind.is_some_and(|kind| kind.is_cohort));
    let mut order = Vec::new();
    while let Some(ready) = waiting
        .iter()
        .position(|&index| feeders(index).all(|feeder| order.contains(&feeder)))
    {
        order.push(waiting.remove(ready));
    }
    // Following the inputs of a stage that is still waiting must lead into a circle.
    let mut walk: Vec<usize> = waiting.first().copied().into_iter().collect();
    while let Some(next) = walk
        .last()
        .and_then(|&index| feeders(index).find(|feeder| waiting.contains(feeder)))
    {
        if let Some(start) = walk.iter().position(|&index| index == next) {
            let circle: Vec<_> = walk[start..]
                .iter()
                .chain([&next])
                .map(|&index| nodes[index].id.as_str())
                .collect();
            document.blame(
                &trail(&nodes[next].at, "inputs"),
                format!("the inputs form a cycle: {}", circle.join(" needs ")),
            );
            break;
        }
        walk.push(next);
    }
    order.retain(|&index| nodes[index].enabled);
    order
}

fn id_fault(id: &str, earlier: &[Node]) -> Option<String> {
    if id.is_empty() || id.len() > MAX_ID_LEN || !id.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
        Some(format!("an id is 1 to {MAX_ID_LEN} letters, digits, `-` and `_`"))
    } else if id == Kind::SOURCE.name {
        Some("`source` is the id of the recordings themselves".into())
    } else {
        // Some file systems ignore case.
        earlier
            .iter()
            .any(|node| node.id.eq_ignore_ascii_case(id))
            .then(|| format!("a second stage is called `{id}`"))
    }
}

fn input_fault(node: &Node, port: &Port, input: Option<&str>, nodes: &[Node]) -> Option<String> {
    let wanted = if port.takes_signal() {
        "a signal".to_owned()
    } else {
        format!("the table `{}`", port.tables[0].name)
    };
    let Some(id) = input else {
        return Some(format!(
            "`{}` needs inputs.{}: the id of a stage that gives {wanted}",
            node.id, port.name
        ));
    };
    let (kind, enabled) = match nodes.iter().find(|other| other.id == id) {
        _ if id == Kind::SOURCE.name => (&Kind::SOURCE, true),
        Some(other) => (other.kind?, other.enabled),
        None => {
            return Some(format!(
                "no stage is called `{id}`{}",
                closest(
                    id,
                    nodes
                        .iter()
                        .map(|other| other.id.as_str())
                        .filter(|other| *other != node.id)
                )
            ));
        }
    };
    if !kind.can_feed(port) {
        Some(format!("`{id}` does not give {wanted}"))
    } else if kind.is_cohort && !node.kind?.is_cohort {
        Some(format!(
            "`{id}` runs on the whole cohort, so it cannot feed a stage that runs on each record"
        ))
    } else {
        (node.enabled && !enabled).then(|| format!("`{id}` is not enabled, but `{}` needs it", node.id))
    }
}
