//! The two stages that score intervals between like phases against a reference's marks.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WAVES;
use crate::Result;
use crate::dsp::stats::median;
use crate::engine::{CohortContext, CohortStage, Kind, Parameters, Port, RecordContext, RecordStage};
use crate::score::marks::{P_PEAK, QRS_PEAK, T_PEAK, nearest, reference_points};
use crate::score::summary::Ratio;
use crate::signal::duration_s;
use crate::stages::evaluation::{Figures, Reference, Reporting, STANDARD_WINDOW_MS};
use crate::stages::waves::evaluate::is_usual_annotator;
use crate::stages::waves::matching::scored_leads;
use crate::tables::Row;
use crate::tables::evaluation::{ContributionRow, DrawRow, GROSS, MetricRow};
use crate::tables::metrics::{self, Metric};
use crate::tables::rhythm::IntervalScoreRow;
use crate::tables::waves::WaveRow;

const SCORES: Port = Port {
    name: "scores",
    tables: &[IntervalScoreRow::TABLE],
};

/// From one beat's peak to the same peak of the next.
struct Interval {
    name: &'static str,
    point: usize,
    error: &'static Metric,
    found: &'static Metric,
}

const INTERVALS: [Interval; 3] = [
    Interval {
        name: "pp",
        point: P_PEAK,
        error: &metrics::PP_ERROR,
        found: &metrics::PP_FOUND,
    },
    Interval {
        name: "rr",
        point: QRS_PEAK,
        error: &metrics::RR_ERROR,
        found: &metrics::RR_FOUND,
    },
    Interval {
        name: "tt",
        point: T_PEAK,
        error: &metrics::TT_ERROR,
        found: &metrics::TT_FOUND,
    },
];

/// Marks further apart than this many typical intervals have an unmarked beat between them.
const MAX_INTERVALS: f64 = 1.5;
/// Where few beats are marked, their typical distance is no interval.
const MAX_TYPICAL_S: f64 = 2.0;

pub(in crate::stages) const MATCH_KIND: Kind = Kind::record::<Match>("match-intervals")
    .takes(&[WAVES])
    .writes(&[IntervalScoreRow::TABLE])
    .seeing_labels();
pub(in crate::stages) const EVALUATE_KIND: Kind = Kind::cohort::<Evaluate>("evaluate-intervals")
    .takes(&[SCORES])
    .writes(&[MetricRow::TABLE, ContributionRow::TABLE, DrawRow::TABLE])
    .measuring(&[
        &metrics::RECORDS,
        &metrics::SUBJECTS,
        &metrics::PP_ERROR,
        &metrics::PP_FOUND,
        &metrics::RR_ERROR,
        &metrics::RR_FOUND,
        &metrics::TT_ERROR,
        &metrics::TT_FOUND,
    ])
    .ranking_by(&[&metrics::PP_FOUND, &metrics::RR_FOUND, &metrics::TT_FOUND])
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
        let recording = context.recording()?;
        let waves = context.rows::<WaveRow>(&WAVES)?;
        let reference = reference_points(
            &recording.annotation_set(&self.annotator)?.items,
            duration_s(recording.leads()),
        );
        let leads = scored_leads(context, &WAVES, &waves, &[])?;

        let distances_s = reference[QRS_PEAK].array_windows().map(|[from, to]| (to - from) as f32);
        let longest_s = MAX_INTERVALS * f64::from(median(distances_s).unwrap_or(0.0)).min(MAX_TYPICAL_S);
        let score = |Interval { name, point, .. }| {
            let mut row = IntervalScoreRow {
                interval: name.into(),
                annotator: self.annotator.clone(),
                ..IntervalScoreRow::default()
            };
            for &lead in &leads {
                add_lead(
                    &mut row,
                    &reference[point],
                    &marked_times(&waves, lead, point),
                    longest_s,
                );
            }
            row
        };
        context.write(&INTERVALS.map(score))
    }
}

/// Of one point in one lead, in order.
fn marked_times(waves: &[WaveRow], lead: usize, point: usize) -> Vec<f64> {
    let of_lead = waves.iter().filter(|row| row.lead_index == lead as i32);
    let mut times: Vec<f64> = of_lead
        .filter_map(|row| Some(row.points()[point]? as f64 / row.fs))
        .collect();
    times.sort_by(f64::total_cmp);
    times
}

fn add_lead(row: &mut IntervalScoreRow, reference: &[f64], marked: &[f64], longest_s: f64) {
    for &[from, to] in reference
        .array_windows()
        .filter(|[from, to]| to > from && to - from < longest_s)
    {
        row.reference += 1;
        let errors = [from, to].map(|time| nearest(marked, time, STANDARD_WINDOW_MS / 1e3));
        if let [Some(at_start), Some(at_end)] = errors {
            row.found += 1;
            row.relative_error_sum += (at_end - at_start).abs() / (to - from);
        }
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
        let records: BTreeSet<&String> = rows.iter().map(|(record, _)| record).collect();
        let used = rows.iter().map(|(_, row)| row.annotator.clone()).collect();
        let reference = Reference::Annotators {
            used,
            is_usual: is_usual_annotator,
        };
        let mut figures = Figures::new(context, &self.reporting, reference, records)?;
        for interval in INTERVALS {
            let scores = rows
                .iter()
                .map(|(_, row)| row)
                .filter(|row| row.interval == interval.name);
            let errors = scores
                .clone()
                .map(|row| Ratio::new(row.relative_error_sum, row.found as f64));
            let found = scores.map(|row| Ratio::new(row.found as f64, row.reference as f64));
            figures.pooled(GROSS, interval.error, &errors.collect::<Vec<_>>());
            figures.pooled(GROSS, interval.found, &found.collect::<Vec<_>>());
        }
        figures.write(context)
    }
}
