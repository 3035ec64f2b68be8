use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::st_trend::TREND;
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, Fusion, Point, find};
use crate::signal::Episode;
use crate::tables::Row;
use crate::tables::ischemia::{StEpisodeRow, StScoreRow, TrendRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<StEpisodes>("st-episodes", 1)
    .takes(&[TREND])
    .writes(&[StEpisodeRow::TABLE, StScoreRow::TABLE]);

/// Episodes less far apart are one, as in the European ST-T Database.
pub(in crate::stages) const JOIN_S: f64 = 30.0;
pub(in crate::stages) const SCORE_S: f64 = 10.0;

/// Finds episodes of ST deviation in the trend.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct StEpisodes {
    /// The deviation that an episode must reach, beyond its noise.
    #[schemars(range(min = 1))]
    threshold_uv: f64,
    /// For how long in all.
    #[schemars(range(min = 0))]
    min_s: f64,
    /// An episode starts and ends where its deviation crosses this.
    #[schemars(range(min = 1))]
    boundary_uv: f64,
    /// Whether `each` lead has its own episodes, or the leads are fused first: the `largest` deviation, that of the
    /// `least-noisy` lead, or their `rms`.
    fusion: Fusion,
    /// How many standard errors a deviation must exceed the threshold by.
    #[schemars(range(min = 0))]
    errors: f64,
}

impl Default for StEpisodes {
    fn default() -> Self {
        Self {
            threshold_uv: 50.0,
            min_s: 30.0,
            boundary_uv: 40.0,
            fusion: Fusion::Each,
            errors: 2.5,
        }
    }
}

impl Parameters for StEpisodes {}

impl RecordStage for StEpisodes {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let points = read_points(context, |row| row.deviation_uv.zip(row.error_uv))?;
        let fused = || {
            points
                .chunk_by(|a, b| a.time_s == b.time_s)
                .filter_map(|beat| self.fusion.fuse(beat))
        };
        let criteria = Criteria {
            threshold: self.threshold_uv,
            min_s: self.min_s,
            boundary: self.boundary_uv,
            join_s: JOIN_S,
        };
        let episodes = match self.fusion {
            Fusion::Each => in_each_lead(&points, criteria, self.errors),
            _ => find(&fused().collect::<Vec<_>>(), criteria, false, self.errors),
        };
        context.write(&episodes.into_iter().map(StEpisodeRow::from).collect::<Vec<_>>())?;
        let score = |point: Point| {
            (
                point.time_s,
                (point.value.abs() - self.errors * point.error).max(0.0) / self.threshold_uv,
            )
        };
        context.write(&score_rows(&fused().map(score).collect::<Vec<_>>()))
    }
}

/// The trend's rows that have a deviation and its error, in order of time.
pub(in crate::stages) fn read_points(
    context: &RecordContext,
    deviation: fn(&TrendRow) -> Option<(f64, f64)>,
) -> Result<Vec<Point>> {
    let point = |row: TrendRow| {
        deviation(&row).map(|(value, error)| Point {
            time_s: row.time_s,
            lead: row.lead_index as usize,
            value,
            error,
        })
    };
    context.map_rows(&TREND, point)
}

/// In order of onset.
pub(in crate::stages) fn in_each_lead(points: &[Point], criteria: Criteria, errors: f64) -> Vec<Episode> {
    let mut leads = std::collections::BTreeSet::new();
    leads.extend(points.iter().map(|point| point.lead));
    let (mut episodes, mut own) = (Vec::new(), Vec::with_capacity(points.len()));
    for lead in leads {
        own.clear();
        own.extend(points.iter().filter(|point| point.lead == lead));
        episodes.extend(find(&own, criteria, true, errors));
    }
    episodes.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    episodes
}

/// The means of times and scores over each [`SCORE_S`].
pub(in crate::stages) fn score_rows(scores: &[(f64, f64)]) -> Vec<StScoreRow> {
    let start = |time_s: f64| (time_s / SCORE_S).floor() * SCORE_S;
    let row = |own: &[(f64, f64)]| StScoreRow {
        start_s: start(own[0].0),
        score: own.iter().map(|score| score.1).sum::<f64>() / own.len() as f64,
    };
    scores.chunk_by(|a, b| start(a.0) == start(b.0)).map(row).collect()
}
