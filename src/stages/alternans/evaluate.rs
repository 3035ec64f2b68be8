use std::collections::{BTreeSet, HashMap};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::methods::alternans::Method;
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Answer, Figures, Reference, Reporting};
use crate::tables::alternans::AlternansRow;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::learning::LabelRow;
use crate::tables::{Row, metrics};

pub(super) const ALTERNANS: Port = Port {
    name: "alternans",
    tables: &[AlternansRow::TABLE],
};
pub(super) const TRUTH: Port = Port {
    name: "truth",
    tables: &[LabelRow::TABLE],
};
const TOLERANCE: f64 = 0.2;

pub(in crate::stages) const INJECTED_KIND: Kind = Kind::cohort::<Injected>("evaluate-alternans")
    .takes(&[ALTERNANS, TRUTH])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        DrawRow::TABLE,
    ])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::SKIPPED_LEADS,
        &metrics::SENSITIVITY,
        &metrics::SPECIFICITY,
        &metrics::FALSE_POSITIVE_RATE,
        &metrics::TOO_NOISY,
        &metrics::WITHIN_20_PERCENT,
        &metrics::MEASURED_SHARE,
    ])
    .seeded();

/// A row of `alternans` after its record.
pub(super) type Measured = (String, AlternansRow);

/// `gross` with all rows, and each method with its own, if it has any.
pub(super) fn scopes(rows: &[Measured]) -> Vec<(&'static str, Vec<&Measured>)> {
    let mut scopes = vec![(GROSS, rows.iter().collect::<Vec<_>>())];
    for method in Method::ALL.map(Method::name) {
        scopes.push((method, rows.iter().filter(|(_, row)| row.method == method).collect()));
    }
    scopes.retain(|(_, rows)| !rows.is_empty());
    scopes
}

/// Scores each lead's verdict and amplitude against injected alternans: `gross` over all methods, and each alone. A
/// lead that is too noisy to tell counts against both sensitivity and specificity; one without a usable window is
/// counted in `skipped_leads`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Injected {
    /// Only leads with at most this noise are scored. By default all are.
    #[schemars(range(min = 0))]
    clean_uv: Option<f64>,
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Injected {}

impl CohortStage for Injected {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let labels = context.rows::<LabelRow>(&TRUTH)?;
        let sizes_uv: HashMap<(&String, &String), f64> = labels
            .iter()
            .filter_map(|(record, label)| Some(((record, label.input.as_ref()?), label.value?)))
            .collect();
        let injected_uv =
            |record: &String, row: &AlternansRow| sizes_uv.get(&(record, &row.lead)).copied().unwrap_or(0.0);

        let mut rows = context.rows::<AlternansRow>(&ALTERNANS)?;
        let measured_leads: BTreeSet<_> = rows.iter().map(|(record, row)| (record, &row.lead)).collect();
        let skipped_leads = sizes_uv.keys().filter(|lead| !measured_leads.contains(lead)).count();
        rows.retain(|(_, row)| self.clean_uv.is_none_or(|limit| row.noise_uv <= limit));
        let records: BTreeSet<&String> = rows.iter().map(|(record, _)| record).collect();
        let mut figures = Figures::new(context, &self.reporting, Reference::Injected, records)?;
        figures.count(&metrics::SKIPPED_LEADS, skipped_leads);

        for (scope, rows) in scopes(&rows) {
            let mut answers = Vec::new();
            // For each lead with alternans, the measured amplitude over the injected one.
            let mut shares = Vec::new();
            for (record, row) in rows {
                let size_uv = injected_uv(record, row);
                answers.push(Answer {
                    record,
                    truth: size_uv > 0.0,
                    predicted: row.positive,
                });
                if size_uv > 0.0 {
                    shares.push((record.as_str(), row.amplitude_uv / size_uv));
                }
            }
            context.write(&figures.answers(scope, &answers)?)?;

            let near = shares
                .iter()
                .map(|&(record, share)| (record, Ratio::of_case((share - 1.0).abs() <= TOLERANCE)));
            figures.pooled(scope, &metrics::WITHIN_20_PERCENT, &figures.by_record(near)?);
            let sums = shares.iter().map(|&(record, share)| (record, Ratio::new(share, 1.0)));
            figures.pooled(scope, &metrics::MEASURED_SHARE, &figures.by_record(sums)?);
        }
        figures.write(context)
    }
}
