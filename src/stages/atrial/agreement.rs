use std::collections::{HashMap, HashSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Figures, Reference, Reporting};
use crate::stages::learning::EXAMPLES;
use crate::tables::atrial::AtrialRow;
use crate::tables::evaluation::{ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::learning::ExampleRow;
use crate::tables::{Row, metrics};

const FIRST: Port = Port {
    name: "first",
    tables: &[AtrialRow::TABLE],
};
const SECOND: Port = Port {
    name: "second",
    tables: &[AtrialRow::TABLE],
};
const TOLERANCE_HZ: f64 = 0.5;
/// A peak is clear when it holds this share of its band's power.
const CLEAR_CONCENTRATION: f64 = 0.5;
const CLEAR_SCOPE: &str = "both peaks clear";

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Agreement>("compare-atrial")
    .takes(&[FIRST, SECOND, EXAMPLES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, DrawRow::TABLE])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::AGREEMENT,
        &metrics::MEDIAN_DIFFERENCE_HZ,
    ])
    .seeded();

/// Says how well two methods agree on the dominant frequency, and FFT with MUSIC in each, in the records whose
/// examples are positive. To agree is to be within 0.5 Hz. The records in which both peaks hold half the power are also
/// counted apart.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Agreement {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Agreement {}

impl CohortStage for Agreement {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let examples = context.rows::<ExampleRow>(&EXAMPLES)?;
        let positive: HashSet<&String> = examples
            .iter()
            .filter(|(_, example)| example.positive)
            .map(|(record, _)| record)
            .collect();
        let by_second: HashMap<_, _> = context.rows::<AtrialRow>(&SECOND)?.into_iter().collect();
        let mut by_first = context.rows::<AtrialRow>(&FIRST)?;
        by_first.retain(|(record, _)| positive.contains(record) && by_second.contains_key(record));
        let mut figures = Figures::new(
            context,
            &self.reporting,
            Reference::None,
            by_first.iter().map(|(record, _)| record),
        )?;

        let (first, second): (Vec<&AtrialRow>, Vec<&AtrialRow>) =
            by_first.iter().map(|(record, row)| (row, &by_second[record])).unzip();
        let between = first
            .iter()
            .zip(&second)
            .map(|(first, second)| first.dominant_hz - second.dominant_hz);
        add_agreement(&mut figures, GROSS, between);
        let where_clear: Vec<Ratio> = first
            .iter()
            .zip(&second)
            .map(|(first, second)| agreement_if_clear(first, second))
            .collect();
        figures.pooled(CLEAR_SCOPE, &metrics::AGREEMENT, &where_clear);
        for rows in [first, second] {
            let scope = format!("{}: FFT and MUSIC", rows[0].method);
            add_agreement(
                &mut figures,
                &scope,
                rows.iter().map(|row| row.dominant_hz - row.music_hz),
            );
        }
        figures.write(context)
    }
}

/// A record without two clear peaks counts for nothing.
fn agreement_if_clear(first: &AtrialRow, second: &AtrialRow) -> Ratio {
    if first.concentration.min(second.concentration) < CLEAR_CONCENTRATION {
        return Ratio::default();
    }
    Ratio::of_case((first.dominant_hz - second.dominant_hz).abs() <= TOLERANCE_HZ)
}

/// There is one difference for each record.
fn add_agreement(figures: &mut Figures, scope: &str, differences_hz: impl Iterator<Item = f64>) {
    let distances_hz: Vec<f64> = differences_hz.map(f64::abs).collect();
    let agreeing: Vec<Ratio> = distances_hz
        .iter()
        .map(|&hz| Ratio::of_case(hz <= TOLERANCE_HZ))
        .collect();
    figures.pooled(scope, &metrics::AGREEMENT, &agreeing);
    let typical_hz = median(distances_hz.iter().map(|&hz| hz as f32)).map(f64::from);
    figures.rows.push(MetricRow::measured(
        scope,
        &metrics::MEDIAN_DIFFERENCE_HZ,
        typical_hz,
        None,
    ));
}
