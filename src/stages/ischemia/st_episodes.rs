use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::deviations::{self, TREND};
use super::scores::{Score, score_rows};
use crate::Result;
use crate::engine::{Kind, Parameters, RecordContext, RecordStage};
use crate::methods::ischemia::episodes::{Criteria, Fusion, Point, Signs, find, find_in_each_lead};
use crate::tables::Row;
use crate::tables::ischemia::{StEpisodeRow, StScoreRow};

pub(in crate::stages) const KIND: Kind = Kind::record::<StEpisodes>("st-episodes")
    .takes(&[TREND])
    .writes(&[StEpisodeRow::TABLE, StScoreRow::TABLE]);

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
        let points = deviations::of_st(context)?;
        let criteria = Criteria {
            threshold: self.threshold_uv,
            min_s: self.min_s,
            errors: self.errors,
            boundary: self.boundary_uv,
        };
        let episodes = if self.fusion == Fusion::Each {
            find_in_each_lead(&points, criteria)
        } else {
            let fused: Vec<Point> = self.fused(&points).collect();
            find(&fused, criteria, Signs::Together)
        };
        let rows: Vec<_> = episodes.into_iter().map(StEpisodeRow::from).collect();
        context.write(&rows)?;

        let scores: Vec<_> = self.fused(&points).map(|point| self.score(point)).collect();
        context.write(&score_rows(&scores))
    }
}

impl StEpisodes {
    /// One point for each beat.
    fn fused(&self, points: &[Point]) -> impl Iterator<Item = Point> {
        let beats = points.chunk_by(|point, next| point.time_s == next.time_s);
        beats.filter_map(|beat| self.fusion.fuse(beat))
    }

    fn score(&self, point: Point) -> Score {
        Score {
            time_s: point.time_s,
            value: point.beyond_noise(self.errors).max(0.0) / self.threshold_uv,
        }
    }
}
