use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{LABELS, MAX_NAMED_CLASSES, is_among, random};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::signal::INFARCTION;
use crate::tables::Row;
use crate::tables::learning::{ExampleRow, LabelRow, SplitRow};
use crate::{Error, Result};

const SPLITS: Port = Port {
    name: "splits",
    tables: &[SplitRow::TABLE],
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Examples>("examples", 1)
    .takes(&[SPLITS, LABELS])
    .writes(&[ExampleRow::TABLE])
    .seeded();

/// Turns the labels of a split's records into yes-or-no questions.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Examples {
    /// The classes whose answer is yes, in any letter case.
    #[schemars(length(min = 1))]
    positive: Vec<String>,
    /// Only labels of this task.
    task: Option<String>,
    /// Only labels of this input.
    input: Option<String>,
    /// Deals the records' labels out at random. Any figure above chance then shows a leak.
    shuffle: bool,
}

impl Default for Examples {
    fn default() -> Self {
        Self {
            positive: vec![INFARCTION.into()],
            task: None,
            input: None,
            shuffle: false,
        }
    }
}

impl Parameters for Examples {}

impl CohortStage for Examples {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let splits = context.rows::<SplitRow>(&SPLITS)?;
        let mut labels: BTreeMap<&str, Vec<LabelRow>> =
            splits.iter().map(|(record, _)| (record.as_str(), Vec::new())).collect();
        for (record, label) in context.rows::<LabelRow>(&LABELS)? {
            if self.task.as_ref().is_none_or(|task| *task == label.task)
                && (self.input.is_none() || self.input == label.input)
            {
                labels
                    .get_mut(record.as_str())
                    .into_iter()
                    .for_each(|own| own.push(label.clone()));
            }
        }
        if self.shuffle {
            let mut dealt: Vec<_> = labels.values_mut().map(std::mem::take).collect();
            dealt.shuffle(&mut random(context)?);
            labels.values_mut().zip(dealt).for_each(|(own, other)| *own = other);
            context.note("The labels were shuffled: these figures should be those of chance.".into());
        }
        let classes: BTreeSet<&String> = labels.values().flatten().map(|label| &label.class).collect();
        if classes.is_empty() {
            return Err(Error::NotApplicable("no record of the split has such a label".into()));
        } else if !classes.iter().any(|class| is_among(class, &self.positive)) {
            let (id, named) = (context.id(), Vec::from_iter(classes.iter().take(MAX_NAMED_CLASSES)));
            let lack = format!(
                "No label is of the classes {:?}, which `{id}.positive` names; they are {named:?}.",
                self.positive
            );
            // Tests of one class still give a specificity, but such a training gives nothing.
            if splits.iter().all(|own| !own.1.test) {
                return Err(Error::Usage(lack));
            }
            context.note(lack);
        }
        // A misspelt class would otherwise pass for a negative one unseen.
        let negative: Vec<_> = classes
            .iter()
            .filter(|class| !is_among(class, &self.positive))
            .collect();
        if negative.len() > 1 {
            context.note(format!(
                "These classes count as negative: {:?}.",
                &negative[..negative.len().min(MAX_NAMED_CLASSES)]
            ));
        }
        let rows = splits.iter().flat_map(|(record, SplitRow { fold, test, leaks })| {
            labels[record.as_str()].iter().cloned().map(
                |LabelRow {
                     task,
                     input,
                     class,
                     location,
                     ..
                 }| {
                    let (positive, fold, test, leaks) = (is_among(&class, &self.positive), *fold, *test, *leaks);
                    (
                        record.clone(),
                        ExampleRow {
                            fold,
                            test,
                            leaks,
                            task,
                            input,
                            positive,
                            class,
                            location,
                            noise: 0.0,
                            shift: 0.0,
                        },
                    )
                },
            )
        });
        context.write_records(rows.collect())
    }
}
