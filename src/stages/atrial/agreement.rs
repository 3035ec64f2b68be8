use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port};
use crate::score::summary::Ratio;
use crate::stages::evaluation::{Figures, Reporting};
use crate::stages::learning::EXAMPLES;
use crate::tables::Row;
use crate::tables::atrial::AtrialRow;
use crate::tables::evaluation::{ContributionRow, MetricRow};
use crate::tables::learning::ExampleRow;

const FIRST: Port = Port {
    name: "first",
    tables: &[AtrialRow::TABLE],
};
const SECOND: Port = Port {
    name: "second",
    tables: &[AtrialRow::TABLE],
};
const TOLERANCE_HZ: f64 = 0.5;

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Agreement>("compare-atrial", 1)
    .takes(&[FIRST, SECOND, EXAMPLES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE])
    .seeded();

/// Says how well two methods agree on the dominant frequency, and FFT with MUSIC in each, in the records whose
/// examples are positive. To agree is to be within 0.5 Hz.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Agreement {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Agreement {}

impl CohortStage for Agreement {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let positive: HashMap<_, _> = context
            .rows::<ExampleRow>(&EXAMPLES)?
            .into_iter()
            .filter(|own| own.1.positive)
            .collect();
        let second: HashMap<_, _> = context.rows::<AtrialRow>(&SECOND)?.into_iter().collect();
        let mut first = context.rows::<AtrialRow>(&FIRST)?;
        first.retain(|(record, _)| positive.contains_key(record) && second.contains_key(record));
        let mut figures = Figures::new(context, &self.reporting, first.iter().map(|own| &own.0))?;
        let pairs: Vec<_> = first.iter().map(|(record, own)| [own, &second[record]]).collect();
        let between = (
            "gross".into(),
            pairs
                .iter()
                .map(|[a, b]| [a.dominant_hz, b.dominant_hz])
                .collect::<Vec<_>>(),
        );
        let within = [0, 1].map(|side| {
            (
                format!("{}: FFT and MUSIC", pairs[0][side].method),
                pairs
                    .iter()
                    .map(|own| [own[side].dominant_hz, own[side].music_hz])
                    .collect(),
            )
        });
        for (scope, frequencies) in [between].into_iter().chain(within) {
            let agree: Vec<_> = frequencies
                .iter()
                .map(|[a, b]| Ratio::new(f64::from((a - b).abs() <= TOLERANCE_HZ), 1.0))
                .collect();
            figures.gross(&scope, "agreement", &agree);
            let typical = median(frequencies.iter().map(|[a, b]| (a - b).abs() as f32)).map(f64::from);
            figures
                .rows
                .push(MetricRow::measured(&scope, "median_difference_hz", typical, "Hz", None));
        }
        figures.write(context)
    }
}
