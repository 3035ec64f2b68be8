//! The two stages that score intervals between like phases against a reference's marks.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WAVES;
use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::marks::{QRS_PEAK, nearest, reference_points};
use crate::score::summary::Ratio;
use crate::stages::beats::matching::STANDARD_WINDOW_MS;
use crate::stages::evaluation::{Figures, Reporting};
use crate::stages::waves::matching::marked_leads;
use crate::tables::Row;
use crate::tables::evaluation::{ContributionRow, MetricRow};
use crate::tables::rhythm::IntervalScoreRow;
use crate::tables::waves::WaveRow;

const SCORES: Port = Port {
    name: "scores",
    tables: &[IntervalScoreRow::TABLE],
};
/// Each with the index of its point.
const INTERVALS: [(&str, usize); 3] = [("pp", 1), ("rr", QRS_PEAK), ("tt", 7)];
/// Marks further apart than this many typical intervals have an unmarked beat between them.
const MAX_INTERVALS: f64 = 1.5;

pub(in crate::stages) const MATCH_KIND: Kind = Kind::record::<Match>("match-intervals", 1)
    .takes(&[WAVES])
    .writes(&[IntervalScoreRow::TABLE])
    .seeing_labels();
pub(in crate::stages) const EVALUATE_KIND: Kind = Kind::cohort::<Evaluate>("evaluate-intervals", 1)
    .takes(&[SCORES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE])
    .seeded();

/// Compares the intervals between the P, QRS and T peaks of adjacent beats with a reference's, in each lead.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Match {
    /// The reference's annotator.
    annotator: String,
}

impl Default for Match {
    fn default() -> Self {
        Self {
            annotator: "q1c".into(),
        }
    }
}

impl Parameters for Match {}

impl RecordStage for Match {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (recording, waves) = (context.recording()?, context.rows::<WaveRow>(&WAVES)?);
        let (reference, leads) = (
            reference_points(&recording.annotation_set(&self.annotator)?.items),
            marked_leads(recording, &waves)?,
        );
        let typical = median(reference[QRS_PEAK].windows(2).map(|pair| (pair[1] - pair[0]) as f32)).unwrap_or(0.0);
        let score = |(name, point): (&str, usize)| {
            let mut row = IntervalScoreRow {
                interval: name.into(),
                ..IntervalScoreRow::default()
            };
            for &lead in &leads {
                let own = waves.iter().filter(|row| row.lead_index == lead as i32);
                let mut times: Vec<f64> = own
                    .filter_map(|row| Some(row.points()[point]? as f64 / row.fs))
                    .collect();
                times.sort_by(f64::total_cmp);
                for [from, to] in reference[point]
                    .array_windows()
                    .filter(|[from, to]| to > from && to - from < MAX_INTERVALS * f64::from(typical).min(2.0))
                {
                    let [early, late] = [from, to].map(|&time| nearest(&times, time, STANDARD_WINDOW_MS / 1e3));
                    let error = early.zip(late).map(|(early, late)| (late - early).abs() / (to - from));
                    (row.reference, row.found) = (row.reference + 1, row.found + i64::from(error.is_some()));
                    row.relative_error_sum += error.unwrap_or(0.0);
                }
            }
            row
        };
        context.write(&INTERVALS.map(score))
    }
}

/// Gives, for each kind of interval, the mean relative error and the share that was found.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Evaluate {
    #[serde(flatten)]
    reporting: Reporting,
}

impl Parameters for Evaluate {}

impl CohortStage for Evaluate {
    fn run(&self, context: &mut CohortContext) -> Result<()> {
        let rows = context.rows::<IntervalScoreRow>(&SCORES)?;
        let mut figures = Figures::new(
            context,
            &self.reporting,
            rows.iter().map(|own| &own.0).collect::<BTreeSet<_>>().into_iter(),
        )?;
        for (name, _) in INTERVALS {
            let own = || rows.iter().map(|own| &own.1).filter(|row| row.interval == name);
            figures.gross(
                "gross",
                &format!("{name}_error"),
                &own()
                    .map(|row| Ratio::new(row.relative_error_sum, row.found as f64))
                    .collect::<Vec<_>>(),
            );
            figures.gross(
                "gross",
                &format!("{name}_found"),
                &own()
                    .map(|row| Ratio::new(row.found as f64, row.reference as f64))
                    .collect::<Vec<_>>(),
            );
        }
        figures.write(context)
    }
}
