use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::eigen::RECOVERED;
use super::inject::INJECTED;
use crate::Result;
use crate::dsp::stats::{correlation, largest};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Answer, Figures, Reference, Reporting};
use crate::tables::curves::CurveRow;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::late::LatePotentialRow;
use crate::tables::learning::LabelRow;
use crate::tables::{Row, metrics};

const TRUTH: Port = Port {
    name: "truth",
    tables: &[LabelRow::TABLE, CurveRow::TABLE],
};
const VERDICTS: Port = Port {
    name: "potentials",
    tables: &[LatePotentialRow::TABLE],
};
const WAVEFORMS: Port = Port {
    name: "potentials",
    tables: &[CurveRow::TABLE],
};
/// Injection and recovery each align the beats on a reference of their own, and those may lie this far apart. It is
/// under half the period of the fastest potential, so that an inverted one does not fit.
const MAX_LAG_MS: f64 = 2.0;

pub(in crate::stages) const VERDICTS_KIND: Kind = Kind::cohort::<Verdicts>("evaluate-potentials")
    .takes(&[VERDICTS, TRUTH])
    .writes(&[
        MetricRow::TABLE,
        ContributionRow::TABLE,
        ConfusionRow::TABLE,
        DrawRow::TABLE,
    ])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::SKIPPED_RECORDS,
        &metrics::SENSITIVITY,
        &metrics::SPECIFICITY,
        &metrics::FALSE_POSITIVE_RATE,
        &metrics::TOO_NOISY,
        &metrics::NOISE_UV,
    ])
    .seeded();
pub(in crate::stages) const RECOVERY_KIND: Kind = Kind::cohort::<Recovery>("evaluate-recovery")
    .takes(&[WAVEFORMS, TRUTH])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, DrawRow::TABLE])
    .measuring(&[&metrics::RECORDS, &metrics::SUBJECTS, &metrics::CORRELATION])
    .seeded();

/// Scores Simson's verdicts against injected potentials. A record that is too noisy to tell counts against both
/// sensitivity and specificity; one that could not be averaged is counted in `skipped_records`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Verdicts {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Verdicts {}

impl CohortStage for Verdicts {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let truths: HashMap<_, _> = context.rows::<LabelRow>(&TRUTH)?.into_iter().collect();
        let mut rows = context.rows::<LatePotentialRow>(&VERDICTS)?;
        rows.retain(|(record, _)| truths.contains_key(record));
        let mut figures = Figures::new(
            context,
            &self.reporting,
            Reference::Injected,
            rows.iter().map(|(record, _)| record),
        )?;
        figures.count(&metrics::SKIPPED_RECORDS, truths.len() - rows.len());

        let answers: Vec<Answer> = rows
            .iter()
            .map(|(record, row)| Answer {
                record,
                truth: truths[record].value > Some(0.0),
                predicted: row.positive,
            })
            .collect();
        context.write(&figures.answers(GROSS, &answers)?)?;
        let noises: Vec<Ratio> = rows.iter().map(|(_, row)| Ratio::new(row.noise_uv, 1.0)).collect();
        figures.mean(GROSS, &metrics::NOISE_UV, &noises);
        figures.write(context)
    }
}

/// Correlates the potentials that `eigen-potentials` recovered with the injected ones, over the whole window and at
/// the best lag within 2 ms.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Recovery {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Recovery {}

impl CohortStage for Recovery {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let curves = context.rows::<CurveRow>(&TRUTH)?.into_iter();
        let injected: HashMap<_, _> = curves
            .filter(|(_, curve)| curve.name == INJECTED && largest(&curve.values) > 0.0)
            .collect();
        let mut recovered = context.rows::<CurveRow>(&WAVEFORMS)?;
        recovered.retain(|(record, curve)| curve.name == RECOVERED && injected.contains_key(record));
        let mut figures = Figures::new(
            context,
            &self.reporting,
            Reference::Injected,
            recovered.iter().map(|(record, _)| record),
        )?;

        let likeness =
            |(record, curve): &(String, CurveRow)| Ratio::new(best_correlation(curve, &injected[record]).into(), 1.0);
        figures.mean(
            GROSS,
            &metrics::CORRELATION,
            &recovered.iter().map(likeness).collect::<Vec<_>>(),
        );
        figures.write(context)
    }
}

/// At the best lag, and at least 0. The injected curve is taken to be 0 beyond its ends.
fn best_correlation(recovered: &CurveRow, injected: &CurveRow) -> f32 {
    let offset = ((recovered.start - injected.start) / recovered.step).round() as isize;
    let injected_at = |index: isize| injected.values.get(index as usize).copied().unwrap_or(0.0);
    let at_lag = |lag: isize| {
        let stretch: Vec<f32> = (offset + lag..).take(recovered.values.len()).map(injected_at).collect();
        correlation(&recovered.values, &stretch)
    };
    let reach = (MAX_LAG_MS / recovered.step) as isize;
    (-reach..=reach).map(at_lag).fold(0.0, f32::max)
}
