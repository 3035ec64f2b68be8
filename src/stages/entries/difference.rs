use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{CohortContext, CohortStage, DEFAULT_PORT, DIFFERENCE_KIND, ENTRY_PORT, Kind, Parameters, Port};
use crate::score::bootstrap::Draws;
use crate::tables::Row;
use crate::tables::evaluation::{DifferenceRow, DrawRow, MetricRow};
use crate::tables::metrics::{SUBJECTS, Unit};

const ENTRY: Port = Port {
    name: ENTRY_PORT,
    tables: &[MetricRow::TABLE, DrawRow::TABLE],
};
const DEFAULT: Port = Port {
    name: DEFAULT_PORT,
    ..ENTRY
};

pub(in crate::stages) const KIND: Kind = Kind::cohort::<Difference>(DIFFERENCE_KIND)
    .takes(&[ENTRY, DEFAULT])
    .writes(&[DifferenceRow::TABLE]);

/// Takes the default's figures from an entry's. Each difference has a paired interval if both stages have `keep_draws`.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Difference {}

impl Parameters for Difference {}

/// What one of the two stages wrote.
struct Side {
    figures: Vec<MetricRow>,
    draws: Vec<DrawRow>,
}

impl Side {
    fn read(context: &CohortContext, port: &Port) -> Result<Self> {
        let figures = context.rows::<MetricRow>(port)?.into_iter().map(|(_, row)| row);
        Ok(Self {
            figures: figures.filter(|row| row.record().is_none()).collect(),
            draws: context.rows(port)?.into_iter().map(|(_, row)| row).collect(),
        })
    }

    fn subjects(&self) -> usize {
        let row = self.figures.iter().find(|row| row.metric == SUBJECTS.name);
        row.and_then(|row| row.value).unwrap_or(0.0) as usize
    }

    fn draws_of(&self, figure: &MetricRow) -> Draws {
        let row = self
            .draws
            .iter()
            .find(|row| row.scope == figure.scope && row.metric == figure.metric);
        let values = row.iter().flat_map(|row| &row.values);
        Draws(
            values
                .map(|&value| value.is_finite().then_some(f64::from(value)))
                .collect(),
        )
    }
}

impl CohortStage for Difference {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let (entry, default) = (Side::read(context, &ENTRY)?, Side::read(context, &DEFAULT)?);
        let subjects = entry.subjects().min(default.subjects());
        let mut rows = Vec::new();
        for figure in entry.figures.iter().filter(|row| row.unit != Unit::Count.name()) {
            let is_same = |other: &&MetricRow| other.scope == figure.scope && other.metric == figure.metric;
            let Some(ours) = default.figures.iter().find(is_same) else {
                continue;
            };
            let Some((value, our_value)) = figure.value.zip(ours.value) else {
                continue;
            };

            let (ci_low, ci_high) = entry
                .draws_of(figure)
                .less(&default.draws_of(ours))
                .interval(subjects)
                .unzip();
            let mut caveats: Vec<&str> = [&figure.caveat, &ours.caveat]
                .into_iter()
                .flatten()
                .map(String::as_str)
                .collect();
            caveats.dedup();
            rows.push(DifferenceRow {
                entry: context.id_at(&ENTRY)?.into(),
                default: context.id_at(&DEFAULT)?.into(),
                scope: figure.scope.clone(),
                metric: figure.metric.clone(),
                value: value - our_value,
                ci_low,
                ci_high,
                unit: figure.unit.clone(),
                caveat: (!caveats.is_empty()).then(|| caveats.join("; ")),
            });
        }
        context.write(&rows)
    }
}
