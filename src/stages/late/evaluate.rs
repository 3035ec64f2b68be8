use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::eigen::RECOVERED;
use super::inject::INJECTED;
use crate::Result;
use crate::dsp::stats::{correlation, largest};
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Figures, Reporting};
use crate::tables::Row;
use crate::tables::curves::CurveRow;
use crate::tables::evaluation::{ConfusionRow, ContributionRow, MetricRow};
use crate::tables::late::LatePotentialRow;
use crate::tables::learning::LabelRow;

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

pub(in crate::stages) const VERDICTS_KIND: Kind = Kind::cohort::<Verdicts>("evaluate-potentials", 1)
    .takes(&[VERDICTS, TRUTH])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, ConfusionRow::TABLE])
    .seeded();
pub(in crate::stages) const RECOVERY_KIND: Kind = Kind::cohort::<Recovery>("evaluate-recovery", 1)
    .takes(&[WAVEFORMS, TRUTH])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE])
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
        let mut figures = Figures::new(context, &self.reporting, rows.iter().map(|own| &own.0))?;
        figures
            .rows
            .push(MetricRow::count("gross", "skipped_records", truths.len() - rows.len()));
        let answers: Vec<_> = rows
            .iter()
            .map(|(record, own)| (record.as_str(), truths[record].value > Some(0.0), own.positive))
            .collect();
        context.write(&figures.verdicts("gross", &answers)?)?;
        figures.mean(
            "gross",
            "noise_uv",
            "uV",
            &rows
                .iter()
                .map(|(_, own)| Ratio::new(own.noise_uv, 1.0))
                .collect::<Vec<_>>(),
        );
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
        let injected = context
            .rows::<CurveRow>(&TRUTH)?
            .into_iter()
            .filter(|(_, own)| own.name == INJECTED && largest(&own.values) > 0.0);
        let injected: HashMap<_, _> = injected.collect();
        let mut recovered = context.rows::<CurveRow>(&WAVEFORMS)?;
        recovered.retain(|(record, own)| own.name == RECOVERED && injected.contains_key(record));
        let mut figures = Figures::new(context, &self.reporting, recovered.iter().map(|own| &own.0))?;
        let likeness = |(record, own): &(String, CurveRow)| {
            let truth = &injected[record];
            let at_lag = |lag: isize| {
                let first = ((own.start - truth.start) / own.step).round() as isize + lag;
                let value = |index: isize| truth.values.get(index as usize).copied().unwrap_or(0.0);
                correlation(
                    &own.values,
                    &(first..).take(own.values.len()).map(value).collect::<Vec<_>>(),
                )
            };
            let reach = (MAX_LAG_MS / own.step) as isize;
            Ratio::new((-reach..=reach).map(at_lag).fold(0.0, f32::max).into(), 1.0)
        };
        figures.mean(
            "gross",
            "correlation",
            "r",
            &recovered.iter().map(likeness).collect::<Vec<_>>(),
        );
        figures.write(context)
    }
}
