//! Enters someone else's results into a benchmark.
//!
//! An outside stage that does not say what it `gives` is an entry. It is spelt out as the stages ID-results, ID-match
//! (where the default has one), ID and ID-difference, which are copies of the default's but for their inputs.

use serde_json::{Value, json};

use super::faults::{Faults, Place};
use super::tree::Tree;
use crate::engine::contracts::{
    CAPTION_KEYS, DEFAULT_PORT, DIFFERENCE_KIND, DRAWS_KEY, ENTRY_KIND, ENTRY_PORT, GIVES_KEY, Kind, Port, Registry,
    SOURCE_ID, TITLE_KEY,
};
use crate::text::closest;

const BENCHMARK_KEY: &str = "benchmark";

/// Adds the stage that `--entry NAME=PATH` stands for.
pub(super) fn add(argument: &str, pipeline: &mut Tree, faults: &mut Faults) {
    let place = Place::Argument(format!("--entry {argument}"));
    let Some((name, path)) = argument.split_once('=') else {
        return faults.add(&place, "expected NAME=PATH, such as mine=results.csv");
    };
    let ids = pipeline
        .items_at("stage")
        .iter()
        .filter_map(|stage| stage.text_at("id"));
    let is_taken = ids.chain([SOURCE_ID]).any(|id| id.eq_ignore_ascii_case(name));
    if is_taken {
        return faults.add(
            &place,
            format!("the pipeline has a stage called `{name}`; give the entry another name"),
        );
    }
    if let Some(stages) = pipeline.get_mut("stage").and_then(Tree::list_mut) {
        stages.push(Tree::of(json!({"id": name, "kind": ENTRY_KIND, "path": path}), &place));
    }
}

/// Spells the entries out. Returns the ids of their `difference` stages.
pub(super) fn expand(pipeline: &mut Tree, registry: Registry, faults: &mut Faults) -> Vec<String> {
    let named = pipeline.text_at(BENCHMARK_KEY).map(String::from);
    let place_of_name = pipeline.place_of(BENCHMARK_KEY).clone();
    let Some(list) = pipeline.get_mut("stage").and_then(Tree::list_mut) else {
        return Vec::new();
    };
    let is_entry = |stage: &Tree| {
        kind_of(stage, registry).is_some_and(|kind| !kind.variants.is_empty()) && stage.get(GIVES_KEY).is_none()
    };
    let (entries, mut others): (Vec<Tree>, Vec<Tree>) = std::mem::take(list).into_iter().partition(is_entry);
    let stages = Stages { all: &others, registry };
    let scorer = stages.default_scorer(named.as_deref()).unwrap_or_else(|fault| {
        faults.add(&place_of_name, fault);
        None
    });

    // The entries come first, so that the last stage of each kind is still the default's.
    let mut differences = Vec::new();
    let mut contested = Vec::new();
    for entry in entries {
        let place = entry.place.clone();
        let scorer = stages.scorer_of_file(&entry, scorer, faults).or(scorer);
        let spelt_out = match scorer {
            Some(scorer) => stages.spell_out(entry, &others[scorer]),
            None => Err(format!(
                "the pipeline scores nothing that an entry could give; use a benchmark such as `mit-bih`, or say what \
                 the stage `{GIVES_KEY}`"
            )),
        };
        match spelt_out {
            Ok(added) => {
                differences.extend(added.last().and_then(|stage| stage.text_at("id")).map(String::from));
                list.extend(added);
                contested.extend(scorer);
            }
            Err(fault) => faults.add(&place, fault),
        }
    }
    for scorer in contested {
        set(&mut others[scorer], DRAWS_KEY, true);
    }
    list.extend(others);
    differences
}

fn kind_of(stage: &Tree, registry: Registry) -> Option<&'static Kind> {
    registry.kind(stage.text_at("kind")?)
}

fn set(table: &mut Tree, key: &str, value: impl Into<Value>) {
    let value = Tree::of(value.into(), &table.place);
    table.insert(key, value);
}

fn set_input(stage: &mut Tree, port: &str, id: &str) {
    let place = stage.place.clone();
    set(stage.entry("inputs", &place), port, id);
}

/// The stages that are no entries. Their keys are not checked yet.
struct Stages<'a> {
    all: &'a [Tree],
    registry: Registry,
}

impl<'a> Stages<'a> {
    fn default_scorer(&self, named: Option<&str>) -> Result<Option<usize>, String> {
        let can_score = |stage: &Tree| kind_of(stage, self.registry).is_some_and(|kind| !kind.ranked_by.is_empty());
        let Some(name) = named else {
            return Ok(self
                .all
                .iter()
                .rposition(|stage| can_score(stage) && stage.is_enabled()));
        };
        let found = self
            .all
            .iter()
            .position(|stage| can_score(stage) && stage.text_at("id") == Some(name));
        found.map(Some).ok_or_else(|| {
            let ids = self
                .all
                .iter()
                .filter(|stage| can_score(stage))
                .filter_map(|stage| stage.text_at("id"));
            format!("no stage called `{name}` can score an entry{}", closest(name, ids))
        })
    }

    /// Where a pipeline has several tasks: the scorer of the table that an entry's file is meant as.
    fn scorer_of_file(&self, entry: &Tree, default: Option<usize>, faults: &Faults) -> Option<usize> {
        let kind = kind_of(entry, self.registry)?;
        let key = kind.path_keys.first()?;
        let table = (kind.table_in)(&faults.folder_of(entry.place_of(key)).join(entry.text_at(key)?))?;
        let scores_it = |&index: &usize| {
            let scorer = kind_of(&self.all[index], self.registry).filter(|kind| !kind.ranked_by.is_empty());
            let judged = scorer.and_then(|kind| kind.inputs.first()?.tables.first());
            judged.is_some_and(|judged| judged.name == table.name) && self.all[index].is_enabled()
        };
        default.into_iter().chain((0..self.all.len()).rev()).find(scores_it)
    }

    /// The stage at another's first port, where scorers and matchers take what they judge.
    fn judged_by(&self, stage: &Tree) -> Option<&'a Tree> {
        let port = kind_of(stage, self.registry)?.inputs.first()?;
        self.find(stage.get("inputs")?.text_at(port.name)?)
    }

    fn find(&self, id: &str) -> Option<&'a Tree> {
        self.all.iter().find(|stage| stage.text_at("id") == Some(id))
    }

    /// The nearest stage before one that alters the signal to pose the task, as added noise does.
    fn altered_signal(&self, stage: &'a Tree) -> Option<&'a str> {
        let mut reached = vec![stage];
        let mut next = 0;
        while let Some(&stage) = reached.get(next) {
            if kind_of(stage, self.registry).is_some_and(|kind| kind.gives_signal && kind.poses_task) {
                return stage.text_at("id");
            }
            let inputs = stage.get("inputs").map_or(&[][..], Tree::entries);
            for input in inputs.iter().filter_map(|(_, id)| self.find(id.text()?)) {
                if !reached.iter().any(|known| std::ptr::eq(*known, input)) {
                    reached.push(input);
                }
            }
            next += 1;
        }
        None
    }

    fn spell_out(&self, mut results: Tree, default: &'a Tree) -> Result<Vec<Tree>, String> {
        let id = results.text_at("id").unwrap_or_default().to_owned();
        let default_id = default.text_at("id").unwrap_or_default();
        let unconnected = || format!("`{default_id}` is not fed by a method that an entry could stand in for");
        let outside = kind_of(&results, self.registry).ok_or_else(unconnected)?;
        let default_kind = kind_of(default, self.registry).ok_or_else(unconnected)?;
        let scorer_kind = default_kind.for_entries.unwrap_or(default_kind);
        let judged = self.judged_by(default).ok_or_else(unconnected)?;
        let variant_for = |port: &Port| outside.variants.iter().find(|variant| variant.can_feed(port));

        // The scorer takes the results themselves, or else what a matcher makes of them.
        let mut feeder_id = format!("{id}-results");
        set(&mut results, "id", feeder_id.as_str());
        let mut added = Vec::new();
        let mut variant = variant_for(&scorer_kind.inputs[0]);
        if variant.is_none() {
            let port = kind_of(judged, self.registry)
                .and_then(|kind| kind.inputs.first())
                .ok_or_else(unconnected)?;
            variant = variant_for(port);
            let mut matcher = judged.clone();
            set_input(&mut matcher, port.name, &feeder_id);
            feeder_id = format!("{id}-match");
            set(&mut matcher, "id", feeder_id.as_str());
            added.push(matcher);
        }
        set(&mut results, GIVES_KEY, variant.ok_or_else(unconnected)?.tables[0].name);
        self.give_altered_signal(&mut results, judged)?;

        let mut scorer = scorer_like(default, default_kind, scorer_kind);
        set(&mut scorer, "id", id.as_str());
        if let Some(title) = results.remove(TITLE_KEY) {
            scorer.insert(TITLE_KEY, title);
        }
        set_input(&mut scorer, scorer_kind.inputs[0].name, &feeder_id);
        if scorer_kind.inputs.iter().any(|port| port.name == DEFAULT_PORT) {
            set_input(&mut scorer, DEFAULT_PORT, judged.text_at("id").unwrap_or_default());
        }
        let inputs = json!({ENTRY_PORT: id, DEFAULT_PORT: default_id});
        let difference = json!({"id": format!("{id}-difference"), "kind": DIFFERENCE_KIND, "inputs": inputs});
        added.extend([scorer, Tree::of(difference, &results.place)]);

        for stage in &mut added {
            stage.place = results.place.clone();
            if let Some(id) = stage.get_mut("id") {
                id.place = results.place.clone();
            }
            set(stage, "enabled", results.is_enabled());
        }
        added.insert(0, results);
        Ok(added)
    }

    /// Where the benchmark alters the recordings, an entry must work on the same.
    fn give_altered_signal(&self, results: &mut Tree, judged: &'a Tree) -> Result<(), String> {
        let Some(altering) = self.altered_signal(judged) else {
            return Ok(());
        };
        if results.text_at("kind") == Some(ENTRY_KIND) {
            return Err(format!(
                "`{altering}` alters the signals during the run, so no file can hold their results; use a `command` stage"
            ));
        }
        if results.get("inputs").is_none() {
            set_input(results, Port::SIGNAL.name, altering);
        }
        Ok(())
    }
}

/// A copy of the default's scorer without its first input, and without what it says of the default.
fn scorer_like(default: &Tree, default_kind: &Kind, kind: &Kind) -> Tree {
    let mut scorer = default.clone();
    for key in CAPTION_KEYS {
        scorer.remove(key);
    }
    if let Some(inputs) = scorer.get_mut("inputs") {
        inputs.remove(default_kind.inputs[0].name);
    }
    set(&mut scorer, "kind", kind.name);
    set(&mut scorer, DRAWS_KEY, true);
    scorer
}
