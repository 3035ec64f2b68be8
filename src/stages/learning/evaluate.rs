use std::collections::{BTreeMap, BTreeSet, HashMap};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{EXAMPLES, PREDICTIONS};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters};
use crate::score::summary::Ratio;
use crate::signal::Territory;
use crate::stages::evaluation::{Figures, Reporting, Verdict, confusion_matrix};
use crate::tables::Row;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow, RocRow};
use crate::tables::learning::{ExampleRow, PredictionRow, SplitRow};
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Evaluate>("evaluate", 1)
    .takes(&[PREDICTIONS, EXAMPLES])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        RocRow::TABLE,
    ])
    .seeded();

const LEAK: &str = "subjects are shared between training and test";
/// The columns of the confusion matrices for a test without a decision, and for an infarction that was not found.
const SKIPPED: &str = "skipped";
const MISSED: &str = "missed";

/// Scores yes-or-no decisions, and the locations of infarctions, against the tests. With several networks, `gross`
/// pools them and each also has a scope of its own.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Evaluate {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Evaluate {}

/// A test with its record and a decision on it.
type Answer<'a> = (&'a String, &'a ExampleRow, &'a PredictionRow);

impl CohortStage for Evaluate {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let mut tests = context.rows::<ExampleRow>(&EXAMPLES)?;
        tests.retain(|own| own.1.test);
        let predictions = context.rows::<PredictionRow>(&PREDICTIONS)?;
        let mut decided: HashMap<_, Vec<_>> = HashMap::new();
        for (record, prediction) in predictions.iter().filter(|own| own.1.cycle == 0) {
            decided.entry((record, &prediction.task)).or_default().push(prediction);
        }
        let (mut answers, mut unanswered): (Vec<Answer>, _) = (Vec::new(), Vec::new());
        for (record, test) in &tests {
            let own = decided.get(&(record, &test.task)).into_iter().flatten();
            let before = answers.len();
            answers.extend(
                own.filter(|own| test.input.as_ref().is_none_or(|input| *input == own.input))
                    .map(|own| (record, test, *own)),
            );
            unanswered.extend((answers.len() == before).then_some(test));
        }
        if answers.is_empty() {
            return Err(Error::NotApplicable(format!(
                "none of the {} tests has a decision",
                tests.len()
            )));
        }
        let records: BTreeSet<&String> = answers.iter().map(|answer| answer.0).collect();
        let tested = tests.iter().map(|own| &own.0).collect::<BTreeSet<_>>().len();
        let mut figures = Figures::new(context, &self.reporting, records.iter().copied())?;
        figures
            .rows
            .push(MetricRow::count("gross", "skipped_records", tested - records.len()));

        let names = [true, false].map(|positive| {
            let classes: BTreeSet<&str> = tests
                .iter()
                .filter(|own| own.1.positive == positive)
                .map(|own| &*own.1.class)
                .collect();
            if classes.is_empty() {
                String::from(if positive { "yes" } else { "no" })
            } else {
                Vec::from_iter(classes).join(" or ")
            }
        });
        let name = |positive: bool| names[usize::from(!positive)].as_str();
        let cells = (answers
            .iter()
            .map(|(_, test, own)| (name(test.positive), name(own.positive))))
        .chain(unanswered.iter().map(|test| (name(test.positive), SKIPPED)));
        context.write(&confusion_matrix(
            "gross",
            &[name(true), name(false)],
            &[name(true), name(false), SKIPPED],
            cells,
        ))?;
        let verdicts = |answers: &[Answer<'_>]| -> Vec<Verdict> {
            let verdict = |(record, test, own): &Answer| Verdict {
                record: (*record).clone(),
                truth: test.positive,
                predicted: own.positive,
                score: own.score,
            };
            answers.iter().map(verdict).collect()
        };
        context.write(&figures.classification("gross", &verdicts(&answers))?)?;
        locations(context, &mut figures, &answers)?;

        let mut networks: BTreeMap<String, Vec<Answer>> = BTreeMap::new();
        for answer @ (_, test, own) in &answers {
            let scope = if test.input.is_some() {
                format!("{} {}", own.input, own.task)
            } else {
                own.input.clone()
            };
            networks.entry(scope).or_default().push(*answer);
        }
        for (scope, answers) in networks.iter().filter(|_| networks.len() > 1) {
            figures.classification(scope, &verdicts(answers))?;
            let cells = answers
                .iter()
                .map(|(_, test, own)| (name(test.positive), name(own.positive)));
            context.write(&confusion_matrix(
                scope,
                &[name(true), name(false)],
                &[name(true), name(false)],
                cells,
            ))?;
        }
        // The predictions may come from another split than the tests.
        let trained_on = context.rows_behind::<SplitRow>(&PREDICTIONS)?;
        if tests.iter().any(|own| own.1.leaks) || trained_on.iter().any(|own| own.leaks) {
            context.note(format!("These figures are too good: {LEAK}."));
            figures.rows.iter_mut().for_each(|row| row.caveat = Some(LEAK.into()));
        }
        figures.write(context)
    }
}

/// Of the infarctions whose location is known: how many were found and put there, and how many would have been.
fn locations(context: &mut CohortContext, figures: &mut Figures, answers: &[Answer]) -> Result<()> {
    let located: Vec<_> = answers
        .iter()
        .filter(|(_, test, _)| test.positive && test.location.is_some())
        .collect();
    if located.iter().all(|(.., own)| own.location.is_none()) {
        return Ok(());
    }
    let right = |(_, test, own): &Answer| f64::from(own.positive && own.location == test.location);
    let share = |counts: fn(&Answer) -> bool| {
        located
            .iter()
            .map(move |own| (own.0.as_str(), Ratio::new(right(own), f64::from(counts(own)))))
    };
    figures.gross("gross", "location_accuracy", &figures.by_record(share(|_| true))?);
    figures.gross(
        "gross",
        "location_accuracy_when_found",
        &figures.by_record(share(|own| own.2.positive))?,
    );
    let names = Territory::ALL.map(Territory::name);
    let cells = located.iter().map(|(_, test, own)| {
        (
            test.location.as_deref().unwrap_or_default(),
            own.location.as_deref().filter(|_| own.positive).unwrap_or(MISSED),
        )
    });
    context.write(&confusion_matrix(
        "location",
        &names,
        &[&names[..], &[MISSED]].concat(),
        cells,
    ))
}
