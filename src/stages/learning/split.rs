use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{LABELS, is_among, random};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::learn::folds::stratified;
use crate::tables::Row;
use crate::tables::learning::{LabelRow, SplitRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Split>("split", 1)
    .takes(&[LABELS])
    .writes(&[SplitRow::TABLE])
    .seeded();

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum By {
    Subject,
    Record,
    GivenFolds,
    AllTrain,
    AllTest,
}

/// Divides the labelled records into rounds of training and testing.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Split {
    /// `subject` and `record` draw folds of whole subjects or of single records, each with its share of every class.
    /// `given-folds` takes those of the labels. `all-train` is for a final model, and `all-test` for one that was
    /// trained elsewhere.
    by: By,
    /// How many folds are drawn. With more than there are subjects, each subject is one.
    #[schemars(range(min = 2, max = 1000))]
    folds: u32,
    /// The folds that are tested, each in a round that trains on all others. Drawn folds count from 1. By default all.
    test_folds: Vec<i32>,
    /// Only records of these classes take part. By default all do.
    classes: Vec<String>,
    /// Whether a subject may be on both sides. Such a split is otherwise refused; its figures are marked.
    allow_leaks: bool,
}

impl Default for Split {
    fn default() -> Self {
        Self {
            by: By::Subject,
            folds: 5,
            test_folds: Vec::new(),
            classes: Vec::new(),
            allow_leaks: false,
        }
    }
}

impl Parameters for Split {}

impl CohortStage for Split {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let mut labels = context.rows::<LabelRow>(&LABELS)?;
        labels.dedup_by(|later, first| later.0 == first.0);
        let found: BTreeSet<String> = labels.iter().map(|(_, label)| label.class.clone()).collect();
        labels.retain(|(_, label)| self.classes.is_empty() || is_among(&label.class, &self.classes));
        if labels.is_empty() {
            let wanted = format!(
                "no record is of the classes {:?}; the labels have {found:?}",
                self.classes
            );
            return Err(Error::NotApplicable(if found.is_empty() {
                "no record has a label".into()
            } else {
                wanted
            }));
        }
        let folds = self.folds_of(context, &labels)?;
        let mut rounds: BTreeSet<i32> = folds.iter().copied().collect();
        rounds.retain(|fold| self.test_folds.is_empty() || self.test_folds.contains(fold));
        if rounds.is_empty() {
            return Err(Error::NotApplicable(format!(
                "no record is in the folds {:?}",
                self.test_folds
            )));
        }

        if self.by == By::Subject && labels.iter().all(|(record, _)| context.subject(record) == record) {
            context.note(
                "Each record counts as a subject of its own; `source.labels.subject` names a column of subjects."
                    .into(),
            );
        }
        let mut folds_by_subject: BTreeMap<&str, BTreeSet<i32>> = BTreeMap::new();
        for ((record, _), &fold) in labels.iter().zip(&folds) {
            folds_by_subject
                .entry(context.subject(record))
                .or_default()
                .insert(fold);
        }
        folds_by_subject.retain(|_, own| own.len() > 1 && !own.is_disjoint(&rounds));
        let leaks = !folds_by_subject.is_empty();
        if let Some(subject) = folds_by_subject.keys().next().filter(|_| !self.allow_leaks) {
            return Err(Error::Usage(format!(
                "`{}` would both train and test on {} of the subjects, such as `{subject}`. Split by = \"subject\", or set \
                 allow_leaks = true to get figures that are marked as leaking",
                context.id(),
                folds_by_subject.len(),
            )));
        }
        let rows = labels.iter().zip(folds).flat_map(|((record, _), own)| {
            let row = move |&fold: &i32| SplitRow {
                fold,
                test: fold == own && self.by != By::AllTrain,
                leaks,
            };
            rounds.iter().map(move |fold| (record.clone(), row(fold)))
        });
        context.write_records(rows.collect())
    }
}

impl Split {
    fn folds_of(&self, context: &CohortContext, labels: &[(String, LabelRow)]) -> Result<Vec<i32>> {
        match self.by {
            By::AllTrain | By::AllTest => Ok(vec![0; labels.len()]),
            By::GivenFolds => {
                let missing = |record| {
                    Error::Usage(format!(
                        "`{}` takes given folds, but the label of `{record}` has none; by = \"subject\" draws folds",
                        context.id()
                    ))
                };
                labels
                    .iter()
                    .map(|(record, label)| label.fold.ok_or_else(|| missing(record)))
                    .collect()
            }
            By::Subject | By::Record => {
                let group = |record| {
                    if self.by == By::Subject {
                        context.subject(record)
                    } else {
                        record
                    }
                };
                let cases: Vec<_> = labels
                    .iter()
                    .map(|(record, label)| (group(record), &label.class))
                    .collect();
                Ok(stratified(&cases, self.folds as usize, &mut random(context)?)
                    .into_iter()
                    .map(|fold| fold as i32 + 1)
                    .collect())
            }
        }
    }
}
