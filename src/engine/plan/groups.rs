//! Groups: stages that are said once, as `[group.NAME.MEMBER]`, and used many times.
//!
//! A use is a `[[stage]]` with `group` in place of `kind`. It is replaced by the members, where it stands.

use std::collections::BTreeSet;

use serde_json::Value;

use super::faults::Faults;
use super::tree::{Content, Tree};
use crate::text::closest;

pub(super) const GROUP_KEY: &str = "group";
/// The other keys of a use are the names of members.
const USE_KEYS: [&str; 4] = ["id", GROUP_KEY, "with", "enabled"];

/// The groups of a file and of those that it extends.
#[derive(Default)]
pub(super) struct Groups(Vec<(String, Tree)>);

impl Groups {
    /// Takes the definitions out of a file, and puts their members in place of each use.
    pub fn expand(&mut self, file: &mut Tree, faults: &mut Faults) {
        if let Some(definitions) = file.remove(GROUP_KEY) {
            self.define(&definitions, faults);
        }
        let Some(stages) = file.get_mut("stage").and_then(Tree::list_mut) else {
            return;
        };
        for stage in std::mem::take(stages) {
            if stage.get(GROUP_KEY).is_some() && stage.get("kind").is_none() {
                stages.extend(self.members(&stage, faults).unwrap_or_default());
            } else {
                stages.push(stage);
            }
        }
    }

    fn define(&mut self, definitions: &Tree, faults: &mut Faults) {
        if !definitions.is_table() {
            faults.add(
                &definitions.key_place,
                "a group is written as `[group.NAME.MEMBER]`, once for each of its stages",
            );
        }
        for (name, group) in definitions.entries() {
            let members = group.entries();
            if members.is_empty() || members.iter().any(|(_, member)| !member.is_table()) {
                faults.add(
                    &group.key_place,
                    format!("write each stage of the group as `[group.{name}.MEMBER]`"),
                );
            }
            for (member_name, member) in members.iter().filter(|(_, member)| member.is_table()) {
                if USE_KEYS.contains(&member_name.as_str()) {
                    faults.add(&member.key_place, format!("a member cannot be called `{member_name}`"));
                }
                if let Some(inner) = member.get(GROUP_KEY) {
                    faults.add(&inner.key_place, "a group cannot use another");
                }
            }
            self.0.retain(|(known, _)| known != name);
            self.0.push((name.clone(), group.clone()));
        }
    }

    /// The stages that a use stands for. `None` after a fault.
    fn members(&self, usage: &Tree, faults: &mut Faults) -> Option<Vec<Tree>> {
        let group = self.used_by(usage, faults)?;
        let Some(id) = usage.get("id").filter(|id| id.text().is_some()) else {
            faults.add(usage.place_of("id"), "the use of a group needs an `id`, as text");
            return None;
        };
        check_keys(usage, group, faults);

        let mut values = Values {
            usage,
            used: BTreeSet::new(),
        };
        let mut stages = Vec::new();
        for (name, member) in group.entries() {
            let mut stage = member.clone();
            if stage.get("id").is_none() {
                stage.insert("id", Tree::of(format!("{{id}}-{name}").into(), &id.place));
            }
            if let Some(changes) = usage.get(name) {
                change_stage(&mut stage, changes.clone());
            }
            if let Some(enabled) = usage
                .get("enabled")
                .filter(|enabled| enabled.plain() != Some(&Value::Bool(true)))
            {
                stage.insert("enabled", enabled.clone());
            }
            values.fill(&mut stage, faults);
            stages.push(stage);
        }

        for (name, value) in usage.get("with").map_or(&[][..], Tree::entries) {
            if name == "id" {
                faults.add(&value.key_place, "`{id}` is always the `id` of the use");
            } else if !values.used.contains(name) {
                let wanted = values.used.iter().map(String::as_str).filter(|name| *name != "id");
                faults.add(
                    &value.key_place,
                    format!("the group has no `{{{name}}}`{}", closest(name, wanted)),
                );
            }
        }
        Some(stages)
    }

    fn used_by(&self, usage: &Tree, faults: &mut Faults) -> Option<&Tree> {
        let place = usage.place_of(GROUP_KEY);
        let Some(name) = usage.text_at(GROUP_KEY) else {
            faults.add(place, "`group` must be text");
            return None;
        };
        let found = self.0.iter().find(|(known, _)| known == name);
        if found.is_none() {
            let names = self.0.iter().map(|(known, _)| known.as_str());
            faults.add(place, format!("no group is called `{name}`{}", closest(name, names)));
        }
        found.map(|(_, group)| group)
    }
}

/// Changes a stage's keys. One value takes the place of a sweep over its key.
pub(super) fn change_stage(stage: &mut Tree, changes: Tree) {
    if let Some(sweep) = stage.get_mut("sweep") {
        for (key, _) in changes.entries() {
            sweep.remove(key);
        }
    }
    stage.merge(changes);
}

fn check_keys(usage: &Tree, group: &Tree, faults: &mut Faults) {
    for (key, value) in usage.entries() {
        let is_member = group.get(key).is_some();
        if !is_member && !USE_KEYS.contains(&key.as_str()) {
            let members = group.entries().iter().map(|(name, _)| name.as_str());
            faults.add(
                &value.key_place,
                format!("unknown key `{key}`{}", closest(key, members.chain(USE_KEYS))),
            );
        } else if (is_member || key == "with") && !value.is_table() {
            faults.add(&value.place, format!("`{key}` must be a table"));
        }
    }
}

/// What one use puts in place of each `{NAME}`.
struct Values<'a> {
    usage: &'a Tree,
    used: BTreeSet<String>,
}

impl<'a> Values<'a> {
    fn fill(&mut self, tree: &mut Tree, faults: &mut Faults) {
        match &mut tree.content {
            Content::List(items) => items.iter_mut().for_each(|item| self.fill(item, faults)),
            Content::Table(keys) => keys.iter_mut().for_each(|(_, value)| self.fill(value, faults)),
            Content::Plain(Value::String(text)) => {
                let template = text.clone();
                self.fill_text(&template, tree, faults);
            }
            Content::Plain(_) => {}
        }
    }

    fn fill_text(&mut self, template: &str, tree: &mut Tree, faults: &mut Faults) {
        // A text that is nothing but a name takes the value as it is, be it a number or a list, and its place too.
        if let Some(("", name, "")) = split_at_placeholder(template) {
            if let Some(value) = self.get(name, faults) {
                tree.content = value.content.clone();
                tree.place = value.place.clone();
            }
            return;
        }
        let mut filled = String::new();
        let mut rest = template;
        while let Some((before, name, after)) = split_at_placeholder(rest) {
            filled += before;
            if let Some(value) = self.get(name, faults) {
                filled += &value.text().map_or_else(|| value.to_value().to_string(), String::from);
            }
            rest = after;
        }
        tree.content = Content::Plain((filled + rest).into());
    }

    fn get(&mut self, name: &str, faults: &mut Faults) -> Option<&'a Tree> {
        self.used.insert(name.into());
        let value = match name {
            "id" => self.usage.get("id"),
            _ => self.usage.get("with").and_then(|with| with.get(name)),
        };
        if value.is_none() {
            faults.add(
                self.usage.place_of("with"),
                format!("the group has `{{{name}}}`, so this needs `with.{name}`"),
            );
        }
        value
    }
}

/// The text before the first `{NAME}`, the name, and the text after it. Other braces are only text.
fn split_at_placeholder(text: &str) -> Option<(&str, &str, &str)> {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter))
    };
    text.match_indices('{').find_map(|(start, _)| {
        let (name, after) = text[start + 1..].split_once('}')?;
        is_name(name).then(|| (&text[..start], name, after))
    })
}
